# Not mapped: optimisers hold the DC voltage, so it tells nothing about the modules.
title: solaredge2mqtt
level: inverter
topics: ["{prefix}/modbus/inverter"]
template:
  prefix: solaredge
  device: inverter
  clock: arrival
  channels:
    p_ac: &poll
      topic: "{prefix}/modbus/{device}"
      path: ac.power.actual
      time: timestamp
      clock: "{clock}"
    p_dc: {<<: *poll, path: dc.power}
    energy_ac: {<<: *poll, path: energytotal, unit: Wh}
    status:
      <<: *poll
      path: status
      words:
        1: "off"
        2: sleeping
        3: starting
        4: producing
        5: curtailed
        6: "off"  # stopping
        7: fault
        8: maintenance
    online: {topic: "{prefix}/status/modbus"}
