groups:
  - name: pvwatch-open-alerts
    rules:
      # A failed scrape ends every series, which would pass for a recovery. So this one keeps
      # its own last result for as long as pvwatch is down.
      - record: unit:pvwatch_alert_firing:held
        expr: |
          pvwatch_alert_firing{job="pvwatch"} == 1
          or (unit:pvwatch_alert_firing:held and on (job, instance) up{job="pvwatch"} == 0)

  # Over the last 24 hours, so at local midnight they are the day's. Divide by 3600 for kWh/kWp.
  # A counter that has never left 0 is not measured, and gets no series.
  - name: pvwatch-daily
    interval: 2m
    rules:
      - record: inverter:pvwatch_yr_seconds:increase1d
        expr: increase(pvwatch_yr_seconds_total[1d]) and pvwatch_yr_seconds_total > 0
      - record: inverter:pvwatch_yt_seconds:increase1d
        expr: increase(pvwatch_yt_seconds_total[1d]) and pvwatch_yt_seconds_total > 0
      - record: inverter:pvwatch_ya_seconds:increase1d
        expr: increase(pvwatch_ya_seconds_total[1d]) and pvwatch_ya_seconds_total > 0
      - record: inverter:pvwatch_yf_seconds:increase1d
        expr: increase(pvwatch_yf_seconds_total[1d]) and pvwatch_yf_seconds_total > 0
      # A ratio of sums. Without 50 W/m² at some time, it would be one of sensor offsets.
      - record: inverter:pvwatch_pr:ratio1d
        expr: |
          inverter:pvwatch_yf_seconds:increase1d / (inverter:pvwatch_yr_seconds:increase1d > 0)
          and max_over_time(pvwatch_yr_ratio[1d]) > 0.05
      - record: site_cause:pvwatch_lost_energy_joules:increase1d
        expr: sum by (site, cause) (increase(pvwatch_lost_energy_joules_total[1d]))
