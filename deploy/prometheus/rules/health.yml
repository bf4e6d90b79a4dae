# Watches pvwatch itself. Load these whichever way the plant's alerts travel.
groups:
  - name: pvwatch-health
    rules:
      - alert: PvwatchDown
        expr: up{job="pvwatch"} == 0
        for: 1m # longer than a restart, and shorter than a pushed alert lives
        labels: {severity: critical}
        annotations:
          summary: pvwatch does not answer, so no one watches the plant.
          runbook_url: docs/runbook.md#pvwatchdown

      - alert: PvwatchAbsent
        expr: absent(up{job="pvwatch"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Prometheus has no target in the job pvwatch.
          runbook_url: docs/runbook.md#pvwatchabsent

      - alert: PvwatchStalled
        expr: |
          pvwatch_evaluated_timestamp_seconds == pvwatch_evaluated_timestamp_seconds offset 1m
          or (up{job="pvwatch"} == 1 unless pvwatch_evaluated_timestamp_seconds)
        for: 1m # longer than catch_up
        labels: {severity: critical}
        annotations:
          summary: pvwatch answers, but has stopped judging the plant.
          runbook_url: docs/runbook.md#pvwatchstalled

      - alert: PvwatchLagging
        expr: time() - pvwatch_evaluated_timestamp_seconds > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: pvwatch is over a minute behind, and its alerts come as late.
          runbook_url: docs/runbook.md#pvwatchlagging

      - alert: PvwatchRestarting
        # This counter grows with every step, and starts from 0 with the process.
        expr: max without (detector) (resets(pvwatch_detector_seconds_total[30m])) >= 4
        labels: {severity: warning}
        annotations:
          summary: pvwatch has restarted four times or more in half an hour.
          runbook_url: docs/runbook.md#pvwatchrestarting

      - alert: PvwatchReloadFailed
        expr: pvwatch_config_last_reload_successful == 0
        for: 5m # time to correct a slip
        labels: {severity: warning}
        annotations:
          summary: pvwatch refused its new config, and may not survive a restart.
          runbook_url: docs/runbook.md#pvwatchreloadfailed

      - alert: PvwatchDroppingReadings
        expr: |
          sum without (reason) (
            rate(pvwatch_rejected_readings_total{reason=~"late|overflow|implausible_stamp"}[5m])
          ) > 0.01 * sum without (broker) (rate(pvwatch_messages_total[5m]))
        for: 15m # the backlog of one outage is late too, and passes
        labels: {severity: warning}
        annotations:
          summary: pvwatch keeps dropping readings that are badly timed or too many.
          runbook_url: docs/runbook.md#pvwatchdroppingreadings

      - alert: PvwatchDetectorErrors
        expr: rate(pvwatch_detector_errors_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A detector keeps raising errors, and finds nothing meanwhile.
          runbook_url: docs/runbook.md#pvwatchdetectorerrors

      - alert: PvwatchClockAhead
        expr: pvwatch_clock_lead_seconds > 60
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The host's clock stepped back, and pvwatch's time runs ahead of it.
          runbook_url: docs/runbook.md#pvwatchclockahead

      - alert: PvwatchPushFailing
        expr: pvwatch_last_push_successful == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: An Alertmanager does not get pvwatch's alerts.
          runbook_url: docs/runbook.md#pvwatchpushfailing
