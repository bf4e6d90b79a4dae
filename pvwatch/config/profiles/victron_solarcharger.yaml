title: Victron Venus OS, solar charger
level: inverter
topics: ["N/{portal}/solarcharger/{instance}/Yield/Power"]
template:
  channels:
    p_dc: &value
      topic: "N/{portal}/solarcharger/{instance}/Yield/Power"
      path: value
      on_change: true
      keep_alive:
        topic: "R/{portal}/keepalive"
        first_payload: ""  # makes the device send every value again
        payload: '{"keepalive-options":["suppress-republish"]}'
        every: 30s
    status:
      <<: *value
      topic: "N/{portal}/solarcharger/{instance}/MppOperationMode"
      words: {0: "off", 1: curtailed, 2: producing, 255: unknown}  # 1: as with a full battery
