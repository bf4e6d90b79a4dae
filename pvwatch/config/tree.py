"""Walks the tree of units in a config, and numbers the sources of their channels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pvwatch.config.schema import Channel, Config, Inverter, SourceSpec, Tracker, Unit, given

Labels = dict[str, str]


def address(labels: Labels) -> str:
    return "/".join(labels.values())


def key_path(labels: Labels) -> tuple[str, ...]:
    """The keys that lead to the unit in the config."""
    return tuple(key for level, name in labels.items() for key in (f"{level}s", name))


@dataclass(frozen=True)
class Source:
    """One series of readings. `index` is its column in the engine's samples."""

    index: int
    labels: Labels  # of its unit
    channel: str
    spec: SourceSpec


def walk(config: Config) -> Iterator[tuple[Labels, Unit]]:
    """Every sensor, inverter, tracker, string and module, parents first."""
    for site_name, site in config.sites.items():
        for name, sensor in site.sensors.items():
            yield {"site": site_name, "sensor": name}, sensor
        for name, inverter in site.inverters.items():
            labels = {"site": site_name, "inverter": name}
            yield from _walk_generator(labels, inverter)
            for tracker_name, tracker in inverter.trackers.items():
                yield from _walk_generator(labels | {"tracker": tracker_name}, tracker)


def _walk_generator(labels: Labels, generator: Tracker) -> Iterator[tuple[Labels, Unit]]:
    yield labels, generator
    for string_name, string in generator.strings.items():
        yield labels | {"string": string_name}, string
        for module_name, module in string.modules.items():
            yield labels | {"string": string_name, "module": module_name}, module


def list_sources(config: Config, *, in_files: bool = False) -> list[Source]:
    """If `in_files`, each spec describes its column, whose unit may differ from its messages'."""
    sources: list[Source] = []
    for labels, unit in walk(config):
        for name, channel in unit.channels.items():
            for spec in map(of_column, specs(channel)) if in_files else specs(channel):
                sources.append(Source(len(sources), labels, name, _settled(name, spec, unit)))
    return sources


def of_column(spec: SourceSpec) -> SourceSpec:
    """Beside a `file_unit`, the keys `unit`, `scale` and `offset` describe only the messages."""
    if spec.file_unit is None:
        return spec
    keys = {key: value for key, value in given(spec).items() if key not in ("scale", "offset")}
    keys["unit"] = spec.file_unit
    return SourceSpec.model_construct(**keys)


def longest_delay(sources: Iterable[Source]) -> float:
    """The s by which live steps wait, beyond `lateness`, for the source that lags most."""
    return max([0.0, *(source.spec.delay for source in sources if source.spec.topic)])


def is_per_cent(channel: str, spec: SourceSpec) -> bool:
    return channel == "p_limit" and (spec.unit or "").lower() in ("%", "percent", "per cent")


def _settled(channel: str, spec: SourceSpec, unit: Unit) -> SourceSpec:
    """With what follows from its unit and its format, so that no reader needs to know of them."""
    if is_per_cent(channel, spec) and isinstance(unit, Inverter) and unit.pac_max:
        watts = unit.pac_max / 100
        in_watts = {"unit": "W", "scale": spec.scale * watts, "offset": spec.offset * watts}
        spec = spec.model_copy(update=in_watts)
    if spec.is_sparkplug and not {"on_change", "interval"} & spec.model_fields_set:
        spec = spec.model_copy(update={"on_change": True})
    return spec


def specs(channel: Channel) -> list[SourceSpec]:
    """The channel's sources, each filled with the keys that it inherits."""
    if not (parts := channel.sum or channel.mean):
        return [channel]
    shared = {key: value for key, value in given(channel).items() if key in SourceSpec.model_fields}
    return [part.model_copy(update=shared | given(part)) for part in parts]
