title: SolarAssistant
level: inverter
topics: ["{prefix}/inverter_{number}/pv_power/state"]
template:
  prefix: solar_assistant
  number: 1
  channels:
    p_dc: {topic: "{prefix}/inverter_{number}/pv_power/state"}
