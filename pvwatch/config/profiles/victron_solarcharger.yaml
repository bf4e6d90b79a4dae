title: Victron Venus OS, solar charger
level: inverter
topics: ["N/{portal}/solarcharger/{instance}/Yield/Power"]
template:
  channels:
    p_dc: {topic: "N/{portal}/solarcharger/{instance}/Yield/Power", path: value, on_change: true}
