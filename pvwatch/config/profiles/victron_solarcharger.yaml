title: Victron Venus OS, solar charger
level: inverter
topics: ["N/{portal}/solarcharger/{instance}/Yield/Power"]
template:
  channels:
    p_dc: &value
      topic: "N/{portal}/solarcharger/{instance}/Yield/Power"
      path: value
      on_change: true
      # An empty keep-alive makes the GX device repeat every value. So a reading can expire when
      # the device is gone, even if the broker is a bridged one that stays up.
      max_age: 100s
      keep_alive:
        topic: "R/{portal}/keepalive"
        every: 30s
    status:
      <<: *value
      topic: "N/{portal}/solarcharger/{instance}/MppOperationMode"
      words: {0: "off", 1: curtailed, 2: producing, 255: unknown}  # 1: as with a full battery
