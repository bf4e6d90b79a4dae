title: Victron Venus OS, PV inverter
level: inverter
topics: ["N/{portal}/pvinverter/{instance}/Ac/Power"]
template:
  channels:
    p_ac: {topic: "N/{portal}/pvinverter/{instance}/Ac/Power", path: value, on_change: true}
