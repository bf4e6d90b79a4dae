# Not mapped: `irradiation` is DC power in per cent of the rating, and `temperature` the inverter's.
title: OpenDTU (Hoymiles)
level: inverter
topics: ["{prefix}/{serial}/0/powerdc", "{prefix}/{serial}/status/reachable"]
template:
  prefix: solar
  limit_per_input: true
  channels:
    p_ac: {topic: "{prefix}/{serial}/0/power"}
    p_dc: {topic: "{prefix}/{serial}/0/powerdc"}
    energy_ac: {topic: "{prefix}/{serial}/0/yieldtotal", unit: kWh}
    p_limit: {topic: "{prefix}/{serial}/status/limit_absolute"}
    p_limit_relative: {topic: "{prefix}/{serial}/status/limit_relative"}
    # The gateway may invent zeros for an inverter that it cannot reach.
    online: {topic: "{prefix}/{serial}/status/reachable"}
  trackers:
    "*":
      input: "{tracker}"
      channels:
        p_dc: {topic: "{prefix}/{serial}/{input}/power"}
        v_dc: {topic: "{prefix}/{serial}/{input}/voltage"}
        i_dc: {topic: "{prefix}/{serial}/{input}/current"}
