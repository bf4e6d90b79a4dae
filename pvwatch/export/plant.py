"""The metrics that have a series for each inverter, string, sensor, channel or alert."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pvwatch.config.tree import Labels
from pvwatch.engine.input.samples import Floats, Ints
from pvwatch.export.columns import column, columns, family, label_text
from pvwatch.export.gauges import GaugeWriter
from pvwatch.export.status import Layout, Status

RATIOS = {
    "yr": "Irradiance in the module plane over 1000 W/m2",
    "yt": "yr corrected for module temperature",
    "ya": "DC power over the generator's STC power",
    "yf": "AC power over the generator's STC power",
    "lct": "Thermal capture loss, yr - yt",
    "lcm": "All other capture loss, yt - ya",
    "ls": "Conversion loss, ya - yf",
    "pr": "Performance ratio, yf / yr",
}
YIELDS = {
    "yr": "Reference yield",
    "yt": "Temperature-corrected reference yield",
    "ya": "Array yield",
    "yf": "Final yield",
}


@dataclass(frozen=True)
class _Texts:
    """The labels of a layout's series."""

    inverters: list[bytes]
    strings: list[bytes]
    alerts: dict[bytes, int]  # with the position of each
    devices: list[bytes]
    device_of_source: Ints  # one past the devices, for a source that is no sign of life
    channels: list[bytes]
    channel_of_source: Ints
    gauges: GaugeWriter

    @classmethod
    def of(cls, layout: Layout) -> "_Texts":
        devices: dict[tuple[tuple[str, str], ...], int] = {}
        # The first two labels are the site, and the inverter or sensor.
        owners = [
            devices.setdefault(tuple(s.labels.items())[:2], len(devices)) for s in layout.sources
        ]
        # A gateway's "offline" is no sign of life from the device.
        is_online = [source.channel == "online" for source in layout.sources]
        alerts = dict.fromkeys(_alert_text(*watched) for watched in layout.watched)
        channels: dict[bytes, int] = {}
        own_channels = [
            channels.setdefault(label_text(s.labels | {"channel": s.channel}), len(channels))
            for s in layout.sources
        ]
        return cls(
            [label_text(labels) for labels in layout.inverters],
            [label_text(labels) for labels in layout.strings.values()],
            {text: position for position, text in enumerate(alerts)},
            [label_text(dict(device)) for device in devices],
            np.where(is_online, len(devices), owners).astype(np.int64),
            list(channels),
            np.array(own_channels, np.int64),
            GaugeWriter(layout.gauges, layout.gauges_shown),
        )


def prepare(layout: Layout) -> _Texts:
    """Writes the labels once. For a large fleet that takes longer than a scrape should."""
    if "texts" not in layout.cache:
        layout.cache["texts"] = _Texts.of(layout)
    texts: _Texts = layout.cache["texts"]
    return texts


def plant_metrics(status: Status) -> Iterator[list[bytes]]:
    """Each family in pieces."""
    texts, snapshot, counters = prepare(status.layout), status.snapshot, status.counters

    def each(
        name: str, help_text: str, values: ArrayLike, units: list[bytes] = texts.inverters
    ) -> list[bytes]:
        return family(name, help_text, columns(name, units, values))

    def each_by(name: str, help_text: str, label: str, values: Mapping[str, Floats]) -> list[bytes]:
        lines = (column(name, texts.inverters, own, **{label: key}) for key, own in values.items())
        return family(name, help_text, lines)

    rolling = "over the rolling window"
    for name, meaning in RATIOS.items():
        yield each(f"pvwatch_{name}_ratio", f"{meaning}, {rolling}.", snapshot.ratios[name])
    yield each(
        "pvwatch_expected_power_watts",
        f"The output that the inverter should give, {rolling}.",
        snapshot.expected_power,
    )
    yield each(
        "pvwatch_output_power_watts",
        f"AC power, or DC power where AC is not measured, {rolling}.",
        snapshot.output_power,
    )
    yield each(
        "pvwatch_string_current_amperes",
        f"The string's current, {rolling}.",
        snapshot.string_currents[list(status.layout.strings)],
        texts.strings,
    )
    yield from texts.gauges.write(snapshot.gauges)
    yield each_by(
        "pvwatch_learner_ready",
        "1 once the learner knows the inverter's normal.",
        "learner",
        snapshot.learners_ready,
    )
    for name, meaning in YIELDS.items():
        help_text = f"{meaning}: the integral of {name}."
        yield each(f"pvwatch_{name}_seconds_total", help_text, counters.yield_seconds[name])
    for name, totals in counters.loss_seconds.items():
        # Exactly zero is a loss whose terms have never been known together.
        known = np.where(totals == 0, np.nan, totals)
        yield each(f"pvwatch_{name}_seconds", f"The integral of {name}, which may fall.", known)
    yield each_by(
        "pvwatch_lost_energy_joules_total",
        "Energy lost, by the alert that explains it.",
        "cause",
        counters.lost_joules,
    )
    firing = dict.fromkeys(_alert_text(a.name, a.severity, a.labels) for a in snapshot.open_alerts)
    unwatched = [text for text in firing if text not in texts.alerts]
    values = np.append(np.zeros(len(texts.alerts)), np.ones(len(unwatched)))
    values[[texts.alerts[text] for text in firing if text in texts.alerts]] = 1
    yield each(
        "pvwatch_alert_firing", "1 while the alert fires.", values, [*texts.alerts, *unwatched]
    )
    seen = np.full(len(texts.devices) + 1, np.nan)
    np.fmax.at(seen, texts.device_of_source, status.input.last_seen)
    yield each(
        "pvwatch_last_seen_timestamp_seconds",
        "When the last value from this inverter or sensor arrived.",
        seen[:-1].round(3),
        texts.devices,
    )
    rejected = np.zeros(len(texts.channels), np.int64)
    np.add.at(rejected, texts.channel_of_source, status.input.rejected_by_source)
    yield each(
        "pvwatch_channel_rejected_readings_total",
        "Readings of a channel that were unreadable or badly timed.",
        np.where(rejected > 0, rejected, np.nan),
        texts.channels,
    )


def _alert_text(name: str, severity: str, labels: Labels) -> bytes:
    return label_text({"alert": name, "severity": severity} | labels)
