# Not mapped: the status words change with the locale, and the temperature is the inverter's.
title: SBFspot (SMA)
level: inverter
topics: ["sbfspot_{serial}"]
template:
  interval: 5m
  clock: arrival
  time_format: "%d/%m/%Y %H:%M:%S"
  channels:
    p_ac: &run
      topic: "sbfspot_{serial}"
      path: PACTot
      interval: "{interval}"
      time: Timestamp
      time_format: "{time_format}"
      clock: "{clock}"
    energy_ac: {<<: *run, path: ETotal, unit: kWh}
  trackers:
    "*":
      input: "{tracker}"
      channels:
        p_dc: {<<: *run, path: "PDC{input}"}
        v_dc: {<<: *run, path: "UDC{input}"}
        i_dc: {<<: *run, path: "IDC{input}"}
