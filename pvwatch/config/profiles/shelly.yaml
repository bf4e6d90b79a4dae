title: Shelly Gen2 and later
level: inverter
topics: ["{prefix}/events/rpc"]
template:
  channels:
    p_ac: {topic: "{prefix}/events/rpc", path: "params.switch:0.apower", scale: -1, on_change: true}
