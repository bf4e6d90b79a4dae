route:
  receiver: operators
  # A grid failure trips a whole site, and makes one message.
  group_by: [alertname, instance, site]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 24h
  routes:
    - matchers: [severity="info"] # clipping, snow and the like are nobody's fault
      receiver: nobody
    - matchers: [severity="critical"]
      group_wait: 5s
      group_interval: 1m
      repeat_interval: 4h

receivers:
  - name: nobody
  - name: operators # put your own webhook, mail or chat here
    webhook_configs:
      - url: http://127.0.0.1:5001/
        send_resolved: true

inhibit_rules:
  # The alerts of a dead pvwatch are out of date, and pushed ones expire. That is no recovery.
  - source_matchers: [alertname="PvwatchDown"]
    target_matchers: [job="pvwatch", alertname!="PvwatchDown"]
    equal: [instance]
  - source_matchers: [alertname="PvwatchStalled"]
    target_matchers: [alertname="PvwatchLagging"]
    equal: [instance]
  # pvwatch raises no symptom of a known cause, but leaves older alerts open. They can wait.
  - source_matchers: [alertname="InverterTrip"]
    target_matchers:
      - alertname=~"MpptError|StringFailure|StringMismatch|ModuleFault|EfficiencyLow|Underperformance"
    equal: [instance, site, inverter]
  # After `pvwatch ack`, an alert has a twin with this label, and is not repeated.
  - source_matchers: [acknowledged="true"]
    target_matchers: [job="pvwatch", acknowledged=""]
    equal:
      [alertname, alert, instance, broker, actor, site, sensor, inverter, tracker, string, module,
       channel, against, detector]
