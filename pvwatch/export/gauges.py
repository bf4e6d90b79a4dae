"""The measured channels and the numbers that rules export: their metrics, and which get one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pvwatch.config.channels import BASE_UNITS, IRRADIANCE
from pvwatch.config.tree import Labels
from pvwatch.engine.input.samples import Floats, Ints
from pvwatch.export.columns import column, family, label_text


class Metric(NamedTuple):
    name: str
    help_text: str
    factor: float = 1.0  # from the channel's base unit to that of Prometheus


_METRICS = {
    IRRADIANCE: Metric("irradiance_watts_per_square_meter", "Measured irradiance."),
    ("temp_module",): Metric("module_temperature_celsius", "Measured module temperature."),
    ("temp_air",): Metric("air_temperature_celsius", "Measured air temperature."),
    ("wind_speed",): Metric("wind_speed_meters_per_second", "Measured wind speed."),
    ("p_dc",): Metric("dc_power_watts", "Measured DC power."),
    ("v_dc", "v_oc"): Metric("dc_voltage_volts", "Measured DC voltage."),
    ("i_dc", "i_sc"): Metric("dc_current_amperes", "Measured DC current."),
    ("p_ac",): Metric("ac_power_watts", "Measured AC power."),
    ("p_limit",): Metric("power_limit_watts", "The limit on AC power that is in force."),
    ("p_limit_relative",): Metric("power_limit_ratio", "The AC limit over the rating.", 0.01),
    ("v_ac",): Metric("grid_voltage_volts", "Measured grid voltage."),
    ("f_ac",): Metric("grid_frequency_hertz", "Measured grid frequency."),
    ("thd_i",): Metric("current_distortion_ratio", "The AC current's harmonic distortion.", 0.01),
    ("p_grid", "p_import", "p_export"): Metric("grid_power_watts", "Power at the grid meter."),
    ("p_battery",): Metric("battery_power_watts", "Battery power; discharge is positive."),
    ("soc",): Metric("battery_charge_ratio", "The battery's state of charge.", 0.01),
    ("mount_angle",): Metric("mount_angle_degrees", "The angle of a tracking mount."),
    # These are no counters to Prometheus, since a device's meter may step back.
    ("energy_ac", "energy_import", "energy_export"): Metric(
        "meter_reading_joules", "What a device's energy meter shows.", 3600.0
    ),
}
_OF_CHANNEL = {channel: metric for channels, metric in _METRICS.items() for channel in channels}
_EXTRA = Metric("extra_channel_value", "A channel under extra_channels, in its own unit.")
_OF_RULE = Metric("rule_value", "A number that a rule exports.")
_TOP_DOWN = ("sensor", "inverter", "tracker", "string", "module")


def within_budget(gauges: Sequence[Labels], budget: int) -> tuple[list[int], int]:
    """The positions of the gauges that get a series, and how many others are left without.

    The weather comes first, and modules come last. At each level the numbers of rules, which
    someone has asked for, come before the channels. A device gets all or none of its share.
    """
    groups: dict[tuple[int, bool], dict[tuple[str, ...], list[int]]] = defaultdict(dict)
    for position, labels in enumerate(gauges):
        if _metric(labels):
            depth = max((n for n, level in enumerate(_TOP_DOWN) if level in labels), default=0)
            device = tuple(labels.get(key, "") for key in ("site", "sensor", "inverter"))
            groups[depth, "channel" in labels].setdefault(device, []).append(position)
    shown: list[int] = []
    omitted = 0
    for rank in sorted(groups):
        for own in groups[rank].values():
            if len(shown) + len(own) <= budget:
                shown += own
            else:
                omitted += len(own)
    return shown, omitted


class GaugeWriter:
    """Sorts the series into metrics and writes their labels once, so that a scrape is cheap."""

    def __init__(self, gauges: Sequence[Labels], shown: Sequence[int]) -> None:
        positions: dict[Metric, list[int]] = defaultdict(list)
        for position in shown:
            if metric := _metric(gauges[position]):
                positions[metric].append(position)
        self._families: list[tuple[Metric, list[bytes], Ints]] = [
            (metric, [label_text(gauges[n]) for n in own], np.array(own, np.int64))
            for metric, own in positions.items()
        ]

    def write(self, values: Floats) -> Iterator[list[bytes]]:
        for metric, texts, positions in self._families:
            name = f"pvwatch_{metric.name}"
            lines = column(name, texts, values[positions] * metric.factor)
            yield family(name, metric.help_text, [lines])


def _metric(labels: Labels) -> Metric | None:
    """None for a state such as `status`, and for a string's current, which has its own metric."""
    if (channel := labels.get("channel")) is None:
        return _OF_RULE
    if channel == "i_dc" and "string" in labels and "module" not in labels:
        return None
    return _OF_CHANNEL.get(channel) if channel in BASE_UNITS else _EXTRA
