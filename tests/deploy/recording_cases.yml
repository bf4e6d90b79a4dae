# For `promtool test rules`.
rule_files: [../../deploy/prometheus/rules/recording.yml]
evaluation_interval: 1h

tests:
  # One value an hour. `day` has 2 h at yr 0.5 and PR 0.9, and 2 h at yr 1 and PR 0.75, so the
  # day's PR is 2.4 / 3, not the mean of the two. `dc` lacks AC power; `dark` has a sensor's offset.
  - name: the day's yields and PR
    interval: 1h
    input_series:
      - {series: 'pvwatch_yr_seconds_total{inverter="day"}', values: 9000x10 10800 12600 16200 19800x10}
      - {series: 'pvwatch_yf_seconds_total{inverter="day"}', values: 7000x10 8620 10240 12940 15640x10}
      - {series: 'pvwatch_yr_ratio{inverter="day"}', values: 0x10 0.5 0.5 1 1 0x9}
      - {series: 'pvwatch_yr_seconds_total{inverter="dc"}', values: 9000x10 19800x13}
      - {series: 'pvwatch_yf_seconds_total{inverter="dc"}', values: 0x24}
      - {series: 'pvwatch_yr_ratio{inverter="dc"}', values: 1x24}
      - {series: 'pvwatch_yr_seconds_total{inverter="dark"}', values: 9000+7x24}
      - {series: 'pvwatch_yf_seconds_total{inverter="dark"}', values: 7000x24}
      - {series: 'pvwatch_yr_ratio{inverter="dark"}', values: 0.002x24}
      - {series: 'pvwatch_lost_energy_joules_total{site="s",inverter="a",cause="Snow"}', values: 5x10 105x13}
      - {series: 'pvwatch_lost_energy_joules_total{site="s",inverter="b",cause="Snow"}', values: 5x10 25x13}
    promql_expr_test:
      - expr: round(inverter:pvwatch_pr:ratio1d, 0.001)
        eval_time: 24h
        exp_samples: [{labels: '{inverter="day"}', value: 0.8}]
      - expr: round(inverter:pvwatch_yf_seconds:increase1d / 3600, 0.01)
        eval_time: 24h
        exp_samples: [{labels: '{inverter="day"}', value: 2.4}, {labels: '{inverter="dark"}', value: 0}]
      - expr: round(site_cause:pvwatch_lost_energy_joules:increase1d)
        eval_time: 24h
        exp_samples: [{labels: '{site="s",cause="Snow"}', value: 120}]
