"""The channels that pvwatch knows, their base units, and the units that may carry them."""

BASE_UNITS = {
    "poa_global": "W/m²",
    "ghi": "W/m²",
    "temp_module": "°C",
    "temp_air": "°C",
    "wind_speed": "m/s",
    "p_ac": "W",
    "p_dc": "W",
    "v_dc": "V",
    "i_dc": "A",
    "v_ac": "V",
    "f_ac": "Hz",
    "p_limit": "W",
    "energy_ac": "Wh",
    "status": "",
    "online": "",
}

WEATHER = ("poa_global", "ghi", "temp_module", "temp_air", "wind_speed")
DC = ("p_dc", "i_dc", "v_dc")
AC = ("p_ac", "v_ac", "f_ac", "p_limit", "energy_ac", "status")

CHANNELS_BY_LEVEL = {
    "sensor": (*WEATHER, "online"),
    "inverter": (*AC, *DC, "temp_module", "online"),
    "tracker": (*DC, "temp_module"),
    "string": DC,
    "module": DC,
}

# A `status` reading is the position of its word here.
STATUS_WORDS = ("off", "sleeping", "starting", "producing", "curtailed", "fault", "maintenance")
