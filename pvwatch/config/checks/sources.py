"""Checks each unit's channels, and the sources that feed them."""

import re
from collections.abc import Collection, Iterator

from pvwatch.config.channels import BASE_UNITS, CHANNELS_BY_LEVEL
from pvwatch.config.checks.payloads import payload_faults
from pvwatch.config.checks.references import no_such
from pvwatch.config.checks.sites import check_zone
from pvwatch.config.loading.text import CURLY_QUOTES
from pvwatch.config.measures import as_rate, to_base
from pvwatch.config.problems import KeyPath, Problem
from pvwatch.config.schema import DEFAULT_BROKER, Channel, Config, SourceSpec, Unit
from pvwatch.config.tree import is_per_cent, key_path, of_column, specs, walk
from pvwatch.config.words import WORDS
from pvwatch.errors import did_you_mean

MAX_TOPIC_BYTES = 65535  # MQTT's limit
_UNIT_NAME = re.compile(r"\{(site|sensor|inverter|tracker|string|module)\}")
_NO_BROKER = "A topic needs a broker. Add 'mqtt: {host: localhost}' at the top level."


def check_sources(config: Config) -> Iterator[Problem]:
    brokers = config.all_brokers
    told_of_no_broker = False
    for labels, unit in walk(config):
        level = next(reversed(labels))
        path = (*key_path(labels), "channels")
        for name, channel in unit.channels.items():
            if name not in CHANNELS_BY_LEVEL[level] and name not in config.extra_channels:
                yield Problem((*path, name), _misplaced(name, level, config.extra_channels))
                continue
            for problem in _check_channel((*path, name), name, channel, unit, brokers):
                is_no_broker = problem.message == _NO_BROKER  # one fix serves every topic
                if not (is_no_broker and told_of_no_broker):
                    yield problem
                told_of_no_broker |= is_no_broker


def _misplaced(name: str, level: str, extra: list[str]) -> str:
    here = (*CHANNELS_BY_LEVEL[level], *extra)
    if name in BASE_UNITS:
        levels = " or ".join(other for other, names in CHANNELS_BY_LEVEL.items() if name in names)
        return f"No {level} has this channel. Move it to the {levels}."
    advice = did_you_mean(name, here) or (
        f" The channels here are {', '.join(here)}. List one of your own under 'extra_channels:'."
    )
    return f"Unknown channel.{advice}"


def _check_channel(
    path: KeyPath, name: str, channel: Channel, unit: Unit, brokers: Collection[str]
) -> Iterator[Problem]:
    if channel.sum and channel.mean:
        yield Problem((*path, "mean"), "A channel takes 'sum' or 'mean', not both.")
        return
    parts = channel.sum or channel.mean
    if parts and name in WORDS:
        yield Problem(path, f"{name} has no sum or mean. Give it one source.")
        return
    for index, spec in enumerate(specs(channel)):
        own_path = (*path, "sum" if channel.sum else "mean", index) if parts else path
        if not spec.topic and not spec.column:
            yield Problem(own_path, "Add a 'topic' (for live data) or a 'column' (for files).")
        for key, message in _source_faults(name, spec, unit, brokers):
            inherited = parts and key not in parts[index].model_fields_set
            yield Problem((*(path if inherited else own_path), key), message)


def _source_faults(
    channel: str, spec: SourceSpec, unit: Unit, brokers: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each key that is wrong, with its message."""
    if spec.topic is not None and (fault := topic_fault(spec.topic)):
        yield "topic", fault
    if spec.broker not in brokers:
        if spec.broker != DEFAULT_BROKER:
            yield "broker", no_such("broker", spec.broker, brokers, "brokers")
        elif spec.topic and brokers:
            yield "topic", f"Say which broker has it, as in 'broker: {next(iter(brokers))}'."
        elif spec.topic:
            yield "topic", _NO_BROKER
    yield from payload_faults(channel, spec)
    for topic in (spec.keep_alive.topic, spec.keep_alive.answer_topic) if spec.keep_alive else ():
        if topic is not None and (fault := topic_fault(topic)):
            yield "keep_alive", fault
    for problem in check_zone((), spec.timezone):
        yield "timezone", problem.message
    if not is_per_cent(channel, spec):
        try:
            to_base(channel, (not spec.topic and as_rate(channel, spec.unit)) or spec.unit)
        except ValueError as error:
            yield "unit", f"{error}."
    elif not getattr(unit, "pac_max", None):
        yield "unit", "A limit in per cent needs the inverter's 'pac_max'. Add it."
    elif spec.unit_path:
        yield "unit_path", "A limit in per cent has no other unit. Remove this key."
    if spec.file_unit is not None and (fault := _file_unit_fault(channel, spec, unit)):
        yield "file_unit", fault
    if spec.unit_path and channel not in BASE_UNITS:
        yield "unit_path", "An extra channel has no unit to convert to. Remove this key."
    if spec.scale == 0:
        yield "scale", "A scale of 0 wipes out every reading. Write decimals as 0.1."
    for key, duration in (("interval", spec.interval), ("max_age", spec.max_age)):
        if duration == 0:
            yield key, "It must be longer than 0 s."
    for key in ("topic", "path", "time", "column"):
        if (getattr(spec, key) or "").startswith(CURLY_QUOTES):
            yield key, "These are curly quotes. Use straight ones."


def _file_unit_fault(channel: str, spec: SourceSpec, unit: Unit) -> str | None:
    if not (spec.topic and spec.column):
        return "This key is for a channel with both a 'topic' and a 'column'. Use 'unit'."
    if is_per_cent(channel, of_column(spec)):
        has_rating = getattr(unit, "pac_max", None)
        return None if has_rating else "A limit in per cent needs the inverter's 'pac_max'. Add it."
    try:
        to_base(channel, as_rate(channel, spec.file_unit) or spec.file_unit)
    except ValueError as error:
        return f"{error}."
    return None


def topic_fault(topic: str) -> str | None:
    if not topic or not topic.isprintable() or len(topic.encode()) > MAX_TOPIC_BYTES:
        return "A topic cannot be empty, overlong, or hold invisible characters."
    if name := _UNIT_NAME.search(topic):
        return f"{name[0]} is filled only where there is a template. Write the name, or add 'use'."
    if topic.startswith("$share/"):
        return "A shared subscription would get only some of the readings. Give the plain topic."
    if "+" in topic or "#" in topic:
        levels = topic.split("/")
        if any(len(level) > 1 and ("+" in level or "#" in level) for level in levels):
            return f"In '{topic}', a wildcard must be a whole level, as in pv/+/power."
        if "#" in levels[:-1]:
            return f"In '{topic}', '#' must be the last level. Use '+' for one level."
    return None
