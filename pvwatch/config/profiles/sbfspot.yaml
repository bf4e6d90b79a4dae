title: SBFspot (SMA)
level: inverter
topics: ["sbfspot_{serial}"]
template:
  channels:
    p_ac: {topic: "sbfspot_{serial}", path: PACTot}
