"""The pvwatch config that fits a simulated site."""

from typing import Any

from pvwatch.simulate.choices import require
from pvwatch.simulate.modules import Module
from pvwatch.simulate.plant import Inverter, Site

# What an inverter measures in each set. The last two add string currents, then module voltages.
MEASURED = {
    "ac": ("p_ac",),
    "powers": ("p_ac", "p_dc"),
    "voltage": ("p_ac", "p_dc", "v_dc"),
    "strings": ("p_ac", "p_dc", "v_dc"),
    "modules": ("p_ac", "p_dc", "v_dc"),
}


def site_config(
    site: Site,
    measured: str = "strings",
    *,
    module_data: bool = True,
    location: bool = True,
    pac_max: bool = True,
    p_limit: bool = True,
    string_count: bool = True,
) -> dict[str, Any]:
    """A config for the site's CSV columns. It tells nameplates only, never the hidden traits.

    measured      one of MEASURED; "modules" needs a simulation with `module_voltages`
    p_limit       whether inverters that can be curtailed report their limit
    string_count  whether to tell the number of strings where they are not measured
    """
    require("set of channels", measured, MEASURED)
    inverters = {}
    for inverter in site.inverters:
        module = Module(inverter.module)
        entry: dict[str, Any] = {"p0": inverter.p0}
        if pac_max:
            entry["pac_max"] = inverter.pac_max
        if module_data:
            entry |= {"module_type": module.name, "modules_per_string": len(inverter.modules)}
        limit = ("p_limit",) if p_limit and inverter.curtailment else ()
        entry |= _unit(inverter.name, *MEASURED[measured], *limit)
        if measured in ("strings", "modules"):
            entry["strings"] = _strings(inverter, with_modules=measured == "modules")
        elif string_count:
            entry["string_count"] = len(inverter.strings)
        inverters[inverter.name] = entry

    place = {"latitude": site.latitude, "longitude": site.longitude} if location else {}
    plane = {"tilt": site.tilt, "azimuth": site.azimuth} if location else {}
    sensors = {site.sensor.name: plane | _unit(site.sensor.name, "poa_global", "temp_module")}
    types = {inverter.module: Module(inverter.module).datasheet for inverter in site.inverters}
    return {
        **({"module_types": types} if module_data else {}),
        "sites": {site.name: {**place, "sensors": sensors, "inverters": inverters}},
    }


def _strings(inverter: Inverter, with_modules: bool) -> dict[str, Any]:
    strings = {}
    for string in inverter.strings:
        prefix = f"{inverter.name}.{string}"
        strings[string] = _unit(prefix, "i_dc")
        if with_modules:
            modules = {module: _unit(f"{prefix}.{module}", "v_dc") for module in inverter.modules}
            strings[string]["modules"] = modules
    return strings


def _unit(prefix: str, *channels: str) -> dict[str, Any]:
    return {"channels": {channel: {"column": f"{prefix}.{channel}"} for channel in channels}}
