"""The ways to come by each quantity: measured, or derived from others.

Each unit keeps to the first way that its configured channels allow. It does not switch when a
value is missing, since two ways never agree exactly, and the jump would look like a fault.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from pvwatch.config.channels import AC, BASE_UNITS, BATTERY, GRID, TEST_STAND, WEATHER
from pvwatch.engine.fleet.levels import PARENTS, Fleet
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.physics import normalized


class Known(Protocol):
    """The quantities of one block, from which further ones are derived."""

    @property
    def fleet(self) -> Fleet: ...
    @property
    def probing(self) -> bool: ...
    @property
    def times(self) -> Floats: ...
    @property
    def sun(self) -> tuple[Floats, Floats]: ...
    def get(self, level: str, name: str) -> Floats: ...
    def measured(self, level: str, name: str) -> Floats: ...
    def is_measured(self, level: str, name: str) -> Bools: ...
    def rating(self, level: str, name: str) -> Floats: ...
    def slow_light(self, level: str) -> Floats: ...
    def modelled_light(self) -> Floats: ...
    def has_probe_on_it(self) -> Bools: ...


Way = Callable[[Known, str, str], Floats]

NORMALIZED = ("yr", "yt", "ya", "yf", "lct", "lcm", "ls", "pr")

BATTERY_TO_AC = 0.96  # the efficiency of a usual hybrid inverter
USUAL_WIND = 1.0  # m/s, pvlib's default
LEAST_VOLTAGE = 5.0  # V; below this, power over voltage is noise
LEAST_CURRENT = 0.05  # A; likewise


def measured(q: Known, level: str, name: str) -> Floats:
    return q.measured(level, name)


def inherited(parent: str) -> Way:
    return lambda q, level, name: q.fleet.gather(q.get(parent, name), parent, level)


def _measured_at_inverter(q: Known, level: str, name: str) -> Floats:
    return q.fleet.gather(q.measured("inverter", name), "inverter", level)


def _if_only_tracker(way: Way) -> Way:
    return lambda q, level, name: np.where(
        q.rating(level, "tracker_count") == 1, way(q, level, name), np.nan
    )


def _sum_of_trackers(q: Known, level: str, name: str) -> Floats:
    return q.fleet.gather(q.get("tracker", name), "tracker", level)


def _mean_of_trackers(q: Known, level: str, name: str) -> Floats:
    share = q.rating("tracker", "p0") / q.fleet.gather(q.rating(level, "p0"), level, "tracker")
    return q.fleet.gather(q.get("tracker", name) * share, "tracker", level)


def _sum_of_all(child: str, count: str, way: Way) -> Way:
    """Only where every child is listed: some strings' current is not the tracker's."""

    def total(q: Known, level: str, name: str) -> Floats:
        listed = q.fleet.gather(np.ones(len(q.fleet[child])), child, level)
        summed = q.fleet.gather(way(q, child, name), child, level)
        return np.where(listed == q.rating(level, count), summed, np.nan)

    return total


def _quantity(q: Known, level: str, name: str) -> Floats:
    return q.get(level, name)


def _highest_string_voltage(q: Known, level: str, name: str) -> Floats:
    # Parallel strings share one voltage, but one that is disconnected may read zero.
    return q.fleet.gather(q.measured("string", name), "string", level, np.fmax)


def _direct(q: Known, level: str, name: str) -> Floats:
    """Measured at the unit, or at the inverter whose only tracker it is."""
    own = q.measured(level, name)
    if level != "tracker":
        return own
    at_inverter = _if_only_tracker(_measured_at_inverter)(q, level, name)
    return np.where(q.is_measured(level, name), own, at_inverter)


def _voltage_times_current(q: Known, level: str, name: str) -> Floats:
    voltage = q.get(level, "v_dc")
    # Both read slightly negative at night, which is no power.
    return np.maximum(voltage, 0.0) * _direct(q, level, "i_dc")


def _power_over_voltage(q: Known, level: str, name: str) -> Floats:
    voltage = q.get(level, "v_dc")
    return _direct(q, level, "p_dc") / np.where(voltage > LEAST_VOLTAGE, voltage, np.nan)


def _power_over_current(q: Known, level: str, name: str) -> Floats:
    current = _direct(q, level, "i_dc")
    return _direct(q, level, "p_dc") / np.where(current > LEAST_CURRENT, current, np.nan)


def _temperature_from_air(q: Known, level: str, name: str) -> Floats:
    """Faiman's model (Progress in Photovoltaics 16, 2008), on the light of the last minutes."""
    temp_air = q.get(level, "temp_air")
    if q.probing:
        return temp_air + q.get(level, "poa_global")
    from pvlib.temperature import faiman

    light = q.slow_light(level)
    wind = np.nan_to_num(q.get(level, "wind_speed"), nan=USUAL_WIND)
    return np.asarray(faiman(light, temp_air, wind))


def _in_own_light(q: Known, level: str, name: str) -> Floats:
    """For modules in a plane of their own, unless the sensor's probe can only be on them."""
    if q.probing:
        own = q.get(level, "temp_air") + q.modelled_light()
        return np.where(q.has_probe_on_it(), np.nan, own)
    return _temperature_from_air(q, level, name)


def _yr(q: Known, level: str, name: str) -> Floats:
    return normalized.reference_power(q.get(level, "poa_global"))


def _bifacial_yr(q: Known, level: str, name: str) -> Floats:
    """The rear side's light counts by the modules' bifaciality, as in IEC 61724-1:2021."""
    rear = q.rating(level, "bifaciality") * q.get(level, "poa_rear")
    return normalized.reference_power(q.get(level, "poa_global") + rear)


def _modelled_light(q: Known, level: str, name: str) -> Floats:
    return q.modelled_light()


def _without_battery(q: Known, level: str, name: str) -> Floats:
    """The AC power that a hybrid's array would give by itself."""
    own = q.measured(level, "p_ac") - BATTERY_TO_AC * q.measured(level, "p_battery")
    # The true efficiency varies, and what that leaves over at night is not the array's.
    return np.maximum(np.where(own > q.get(level, "p_dc"), q.get(level, "p_dc"), own), 0.0)


def _unless_hybrid(q: Known, level: str, name: str) -> Floats:
    """A hybrid's counter includes what the battery gave, and lacks what it took."""
    return np.where(q.is_measured(level, "p_battery"), np.nan, q.measured(level, name))


def _yt(q: Known, level: str, name: str) -> Floats:
    return normalized.corrected_reference_power(
        q.get(level, "yr"), q.get(level, "temp_module"), q.rating(level, "gamma_pdc")
    )


def _specific(power: str) -> Way:
    return lambda q, level, name: normalized.specific_power(
        q.get(level, power), q.rating(level, "p0")
    )


def _loss(q: Known, level: str, name: str) -> Floats:
    before, after = normalized.LOSSES[name]
    return q.get(level, before) - q.get(level, after)


def _pr(q: Known, level: str, name: str) -> Floats:
    return normalized.performance_ratio(q.get(level, "yf"), q.get(level, "yr"))


def _same_as(other: str) -> Way:
    return lambda q, level, name: q.get(level, other)


_from_inverter, _from_tracker = inherited("inverter"), inherited("tracker")
_LOSSES_AND_PR: dict[str, list[Way]] = {"lct": [_loss], "lcm": [_loss], "ls": [_loss], "pr": [_pr]}
_OF_THE_INVERTER: dict[str, list[Way]] = {
    name: [_from_inverter] for name in (*AC, *BATTERY, "online")
}
_BELOW_A_TRACKER: dict[str, list[Way]] = {
    **_OF_THE_INVERTER,
    **{name: [_from_tracker] for name in (*WEATHER, "yr", "yt", "mount_angle")},
    **_LOSSES_AND_PR,
    "p_dc": [measured, _voltage_times_current],
    "ya": [_specific("p_dc")],
}

WAYS: dict[str, dict[str, list[Way]]] = {
    "sensor": {
        **{name: [measured] for name in (*WEATHER, *GRID, "online")},
        "temp_module": [measured, _temperature_from_air],
        "yr": [_yr],
    },
    "inverter": {
        **{name: [measured] for name in (*AC, *BATTERY, *TEST_STAND, "mount_angle", "online")},
        **{name: [_mean_of_trackers] for name in (*WEATHER, "yr", "yt")},
        **_LOSSES_AND_PR,
        "p_ac": [_without_battery, measured],
        "energy_ac": [_unless_hybrid],
        "p_dc": [measured, _sum_of_trackers, _voltage_times_current],
        "i_dc": [measured, _sum_of_trackers],
        "v_dc": [measured, _mean_of_trackers],
        "ya": [_specific("p_dc")],
        "yf": [_specific("p_ac")],
        "output": [_same_as("p_ac"), _same_as("p_dc")],
    },
    "tracker": {
        **_OF_THE_INVERTER,
        **{name: [inherited("sensor")] for name in WEATHER},
        **_LOSSES_AND_PR,
        "poa_global": [_modelled_light, inherited("sensor")],
        "mount_angle": [measured, _measured_at_inverter],
        "temp_module": [measured, _measured_at_inverter, _in_own_light, inherited("sensor")],
        "p_dc": [_direct, _voltage_times_current, _sum_of_all("string", "string_count", _quantity)],
        "i_dc": [_direct, _power_over_voltage, _sum_of_all("string", "string_count", measured)],
        "v_dc": [measured, _measured_at_inverter, _highest_string_voltage, _power_over_current],
        "yr": [_bifacial_yr, _yr],
        "yt": [_yt],
        "ya": [_specific("p_dc")],
        "yf": [_if_only_tracker(_from_inverter)],
        "output": [_same_as("p_dc"), _if_only_tracker(_same_as("p_ac"))],
    },
    "string": {
        **_BELOW_A_TRACKER,
        "i_dc": [measured, _power_over_voltage],
        "v_dc": [measured, _from_tracker, _sum_of_all("module", "modules_per_string", measured)],
    },
    "module": {
        **_BELOW_A_TRACKER,
        "i_dc": [measured, _power_over_voltage, inherited("string")],
        "v_dc": [measured],
    },
}


def of_extra_channel(level: str) -> list[Way]:
    """A unit that lacks a channel of the user's own reads its parent's, or else its sensor's."""
    if level == "sensor":
        return [measured]
    return [measured, inherited(PARENTS[level]), inherited("sensor")] if level in WAYS else []


NAMES = (*BASE_UNITS, *NORMALIZED, "output")
