# For `promtool test rules`. Series have one value a minute. Each case asks for all that fires,
# so it also shows that nothing else does.
rule_files:
  - ../../deploy/prometheus/rules/recording.yml
  - ../../deploy/prometheus/rules/health.yml
  - ../../deploy/prometheus/rules/plant.yml
evaluation_interval: 1m
group_eval_order: [pvwatch-open-alerts, pvwatch-daily, pvwatch-health, pvwatch-plant]

tests:
  - name: a sound daemon, with one restart and the late backlog of one outage
    interval: 1m
    input_series:
      - {series: 'up{job="pvwatch"}', values: 1x9 0 1x30}
      - {series: 'pvwatch_evaluated_timestamp_seconds{job="pvwatch"}', values: -3+60x9 stale 657+60x30}
      - {series: 'pvwatch_detector_seconds_total{job="pvwatch",detector="A"}', values: 1+1x9 stale 0+1x30}
      - {series: 'pvwatch_detector_errors_total{job="pvwatch",detector="A"}', values: 0x19 1x20}
      - {series: 'pvwatch_messages_total{job="pvwatch",broker="b"}', values: 0+600x40}
      - {series: 'pvwatch_rejected_readings_total{job="pvwatch",reason="late"}', values: 0x14 5000+1x25}
      - {series: 'pvwatch_rejected_readings_total{job="pvwatch",reason="no_value"}', values: 0+300x40}
      - {series: 'pvwatch_config_last_reload_successful{job="pvwatch"}', values: 1x19 0 0 1x18}
      - {series: 'pvwatch_last_push_successful{job="pvwatch"}', values: 1x19 0 1x19}
      - {series: 'pvwatch_clock_lead_seconds{job="pvwatch"}', values: 3x40}
      - {series: 'pvwatch_alert_firing{job="pvwatch",alert="InverterTrip"}', values: 0x9 stale 0x30}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[40m])', eval_time: 40m, exp_samples: []}

  - name: open alerts outlast a dead daemon, and closed ones stay closed
    interval: 1m
    input_series:
      - {series: 'up{job="pvwatch"}', values: 1x2 0x59 1 1}
      - {series: 'pvwatch_evaluated_timestamp_seconds{job="pvwatch"}', values: 0+60x2 stale _x59 3780 3840}
      - {series: 'pvwatch_alert_firing{job="pvwatch",alert="InverterTrip"}', values: 0 1 1 stale _x59 1 0}
      - {series: 'pvwatch_alert_firing{job="pvwatch",alert="StringFailure",string="s1"}', values: 1 1 stale}
    promql_expr_test:
      - expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})'
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="InverterTrip"}', value: 1}
          - {labels: '{alertname="StringFailure"}', value: 1}
      - expr: *firing
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="InverterTrip"}', value: 1}
          - {labels: '{alertname="PvwatchDown"}', value: 1}
      - {expr: *firing, eval_time: 63m, exp_samples: [{labels: '{alertname="InverterTrip"}', value: 1}]}
      - {expr: *firing, eval_time: 64m, exp_samples: []}

  - name: no target
    interval: 1m
    input_series: [{series: 'up{job="other"}', values: 0x5}]
    promql_expr_test:
      - {expr: *firing, eval_time: 2m, exp_samples: [{labels: '{alertname="PvwatchAbsent"}', value: 1}]}

  - name: stalled, or never started
    interval: 1m
    input_series:
      - {series: 'up{job="pvwatch",instance="a"}', values: 1x10}
      - {series: 'up{job="pvwatch",instance="b"}', values: 1x10}
      - {series: 'pvwatch_evaluated_timestamp_seconds{job="pvwatch",instance="a"}', values: 0 60 120x8}
    promql_expr_test:
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="PvwatchStalled"}', value: 1}]}
      - {expr: *firing, eval_time: 4m, exp_samples: [{labels: '{alertname="PvwatchStalled"}', value: 2}]}

  - name: at half speed
    interval: 1m
    input_series:
      - {series: 'up{job="pvwatch"}', values: 1x10}
      - {series: 'pvwatch_evaluated_timestamp_seconds{job="pvwatch"}', values: 0+30x10}
    promql_expr_test:
      - {expr: *firing, eval_time: 7m, exp_samples: []}
      - {expr: *firing, eval_time: 8m, exp_samples: [{labels: '{alertname="PvwatchLagging"}', value: 1}]}

  - name: lasting troubles
    interval: 1m
    input_series:
      - {series: 'up{job="pvwatch"}', values: 1x20}
      - {series: 'pvwatch_evaluated_timestamp_seconds{job="pvwatch"}', values: 0+60x20}
      - {series: 'pvwatch_detector_seconds_total{job="pvwatch",detector="A"}', values: 2 1 2 1 2 1 2 1x13}
      - {series: 'pvwatch_detector_errors_total{job="pvwatch",detector="A"}', values: 0+60x20}
      - {series: 'pvwatch_messages_total{job="pvwatch",broker="b"}', values: 0+600x20}
      - {series: 'pvwatch_rejected_readings_total{job="pvwatch",reason="late"}', values: 0+12x20}
      - {series: 'pvwatch_config_last_reload_successful{job="pvwatch"}', values: 0x20}
      - {series: 'pvwatch_last_push_successful{job="pvwatch"}', values: 0x20}
      - {series: 'pvwatch_clock_lead_seconds{job="pvwatch"}', values: 3600x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="PvwatchRestarting"}', value: 1}
          - {labels: '{alertname="PvwatchDetectorErrors"}', value: 1}
          - {labels: '{alertname="PvwatchDroppingReadings"}', value: 1}
          - {labels: '{alertname="PvwatchReloadFailed"}', value: 1}
          - {labels: '{alertname="PvwatchPushFailing"}', value: 1}
          - {labels: '{alertname="PvwatchClockAhead"}', value: 1}
