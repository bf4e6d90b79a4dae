"""Hints from the size of readings: a wrong unit, or a reversed sign."""

from collections.abc import Iterator

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.ratings import generators
from pvwatch.config.schema import Config
from pvwatch.config.tree import Labels, Source
from pvwatch.discover.watch import Watch, bounds
from pvwatch.discover.words import figure
from pvwatch.engine.input.channels import RANGES, RANGES_PER_WATT

POWERS = ("p_ac", "p_dc")
LIT = 50.0  # W/m²; with less, an inverter may rightly be asleep
BRIGHT = 200.0  # W/m², from which the ratio of power to light means something
USUAL_RATIO = (0.4, 1.3)  # of power to P0 × light, on a working plant; wide, as clouds pass
DAYTIME_SHARE = (0.02, 1.3)  # of P0, where the light is not known
STANDBY = 0.02  # of P0: the most that a sleeping inverter draws
PRODUCING = 0.1  # of P0: no plant gives this much in the dark
MAX_SUNS = 2.0  # kW/m²; more has not been measured
KELVIN = (220.0, 380.0)  # from −53 to 107 °C


def size_hints(watch: Watch) -> Iterator[tuple[Source, str]]:
    """Each hint with the first source of its channel."""
    fleet = watch.fleet
    channels = fleet["channel"]
    values = [watch.value(sources) for sources in fleet.channel_sources]
    sensors = [_sensor(watch.config, first.labels) for first, *_ in fleet.channel_sources]
    rows = list(zip(fleet.channel_sources, values, channels.ratings["p0"], sensors, strict=True))
    light = {
        sensor: value
        for (first, *_), value, _, sensor in rows
        if first.channel == "poa_global" and value is not None
    }
    producing = {
        sensor
        for (first, *_), value, p0, sensor in rows
        if first.channel in POWERS and value is not None and value > PRODUCING * p0
    }
    for (first, *_), value, p0, sensor in rows:
        if value is None:
            continue
        if first.channel in POWERS and p0 > 0:
            hint = _power(first, value, p0, light.get(sensor))
        elif first.channel == "poa_global" and 0 < value < MAX_SUNS and sensor in producing:
            hint = f"{figure(value)} W/m² while the plant produces: probably kW/m². Set `unit`."
        else:
            hint = _range(first, value, p0)
        if hint:
            yield first, hint


def _sensor(config: Config, labels: Labels) -> tuple[str, str | None]:
    """The site and name of the sensor that sees the unit's light, if a single one does."""
    if "sensor" in labels:
        return labels["site"], labels["sensor"]
    site = config.sites[labels["site"]]
    found = generators(config, site, site.inverters[labels["inverter"]])
    names = {g.sensor for tracker, g in found.items() if labels.get("tracker", tracker) == tracker}
    return labels["site"], names.pop() if len(names) == 1 else None


def _power(source: Source, value: float, p0: float, light: float | None) -> str | None:
    lit = light is not None and light >= LIT
    reads = f"{figure(value)} W from {figure(p0)} Wp"
    reads += "" if light is None else f" at {figure(light)} W/m²"
    if light is not None and lit:
        low, high = (ratio * p0 * light / 1000 for ratio in USUAL_RATIO)
    else:
        low, high = (share * p0 for share in DAYTIME_SHARE)
    in_kilo = "Set `unit: kW`" if source.spec.unit is None else "Check `unit` and `scale`"
    turn = f"`scale: {figure(-source.spec.scale)}`"

    if low < abs(value) / 1000 < high and abs(value) > RANGES_PER_WATT[source.channel][1] * p0:
        return f"{reads} is 1000 times too much. Check `unit`, `scale` and `p0`."
    if value < RANGES_PER_WATT[source.channel][0] * p0 or (lit and value < -STANDBY * p0):
        return f"{reads}: the sign is probably reversed. Set {turn}."
    if lit and low < value * 1000 < high:
        return f"{reads}: probably kW. {in_kilo}."
    if lit and low < -value * 1000 < high:
        return f"{reads}: unless it is on standby, kW with the sign reversed. {in_kilo} and {turn}."
    if light is None and low < value * 1000 < high:
        return f"{reads}: probably kW, unless it is nearly dark. {in_kilo}."
    if light is not None and light >= BRIGHT and low < value * 10 < high:
        return f"{reads} is about a tenth of the usual. If the plant is sound, check `scale`."
    return _range(source, value, p0)


def _range(source: Source, value: float, p0: float) -> str | None:
    name = source.channel
    low, high = bounds(name, p0)
    if low <= value <= high:
        return None
    unit = BASE_UNITS.get(name, "")
    reads = f"{figure(value)} {unit}".rstrip()
    if unit == "°C" and source.spec.unit is None:
        if RANGES[name][1] < value < KELVIN[0]:
            return f"{reads}: probably °F. Set `unit: F`."
        if KELVIN[0] <= value <= KELVIN[1]:
            return f"{reads}: probably kelvin. Set `unit: K`."
    if name == "i_dc" and value < 0 and -value <= high:
        return f"{reads}: the sign is probably reversed. Set `scale: {-source.spec.scale:g}`."
    return (
        f"{reads} is outside {figure(low)} to {figure(high)}, and is not used. "
        "Check `unit` and `scale`, or list the device's code under `invalid`."
    )
