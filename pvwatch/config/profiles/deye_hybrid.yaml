# Not mapped: `ac/total_power` is the grid's, and `total_energy` counts the DC side.
title: deye-inverter-mqtt (Deye SG04LP3 hybrid)
level: inverter
topics: ["{prefix}/ac/l3/power"]
template:
  prefix: deye
  channels:
    p_ac:
      sum:
        - {topic: "{prefix}/ac/l1/power"}
        - {topic: "{prefix}/ac/l2/power"}
        - {topic: "{prefix}/ac/l3/power"}
    p_battery: {topic: "{prefix}/battery/power"}
    soc: {topic: "{prefix}/battery/soc"}
    # There is no word for throttling, so "normal" must not be read as unthrottled production.
    status: {topic: "{prefix}/inverter/status", words: {fault: fault, 4: fault, "*": unknown}}
    online: {topic: "{prefix}/logger_status"}
  trackers:
    "*":
      input: "{tracker}"
      channels:
        p_dc: {topic: "{prefix}/dc/pv{input}/power"}
        v_dc: {topic: "{prefix}/dc/pv{input}/voltage"}
        i_dc: {topic: "{prefix}/dc/pv{input}/current"}
