title: AhoyDTU (Hoymiles) in JSON mode
level: inverter
topics: ["{prefix}/{name}/ch0"]
template:
  prefix: inverter
  limit_per_input: true
  clock: arrival
  channels:
    p_ac: &ac {topic: "{prefix}/{name}/ch0", path: P_AC, time: ts, clock: "{clock}"}
    p_dc: {<<: *ac, path: P_DC}
    energy_ac: {<<: *ac, path: YieldTotal, unit: kWh}  # the manual says Wh
    online:
      topic: "{prefix}/{name}/available"
      words: {0: offline, 1: online, 2: online, 3: online, 4: offline}
  trackers:
    "*":
      input: "{tracker}"
      channels:
        p_dc: &dc {<<: *ac, topic: "{prefix}/{name}/ch{input}", path: P_DC}
        v_dc: {<<: *dc, path: U_DC}
        i_dc: {<<: *dc, path: I_DC}
