# Written by `make generate`, from deploy/generate/rules.py.
apiVersion: 1
groups:
- name: plant
  folder: pvwatch
  interval: 10s
  rules:
  - uid: pvwatch-brokerdown
    title: BrokerDown
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: pvwatch has no connection to an MQTT broker, and sees nothing that comes through it.
      runbook_url: docs/runbook.md#brokerdown
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="BrokerDown"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-datamissing
    title: DataMissing
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: A device or one of its channels sends no data in daylight, so faults there go unseen.
      runbook_url: docs/runbook.md#datamissing
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="DataMissing"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-sensorfault
    title: SensorFault
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: A channel's readings cannot be right, and are kept out of yields and detection.
      runbook_url: docs/runbook.md#sensorfault
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="SensorFault"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-invertertrip
    title: InverterTrip
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: The inverter gives next to nothing, though there is light and its data is fresh.
      runbook_url: docs/runbook.md#invertertrip
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="InverterTrip"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-maintenance
    title: Maintenance
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: The logbook or the inverter's status tells of planned work, so the unit's other alerts
        wait.
      runbook_url: docs/runbook.md#maintenance
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="Maintenance"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-curtailment
    title: Curtailment
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: The output is held down on purpose, by a limit, the grid or a full battery.
      runbook_url: docs/runbook.md#curtailment
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="Curtailment"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-clipping
    title: Clipping
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: The inverter is at its highest output while the light would give more.
      runbook_url: docs/runbook.md#clipping
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="Clipping"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-snow
    title: Snow
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: The site's modules are probably covered with snow.
      runbook_url: docs/runbook.md#snow
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="Snow"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-mountstow
    title: MountStow
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: All rows of the site stand at one angle, as they do in wind, hail or snow.
      runbook_url: docs/runbook.md#mountstow
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="MountStow"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-mountfault
    title: MountFault
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: A row on a single-axis mount is stuck, or off its angle.
      runbook_url: docs/runbook.md#mountfault
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="MountFault"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-stringfailure
    title: StringFailure
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: A string or a DC input gives nothing.
      runbook_url: docs/runbook.md#stringfailure
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="StringFailure"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-mppterror
    title: MpptError
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: The MPPT holds the generator away from its maximum power point, or hunts around it.
      runbook_url: docs/runbook.md#mppterror
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="MpptError"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-modulefault
    title: ModuleFault
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: Modules or bypass diodes are shorted, or a module works off its maximum.
      runbook_url: docs/runbook.md#modulefault
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="ModuleFault"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-stringmismatch
    title: StringMismatch
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: A string is lastingly weaker than its peers.
      runbook_url: docs/runbook.md#stringmismatch
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="StringMismatch"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-efficiencylow
    title: EfficiencyLow
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: The inverter turns less of its DC power into AC than it should.
      runbook_url: docs/runbook.md#efficiencylow
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="EfficiencyLow"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-shading
    title: Shading
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: A loss has come at this time of day on several days.
      runbook_url: docs/runbook.md#shading
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="Shading"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-underperformance
    title: Underperformance
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: An inverter, or most of those under one sensor, lose power, and the data allows no more
        precise name.
      runbook_url: docs/runbook.md#underperformance
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="Underperformance"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-rulesuspended
    title: RuleSuspended
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: A rule took too long, hung or kept too much state, and was stopped, so it finds nothing.
      runbook_url: docs/runbook.md#rulesuspended
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="RuleSuspended"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-storefailing
    title: StoreFailing
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: pvwatch cannot save its state, so a restart now would lose yields and alerts.
      runbook_url: docs/runbook.md#storefailing
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="StoreFailing"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-sitesunwatched
    title: SitesUnwatched
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: An actor of the cluster does not answer, so faults at its sites go unseen.
      runbook_url: docs/runbook.md#sitesunwatched
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (alert) (unit:pvwatch_alert_firing:held{severity!="info",
          alert="SitesUnwatched"} unless unit:pvwatch_alert_acknowledged:held))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-customrule
    title: CustomRule
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels: {}
    annotations:
      summary: One of this installation's own rules or plug-ins fires.
      runbook_url: docs/runbook.md#customrule
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (unit:pvwatch_alert_firing:held{severity!="info", alert!~"BrokerDown|DataMissing|SensorFault|InverterTrip|Maintenance|Curtailment|Clipping|Snow|MountStow|MountFault|StringFailure|MpptError|ModuleFault|StringMismatch|EfficiencyLow|Shading|Underperformance|RuleSuspended|StoreFailing|SitesUnwatched"}
          unless unit:pvwatch_alert_acknowledged:held)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
- name: health
  folder: pvwatch
  interval: 10s
  rules:
  - uid: pvwatch-down
    title: PvwatchDown
    condition: B
    for: 1m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: pvwatch does not answer, so no one watches the plant.
      runbook_url: docs/runbook.md#pvwatchdown
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (up{job="pvwatch"} == 0)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-absent
    title: PvwatchAbsent
    condition: B
    for: 1m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: Prometheus has no target in the job pvwatch.
      runbook_url: docs/runbook.md#pvwatchabsent
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (absent(up{job="pvwatch"}))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-stalled
    title: PvwatchStalled
    condition: B
    for: 1m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: pvwatch answers, but has stopped judging the plant.
      runbook_url: docs/runbook.md#pvwatchstalled
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (pvwatch_evaluated_timestamp_seconds == pvwatch_evaluated_timestamp_seconds
          offset 1m or (up{job="pvwatch"} == 1 unless pvwatch_evaluated_timestamp_seconds))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-lagging
    title: PvwatchLagging
    condition: B
    for: 5m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: pvwatch is over a minute behind, and its alerts come as late.
      runbook_url: docs/runbook.md#pvwatchlagging
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (time() - pvwatch_evaluated_timestamp_seconds > 60)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-restarting
    title: PvwatchRestarting
    condition: B
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: pvwatch has restarted four times or more in half an hour.
      runbook_url: docs/runbook.md#pvwatchrestarting
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (max without (detector) (resets(pvwatch_detector_seconds_total[30m])) >=
          4)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-reloadfailed
    title: PvwatchReloadFailed
    condition: B
    for: 5m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: pvwatch refused its new config, and may not survive a restart.
      runbook_url: docs/runbook.md#pvwatchreloadfailed
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (pvwatch_config_last_reload_successful == 0)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-droppingreadings
    title: PvwatchDroppingReadings
    condition: B
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: pvwatch keeps dropping readings that are badly timed or too many.
      runbook_url: docs/runbook.md#pvwatchdroppingreadings
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (sum without (reason) ( rate(pvwatch_rejected_readings_total{reason=~"late|overflow|implausible_stamp"}[5m])
          ) > 0.01 * sum without (broker) (rate(pvwatch_messages_total[5m])))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-detectorerrors
    title: PvwatchDetectorErrors
    condition: B
    for: 10m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: A detector keeps raising errors, and finds nothing meanwhile.
      runbook_url: docs/runbook.md#pvwatchdetectorerrors
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (rate(pvwatch_detector_errors_total[5m]) > 0)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-clockahead
    title: PvwatchClockAhead
    condition: B
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: The host's clock stepped back, and pvwatch's time runs ahead of it.
      runbook_url: docs/runbook.md#pvwatchclockahead
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (pvwatch_clock_lead_seconds > 60)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
  - uid: pvwatch-pushfailing
    title: PvwatchPushFailing
    condition: B
    for: 2m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: An Alertmanager does not get pvwatch's alerts.
      runbook_url: docs/runbook.md#pvwatchpushfailing
    data:
    - refId: A
      datasourceUid: pvwatch-prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        expr: group without () (pvwatch_last_push_successful == 0)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: threshold
        expression: A
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
