"""The pvwatch config that fits a simulated site."""

from dataclasses import asdict
from typing import Any

from pvwatch.simulate.choices import require
from pvwatch.simulate.modules import Module
from pvwatch.simulate.plant import Inverter, Sensor, Site

# What an inverter measures in each set. The last two add string currents, then module voltages.
MEASURED = {
    "ac": ("p_ac",),
    "powers": ("p_ac", "p_dc"),
    "voltage": ("p_ac", "p_dc", "v_dc"),
    "strings": ("p_ac", "p_dc", "v_dc"),
    "modules": ("p_ac", "p_dc", "v_dc"),
}
MOUNT_KEYS = ("axis_tilt", "axis_azimuth", "max_angle", "backtrack", "gcr")


def site_config(
    site: Site,
    measured: str = "strings",
    *,
    module_data: bool = True,
    location: bool = True,
    pac_max: bool = True,
    p_limit: bool = True,
    string_count: bool = True,
    mount_angle: bool = True,
) -> dict[str, Any]:
    """A config for the site's CSV columns. It tells nameplates only, never the hidden traits.

    measured      one of MEASURED; "modules" needs a simulation with `module_voltages`
    p_limit       whether inverters that can be curtailed report their limit
    string_count  whether to tell the number of strings where they are not measured
    mount_angle   whether rows report their angle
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
        angle = ("mount_angle",) if mount_angle and inverter.mount else ()
        battery = ("p_battery", "soc") if inverter.hybrid else ()
        powers = ("p_ac",) if inverter.inputs else MEASURED[measured]
        entry |= _build(site, inverter) | _unit(inverter.name, *powers, *limit, *angle, *battery)
        if inverter.inputs:
            entry["trackers"] = _trackers(inverter, measured, string_count)
        else:
            entry |= _wiring(inverter, inverter.strings, measured, string_count)
        inverters[inverter.name] = entry

    told: dict[str, Any] = {}
    if location:
        told |= {"latitude": site.latitude, "longitude": site.longitude}
    if not site.has_one_plane:
        told["albedo"] = site.albedo
    if site.sensor:
        told["sensors"] = {site.sensor.name: _sensor(site, site.sensor, location)}
    types = {inverter.module: Module(inverter.module).datasheet for inverter in site.inverters}
    return {
        **({"module_types": types} if module_data else {}),
        "sites": {site.name: {**told, "inverters": inverters}},
    }


def _sensor(site: Site, sensor: Sensor, location: bool) -> dict[str, Any]:
    """One that turns with a row is told no plane, and so counts as being in the modules'."""
    fixed = location and "poa_global" in sensor.channels and not sensor.row
    plane = asdict(sensor.plane or site.plane) if fixed else {}
    return plane | _unit(sensor.name, *sensor.channels)


def _build(site: Site, inverter: Inverter) -> dict[str, Any]:
    """How the modules stand, and what the plans say beyond that."""
    keys: dict[str, Any] = {}
    if inverter.mount:
        keys["mount"] = {key: getattr(inverter.mount, key) for key in MOUNT_KEYS}
    elif not (site.has_one_plane or inverter.inputs):
        keys |= asdict(inverter.plane or site.plane)
    if inverter.bifaciality:
        keys["bifaciality"] = inverter.bifaciality
    if inverter.hybrid and inverter.hybrid.zero_export:
        keys["zero_export"] = True
    return keys


def _trackers(inverter: Inverter, measured: str, string_count: bool) -> dict[str, Any]:
    return {
        one.name: {
            "p0": inverter.p0 * one.strings / len(inverter.strings),
            **asdict(one.plane),
            **_unit(f"{inverter.name}.{one.name}", *MEASURED[measured][1:]),
            **_wiring(inverter, inverter.strings[strings], measured, string_count),
        }
        for one, strings in zip(inverter.inputs, inverter.input_strings, strict=True)
    }


def _wiring(inverter: Inverter, names: list[str], measured: str, count: bool) -> dict[str, Any]:
    if measured in ("strings", "modules"):
        return {"strings": _strings(inverter, names, with_modules=measured == "modules")}
    return {"string_count": len(names)} if count else {}


def _strings(inverter: Inverter, names: list[str], with_modules: bool) -> dict[str, Any]:
    strings = {}
    for string in names:
        prefix = f"{inverter.name}.{string}"
        strings[string] = _unit(prefix, "i_dc")
        if with_modules:
            modules = {module: _unit(f"{prefix}.{module}", "v_dc") for module in inverter.modules}
            strings[string]["modules"] = modules
    return strings


def _unit(prefix: str, *channels: str) -> dict[str, Any]:
    return {"channels": {channel: {"column": f"{prefix}.{channel}"} for channel in channels}}
