"""Checks each unit's channels, and the sources that feed them."""

from collections.abc import Collection, Iterator

from pvwatch.config.channels import BASE_UNITS, CHANNELS_BY_LEVEL
from pvwatch.config.checks.references import no_such
from pvwatch.config.jsonpath import parse_path
from pvwatch.config.measures import to_base
from pvwatch.config.problems import KeyPath, Problem
from pvwatch.config.schema import DEFAULT_BROKER, Channel, Config, SourceSpec
from pvwatch.config.units import key_path, specs, walk
from pvwatch.errors import did_you_mean

MAX_TOPIC_BYTES = 65535  # MQTT's limit
_CURLY_QUOTES = ("“", "”", "‘", "’", "„")  # word processors put them in; YAML keeps them
_NO_BROKER = "A topic needs a broker. Add 'mqtt: {host: localhost}' at the top level."


def check_sources(config: Config) -> Iterator[Problem]:
    brokers = config.all_brokers
    told_of_no_broker = False
    for labels, unit in walk(config):
        level = next(reversed(labels))
        path = (*key_path(labels), "channels")
        for name, channel in unit.channels.items():
            if name not in CHANNELS_BY_LEVEL[level]:
                yield Problem((*path, name), _misplaced(name, level))
                continue
            for problem in _check_channel((*path, name), name, channel, brokers):
                is_no_broker = problem.message == _NO_BROKER  # one fix serves every topic
                if not (is_no_broker and told_of_no_broker):
                    yield problem
                told_of_no_broker |= is_no_broker


def _misplaced(name: str, level: str) -> str:
    here = CHANNELS_BY_LEVEL[level]
    if name in BASE_UNITS:
        levels = " or ".join(other for other, names in CHANNELS_BY_LEVEL.items() if name in names)
        return f"No {level} has this channel. Move it to the {levels}."
    advice = did_you_mean(name, here) or f" The channels here are {', '.join(here)}."
    return f"Unknown channel.{advice}"


def _check_channel(
    path: KeyPath, name: str, channel: Channel, brokers: Collection[str]
) -> Iterator[Problem]:
    if channel.sum and channel.mean:
        yield Problem((*path, "mean"), "A channel takes 'sum' or 'mean', not both.")
        return
    parts = channel.sum or channel.mean
    for index, spec in enumerate(specs(channel)):
        own_path = (*path, "sum" if channel.sum else "mean", index) if parts else path
        if not spec.topic and not spec.column:
            yield Problem(own_path, "Add a 'topic' (for live data) or a 'column' (for files).")
        for key, message in _source_faults(name, spec, brokers):
            inherited = parts and key not in parts[index].model_fields_set
            yield Problem((*(path if inherited else own_path), key), message)


def _source_faults(
    channel: str, spec: SourceSpec, brokers: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each key that is wrong, with its message."""
    if spec.topic is not None and (fault := _topic_fault(spec.topic)):
        yield "topic", fault
    if spec.broker not in brokers:
        if spec.broker != DEFAULT_BROKER:
            yield "broker", no_such("broker", spec.broker, brokers, "brokers")
        elif spec.topic and brokers:
            yield "topic", f"Say which broker has it, as in 'broker: {next(iter(brokers))}'."
        elif spec.topic:
            yield "topic", _NO_BROKER
    for key, text in (("path", spec.path), ("time", spec.time)):
        try:
            if text is not None:
                parse_path(text)
        except ValueError as error:
            yield key, f"{error}."
    if spec.time and spec.topic and not spec.path:
        yield "time", "A stamp comes in a JSON message, so the value needs a 'path' too."
    try:
        to_base(channel, spec.unit)
    except ValueError as error:
        yield "unit", f"{error}."
    if spec.scale == 0:
        yield "scale", "A scale of 0 wipes out every reading. Write decimals as 0.1."
    for key, duration in (("interval", spec.interval), ("max_age", spec.max_age)):
        if duration == 0:
            yield key, "It must be longer than 0 s."
    for key in ("topic", "path", "time", "column"):
        if (getattr(spec, key) or "").startswith(_CURLY_QUOTES):
            yield key, "These are curly quotes. Use straight ones."


def _topic_fault(topic: str) -> str | None:
    if not topic or not topic.isprintable() or len(topic.encode()) > MAX_TOPIC_BYTES:
        return "A topic cannot be empty, overlong, or hold invisible characters."
    if topic.startswith("$share/"):
        return "A shared subscription would get only some of the readings. Give the plain topic."
    if "+" in topic or "#" in topic:
        levels = topic.split("/")
        if any(len(level) > 1 and ("+" in level or "#" in level) for level in levels):
            return f"In '{topic}', a wildcard must be a whole level, as in pv/+/power."
        if "#" in levels[:-1]:
            return f"In '{topic}', '#' must be the last level. Use '+' for one level."
    return None
