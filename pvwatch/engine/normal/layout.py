"""What the config tells the diagnosis, and what one block of quantities does."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from pvwatch.config.schema import given, zone
from pvwatch.diagnosis.basics import CURVE_END, CURVE_POINTS, HOUR, Facts, Reading
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Plan, Quantities
from pvwatch.engine.input.samples import Floats, Ints
from pvwatch.engine.normal.curves import curves
from pvwatch.engine.normal.facing import facing
from pvwatch.engine.normal.limits import Limits

HIGH_SUN = 27.0  # degrees at noon; rows are spaced for about 20
SIDEWAYS = 1 / 8  # degrees more for each degree of azimuth, since neighbours stand to the side
GRAZING = 0.5  # the cosine of 60°, beyond which the glass reflects more and more


def lay_out(plan: Plan) -> tuple[Any, Floats, Ints, Ints]:
    """The first fields of `diagnosis.state.Plant`."""
    fleet, trackers = plan.fleet, plan.fleet["tracker"]
    facts, ratings = Facts.array(len(trackers)), trackers.ratings
    for level in ("inverter", "sensor", "site"):
        facts[level] = trackers.above[level]
    facts["gamma_pdc"] = ratings["gamma_pdc"]
    facts["has_temperature"] = plan.has("tracker", "temp_module")
    facts["sensorless"] = plan.planes.all_oriented & ~plan.has("tracker", "yr")
    facts["snow_excuses"] = [_snow_is_enabled(fleet, labels) for labels in trackers.labels]
    measured = fleet.gather(plan.has("string", "i_dc"), "string", "tracker")
    hidden = np.where(measured >= ratings["string_count"], 0, ratings["string_count"])
    facts["unmeasured_strings"] = np.nan_to_num(hidden)
    facts["datasheet_voltage"] = ratings["module_v_mp"] * ratings["modules_per_string"]
    table = [np.full(CURVE_POINTS, np.nan)]  # for those whose voltage is not measured
    facts["vmp_terms"] = np.nan
    for curve, units in curves(plan, "tracker"):
        facts["curve"][units], facts["vmp_terms"][units] = len(table), curve.vmp_terms
        table.append(curve.power_at(np.linspace(0, CURVE_END, CURVE_POINTS)))

    above, sensors = fleet["inverter"].above, len(fleet["sensor"])
    group = np.concatenate([above["sensor"], above["site"] + sensors])
    order = np.argsort(group, kind="stable")
    bounds = np.searchsorted(group[order], np.arange(sensors + len(fleet["site"]) + 1))
    members = order % max(len(fleet["inverter"]), 1)
    return facts, np.array(table), members, bounds


def read(q: Quantities, limits: Limits, power: Floats, temperature: Floats, strings: Floats) -> Any:
    """A `Reading` for each step and MPP input."""
    readings = np.empty(power.shape, Reading.first().dtype)
    readings["power"], readings["temperature"] = power, temperature
    if q.unpaired is not None:  # the neighbours' light is of another moment too
        readings["power"][q.unpaired] = np.nan
    readings["string_share"], readings["air"] = strings, q.get("tracker", "temp_air")
    readings["light"], readings["voltage"] = q.effective_light, q.get("tracker", "v_dc")
    readings["facing"], by_neighbours = facing(q, power)
    readings["light_error"] = np.where(np.isnan(q.effective_light), by_neighbours, q.light_error)
    readings["fresh"], readings["interval"] = q.pace("tracker")
    readings["low_sun"] = _low_sun(q)
    for name, values in limits.of_inputs().items():
        readings[name] = values
    for name, quantity in (("inverter_dc", "ya"), ("inverter_ac", "yf")):
        readings[name] = q.fleet.gather(q.get("inverter", quantity), "inverter", "tracker")
    return readings


def solar_offsets(fleet: Fleet) -> Ints:
    """For each site, the seconds by which its midnight comes before UTC's, to the hour."""
    offsets = [
        site.longitude / 15 * HOUR
        if site.longitude is not None
        else -datetime(1970, 1, 1, tzinfo=zone(site.timezone)).timestamp()
        for site in fleet.config.sites.values()
    ]
    return np.asarray(np.rint(np.array(offsets) / HOUR) * HOUR, np.int64)


def _snow_is_enabled(fleet: Fleet, labels: Mapping[str, str]) -> bool:
    """Without its notice, snow excuses nothing, or a dead plant would raise no alert at all."""
    site = fleet.config.sites[labels["site"]]
    places = (site.inverters[labels["inverter"]], site, fleet.config)
    said = [given(p.detectors["Snow"]).get("enabled") for p in places if "Snow" in p.detectors]
    return next((bool(enabled) for enabled in said if enabled is not None), True)


def _low_sun(q: Quantities) -> Floats:
    elevation, azimuth = (q.fleet.gather(angle, "site", "tracker") for angle in q.sun)
    if np.isnan(elevation).all():
        return elevation
    from_noon = np.abs((azimuth + 90) % 180 - 90)  # degrees from north or south
    tilt, height = np.radians(q.rating("tracker", "tilt")), np.radians(elevation)
    facing = np.cos(np.radians(azimuth - q.rating("tracker", "azimuth")))
    cos_aoi = np.sin(height) * np.cos(tilt) + np.cos(height) * np.sin(tilt) * facing
    low = (elevation < HIGH_SUN + SIDEWAYS * from_noon) | (cos_aoi < GRAZING)
    return np.where(np.isnan(elevation), np.nan, low)
