title: Victron Venus OS, PV inverter
level: inverter
topics: ["N/{portal}/pvinverter/{instance}/Ac/Power"]
template:
  channels:
    p_ac:
      topic: "N/{portal}/pvinverter/{instance}/Ac/Power"
      path: value
      on_change: true
      # An empty keep-alive makes the GX device repeat every value. So a reading can expire when
      # the device is gone, even if the broker is a bridged one that stays up.
      max_age: 100s
      keep_alive:
        topic: "R/{portal}/keepalive"
        every: 30s
