global:
  evaluation_interval: 5s

scrape_configs:
  - job_name: pvwatch # the rules and dashboards select this name
    scrape_interval: 5s
    static_configs:
      - targets: ["127.0.0.1:19724"]
    # Where pvwatch has http.tls and http.username:
    # scheme: https
    # basic_auth: {username: prometheus, password_file: pvwatch-password}

rule_files:
  - rules/recording.yml
  - rules/acknowledged.yml
  - rules/health.yml
  - rules/plant.yml # leave this out if pvwatch pushes its alerts itself

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"] # every instance, never a load balancer
  alert_relabel_configs:
    # Alerts from your own rules and plug-ins get their own names.
    - source_labels: [alertname, alert]
      regex: CustomRule;(.+)
      target_label: alertname
    - source_labels: [job]
      regex: pvwatch
      target_label: alert
      replacement: ""
