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
      # Its events may leave out a power that has not changed, so pvwatch asks for the whole status.
      keep_alive:
        topic: "{prefix}/command"
        payload: status_update
        every: 5m
        answer_topic: "{prefix}/status"
        answer_omits: params
    online: {topic: "{prefix}/online"}
