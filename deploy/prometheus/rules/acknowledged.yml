# Written by `make generate`, from deploy/generate/rules.py.
groups:
- name: pvwatch-acknowledged
  rules:
  - record: unit:pvwatch_alert_acknowledged:held
    expr: pvwatch_alert_acknowledged{job="pvwatch"} == 1 or (unit:pvwatch_alert_acknowledged:held and
      on (job, instance) up{job="pvwatch"} == 0)
  - alert: BrokerDown
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="BrokerDown"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: DataMissing
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="DataMissing"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: SensorFault
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="SensorFault"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: InverterTrip
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="InverterTrip"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: Maintenance
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="Maintenance"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: Curtailment
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="Curtailment"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: Clipping
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="Clipping"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: Snow
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="Snow"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: MountStow
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="MountStow"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: MountFault
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="MountFault"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: StringFailure
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="StringFailure"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: MpptError
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="MpptError"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: ModuleFault
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="ModuleFault"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: StringMismatch
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="StringMismatch"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: EfficiencyLow
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="EfficiencyLow"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: Shading
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="Shading"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: Underperformance
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="Underperformance"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: RuleSuspended
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="RuleSuspended"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: StoreFailing
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="StoreFailing"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: SitesUnwatched
    expr: max without (alert) (unit:pvwatch_alert_acknowledged:held{alert="SitesUnwatched"})
    labels:
      severity: info
      acknowledged: 'true'
  - alert: CustomRule
    expr: unit:pvwatch_alert_acknowledged:held{alert!~"BrokerDown|DataMissing|SensorFault|InverterTrip|Maintenance|Curtailment|Clipping|Snow|MountStow|MountFault|StringFailure|MpptError|ModuleFault|StringMismatch|EfficiencyLow|Shading|Underperformance|RuleSuspended|StoreFailing|SitesUnwatched"}
    labels:
      severity: info
      acknowledged: 'true'
