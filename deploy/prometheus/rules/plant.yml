# Written by `make generate`, from deploy/generate/rules.py.
groups:
- name: pvwatch-plant
  rules:
  - alert: BrokerDown
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="BrokerDown"})
    annotations:
      summary: pvwatch has no connection to an MQTT broker, and sees nothing that comes through it.
      runbook_url: docs/runbook.md#brokerdown
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: DataMissing
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="DataMissing"})
    annotations:
      summary: A device or one of its channels sends no data in daylight, so faults there go unseen.
      runbook_url: docs/runbook.md#datamissing
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: SensorFault
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="SensorFault"})
    annotations:
      summary: A channel's readings cannot be right, and are kept out of yields and detection.
      runbook_url: docs/runbook.md#sensorfault
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: InverterTrip
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="InverterTrip"})
    annotations:
      summary: The inverter gives next to nothing, though there is light and its data is fresh.
      runbook_url: docs/runbook.md#invertertrip
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: Maintenance
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="Maintenance"})
    annotations:
      summary: The logbook or the inverter's status tells of planned work, so the unit's other alerts
        wait.
      runbook_url: docs/runbook.md#maintenance
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: Curtailment
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="Curtailment"})
    annotations:
      summary: The output is held down on purpose, by a limit, the grid or a full battery.
      runbook_url: docs/runbook.md#curtailment
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: Clipping
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="Clipping"})
    annotations:
      summary: The inverter is at its highest output while the light would give more.
      runbook_url: docs/runbook.md#clipping
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: Snow
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="Snow"})
    annotations:
      summary: The site's modules are probably covered with snow.
      runbook_url: docs/runbook.md#snow
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: MountStow
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="MountStow"})
    annotations:
      summary: All rows of the site stand at one angle, as they do in wind, hail or snow.
      runbook_url: docs/runbook.md#mountstow
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: MountFault
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="MountFault"})
    annotations:
      summary: A row on a single-axis mount is stuck, or off its angle.
      runbook_url: docs/runbook.md#mountfault
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: StringFailure
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="StringFailure"})
    annotations:
      summary: A string or a DC input gives nothing.
      runbook_url: docs/runbook.md#stringfailure
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: MpptError
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="MpptError"})
    annotations:
      summary: The MPPT holds the generator away from its maximum power point, or hunts around it.
      runbook_url: docs/runbook.md#mppterror
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: ModuleFault
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="ModuleFault"})
    annotations:
      summary: Modules or bypass diodes are shorted, or a module works off its maximum.
      runbook_url: docs/runbook.md#modulefault
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: StringMismatch
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="StringMismatch"})
    annotations:
      summary: A string is lastingly weaker than its peers.
      runbook_url: docs/runbook.md#stringmismatch
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: EfficiencyLow
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="EfficiencyLow"})
    annotations:
      summary: The inverter turns less of its DC power into AC than it should.
      runbook_url: docs/runbook.md#efficiencylow
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: Shading
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="Shading"})
    annotations:
      summary: A loss has come at this time of day on several days.
      runbook_url: docs/runbook.md#shading
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: Underperformance
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="Underperformance"})
    annotations:
      summary: An inverter, or most of those under one sensor, lose power, and the data allows no more
        precise name.
      runbook_url: docs/runbook.md#underperformance
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: RuleSuspended
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="RuleSuspended"})
    annotations:
      summary: A rule took too long, hung or kept too much state, and was stopped, so it finds nothing.
      runbook_url: docs/runbook.md#rulesuspended
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: StoreFailing
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="StoreFailing"})
    annotations:
      summary: pvwatch cannot save its state, so a restart now would lose yields and alerts.
      runbook_url: docs/runbook.md#storefailing
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: SitesUnwatched
    expr: max without (alert) (unit:pvwatch_alert_firing:held{alert="SitesUnwatched"})
    annotations:
      summary: An actor of the cluster does not answer, so faults at its sites go unseen.
      runbook_url: docs/runbook.md#sitesunwatched
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
  - alert: CustomRule
    expr: unit:pvwatch_alert_firing:held{alert!~"BrokerDown|DataMissing|SensorFault|InverterTrip|Maintenance|Curtailment|Clipping|Snow|MountStow|MountFault|StringFailure|MpptError|ModuleFault|StringMismatch|EfficiencyLow|Shading|Underperformance|RuleSuspended|StoreFailing|SitesUnwatched"}
    annotations:
      summary: One of this installation's own rules or plug-ins fires.
      runbook_url: docs/runbook.md#customrule
      page_url: http://{{ .Labels.instance }}/alerts{{ with index .Labels "site" }}?unit={{ . | urlquery
        }}{{ end }}{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}
