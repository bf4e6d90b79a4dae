title: AhoyDTU (Hoymiles)
level: inverter
topics: ["{prefix}/{name}/ch0/P_AC"]
template:
  prefix: inverter
  channels:
    p_ac: {topic: "{prefix}/{name}/ch0/P_AC"}
