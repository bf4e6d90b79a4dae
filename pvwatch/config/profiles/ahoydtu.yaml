# Not mapped: `Irradiation` is DC power in per cent of the rating, and `Temp` the inverter's.
title: AhoyDTU (Hoymiles)
level: inverter
topics: ["{prefix}/{name}/ch0/P_AC"]
template:
  prefix: inverter
  limit_per_input: true
  channels:
    p_ac: {topic: "{prefix}/{name}/ch0/P_AC"}
    p_dc: {topic: "{prefix}/{name}/ch0/P_DC"}
    energy_ac: {topic: "{prefix}/{name}/ch0/YieldTotal", unit: kWh}  # the manual says Wh
    online:
      topic: "{prefix}/{name}/available"
      words: {0: offline, 1: online, 2: online, 3: online, 4: offline}
  trackers:
    "*":
      input: "{tracker}"
      channels:
        p_dc: {topic: "{prefix}/{name}/ch{input}/P_DC"}
        v_dc: {topic: "{prefix}/{name}/ch{input}/U_DC"}
        i_dc: {topic: "{prefix}/{name}/ch{input}/I_DC"}
