title: AhoyDTU (Hoymiles) in JSON mode
level: inverter
topics: ["{prefix}/{name}/ch0"]
template:
  prefix: inverter
  channels:
    p_ac: {topic: "{prefix}/{name}/ch0", path: P_AC}
