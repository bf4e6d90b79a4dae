title: Tasmota plug or meter
level: inverter
topics: ["tele/{device}/SENSOR"]
template:
  channels:
    p_ac: {topic: "tele/{device}/SENSOR", path: ENERGY.Power}
