"""The channels that pvwatch knows, their base units, and the units that may carry them."""

BASE_UNITS = {
    "poa_global": "W/m²",
    "poa_rear": "W/m²",
    "ghi": "W/m²",
    "dhi": "W/m²",
    "dni": "W/m²",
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
    "p_limit_relative": "",  # per cent of the inverter's rating
    "energy_ac": "Wh",
    "p_battery": "W",  # positive while it discharges
    "soc": "",  # per cent
    "mount_angle": "",  # degrees; positive towards the west if the axis points south
    "thd_i": "",  # per cent
    "i_sc": "A",
    "v_oc": "V",
    "p_grid": "W",
    "p_import": "W",
    "p_export": "W",
    "energy_import": "Wh",
    "energy_export": "Wh",
    "status": "",
    "online": "",
}

IRRADIANCE = ("poa_global", "poa_rear", "ghi", "dhi", "dni")
WEATHER = (*IRRADIANCE, "temp_module", "temp_air", "wind_speed")
BATTERY = ("p_battery", "soc")
DC = ("p_dc", "i_dc", "v_dc")
AC = ("p_ac", "v_ac", "f_ac", "p_limit", "p_limit_relative", "energy_ac", "thd_i", "status")
TEST_STAND = ("i_sc", "v_oc")
# A site's grid meter has one of these sets.
GRID_SETS = (("p_grid",), ("p_import", "p_export"), ("energy_import", "energy_export"))
GRID = tuple(name for names in GRID_SETS for name in names)

CHANNELS_BY_LEVEL = {
    "sensor": (*WEATHER, *GRID, "online"),
    "inverter": (*AC, *DC, *BATTERY, *TEST_STAND, "temp_module", "mount_angle", "online"),
    "tracker": (*DC, "temp_module", "mount_angle"),
    "string": DC,
    "module": DC,
}

# A `status` reading is the position of its word here.
STATUS_WORDS = ("off", "sleeping", "starting", "producing", "curtailed", "fault", "maintenance")
