title: Victron Venus OS, PV inverter
level: inverter
topics: ["N/{portal}/pvinverter/{instance}/Ac/Power"]
template:
  channels:
    p_ac:
      topic: "N/{portal}/pvinverter/{instance}/Ac/Power"
      path: value
      on_change: true
      keep_alive:
        topic: "R/{portal}/keepalive"
        first_payload: ""  # makes the device send every value again
        payload: '{"keepalive-options":["suppress-republish"]}'
        every: 30s
