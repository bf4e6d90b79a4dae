# Not mapped: on a hybrid inverter, neither the load nor the grid power is the PV output.
title: SolarAssistant
level: inverter
topics: ["{prefix}/inverter_{number}/pv_power/state"]
template:
  prefix: solar_assistant
  number: 1
  channels:
    p_dc: {topic: "{prefix}/inverter_{number}/pv_power/state"}
    v_dc: {topic: "{prefix}/inverter_{number}/pv_voltage/state"}
    i_dc: {topic: "{prefix}/inverter_{number}/pv_current/state"}
