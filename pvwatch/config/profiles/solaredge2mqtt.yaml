title: solaredge2mqtt
level: inverter
topics: ["{prefix}/modbus/inverter"]
template:
  prefix: solaredge
  channels:
    p_ac: {topic: "{prefix}/modbus/inverter", path: ac.power.actual}
