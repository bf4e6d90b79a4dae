title: OpenDTU (Hoymiles)
level: inverter
topics: ["{prefix}/{serial}/0/powerdc", "{prefix}/{serial}/status/reachable"]
template:
  prefix: solar
  channels:
    p_ac: {topic: "{prefix}/{serial}/0/power"}
    p_dc: {topic: "{prefix}/{serial}/0/powerdc"}
