# Not mapped: `aenergy.total` may count both directions, and `temperature` is the plug's.
title: Shelly Gen2 and later
level: inverter
topics: ["{prefix}/events/rpc"]
template:
  component: "switch:0"
  sign: -1
  clock: arrival
  channels:
    p_ac:
      topic: "{prefix}/events/rpc"
      path: "params.{component}.apower"
      scale: "{sign}"
      on_change: true
      time: params.ts
      clock: "{clock}"
    online: {topic: "{prefix}/online"}
