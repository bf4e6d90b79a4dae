title: Tasmota plug or meter
level: inverter
topics: ["tele/{device}/SENSOR"]
template:
  interval: 5m  # TelePeriod; the messages of PowerDelta would mislead an estimate
  clock: arrival
  device_zone: "+01:00"
  channels:
    p_ac: &sensor
      topic: "tele/{device}/SENSOR"
      path: ENERGY.Power
      interval: "{interval}"
      time: Time
      timezone: "{device_zone}"
      clock: "{clock}"
    energy_ac: {<<: *sensor, path: ENERGY.Total, unit: kWh}
    online: {topic: "tele/{device}/LWT"}
