"""Writes what `discover` heard as a commented config."""

import math
from collections.abc import Iterator
from itertools import count, groupby

from pvwatch.config.schema import Broker, Config, given
from pvwatch.discover.census import MAX_FIELDS, MAX_TOPIC_LENGTH, MAX_TOPICS, Census, Series
from pvwatch.discover.devices import MAX_UNITS, Devices, Found, source_keys
from pvwatch.discover.fields import Place
from pvwatch.discover.words import counted, excerpt, flow, scalar, span, visible

MARK = "FILL_IN"  # is not a number, so `check` reports each one that is left
MAX_LISTED = 200  # other numbers: a few screens
MAX_PER_TOPIC = 30  # so that one talkative topic leaves room for the others
MAX_WORDY = 20  # topics without a number
WIDTH = 100  # columns up to which a remark shares the line of its setting


def draft(broker: Broker, census: Census, devices: Devices, listened: float) -> str:
    units, rest = devices.units(census)
    lines = [
        f"# Drafted by `pvwatch discover` from {counted(census.messages, 'message')} "
        f"in {span(listened)}.",
        f"# Replace each {MARK}, delete what is not part of the plant,",
        "# and run `pvwatch check --live` to see units and signs.",
        *_warnings(census, devices),
        "",
        *_broker(broker),
        *_lateness(units),
        "",
        "sites:",
        "  plant:",
        "    # latitude: 47.06           # with the place, pvwatch knows when it is day",
        "    # longitude: 7.62",
        "    # timezone: Europe/Zurich   # for days, and stamps without an offset; else UTC",
        *_units(units),
        *_other_numbers(rest),
        *_wordy_topics(census),
    ]
    return "".join(f"{visible(line)}\n" for line in lines)


def _warnings(census: Census, devices: Devices) -> Iterator[str]:
    if not census.messages:
        yield "# Nothing was heard. Try a longer --duration or a wider --topic,"
        yield "# and see that the broker lets this user read."
    if census.topics.overflowed or census.fields.overflowed or devices.overflowed:
        yield "# The broker has more than is kept here. Listen to a part of it with --topic."
        yield f"# The limits: {MAX_TOPICS:,} topics, {MAX_FIELDS:,} numbers, {MAX_UNITS} units."
    if census.overlong:
        messages = counted(census.overlong, "message")
        yield f"# Left out: {messages} on topics of over {MAX_TOPIC_LENGTH} characters."
    topics = census.topics.entries
    victron = [topic.split("/")[1] for topic in topics if topic.startswith("N/")]
    for portal in dict.fromkeys(victron):
        if victron.count(portal) == 1 and f"N/{portal}/system/0/Serial" in topics:
            yield f"# The Victron device {portal} sends nothing until it is asked. Add it with"
            yield "# a victron profile, and run `pvwatch discover -c` with that config."
            break


def _broker(broker: Broker) -> Iterator[str]:
    yield "mqtt:"
    for key, value in given(broker).items():
        if key == "tls" and broker.tls:
            files = {name: str(path.absolute()) for name, path in broker.tls if path}
            yield f"  tls: {flow(files) if files else 'true'}"
        elif key == "password" and value is not None:
            yield f"  password: {MARK}   # it is never printed"
        elif key == "password_file" and value is not None:
            yield f"  password_file: {flow(str(value.absolute()))}"
        elif key != "client_id" and value is not None:  # two configs must not share an id
            yield f"  {key}: {flow(value)}"


def _lateness(units: list[Found]) -> Iterator[str]:
    lag = max((series.lag for unit in units for series in unit.heard.values()), default=0.0)
    if (needed := math.ceil(lag) + 1) > Config.model_fields["lateness"].default:
        yield ""
        yield f"lateness: {needed}s   # readings came up to {lag:.1f} s after their stamps"


def _units(units: list[Found]) -> Iterator[str]:
    named: dict[str, Found] = {}
    for unit in units:
        label = unit.label or unit.level
        names = (label if n == 1 else f"{label}-{n}" for n in count(1))
        named[next(name for name in names if name not in named)] = unit
    sensors = [name for name, unit in named.items() if unit.level == "sensor"]
    inverters = [name for name in named if name not in sensors]

    yield ""
    yield "    sensors:"
    for name in sensors:
        yield from _unit(name, named[name], [])
    if not sensors:
        yield f"      {next(n for n in ('weather', 'weather.1') if n not in named)}:"
        yield "        # No irradiance was recognized. Without it, most detectors cannot run."
        yield "        # channels:"
        yield "        #   poa_global: {topic: ...}    # W/m² in the plane of the modules"
        yield "        #   temp_module: {topic: ...}   # °C"
    yield ""
    if not inverters:
        yield "    # No inverter was recognized. Add each one like this:"
        yield "    # inverters:"
        yield "    #   inv1:"
        yield "    #     p0: ...   # W at STC"
        yield "    #     channels:"
        yield "    #       p_ac: {topic: ...}"
        return
    yield "    inverters:"
    lit = [name for name in sensors if "poa_global" in named[name].heard] or sensors
    settings = []
    if len(sensors) > 1:
        settings.append(f"sensor: {scalar(lit[0])}   # a guess: the one in its modules' plane")
    for name in inverters:
        yield from _unit(name, named[name], settings)


def _unit(name: str, unit: Found, settings: list[str]) -> Iterator[str]:
    yield f"      {scalar(name)}:   # {unit.title or 'guessed from the names; check it'}"
    yield from _body(unit, " " * 8, settings)


def _body(unit: Found, indent: str, settings: list[str]) -> Iterator[str]:
    for key, value in unit.keys.items():
        yield f"{indent}{key}: {flow(value)}"
    if unit.level in ("inverter", "tracker") and not unit.trackers:
        yield f"{indent}p0: {MARK}   # W at STC: the sum of its modules' ratings"
    if unit.inputs:
        inputs = ", ".join(f"{number}: {{p0: ...}}" for number in unit.inputs)
        yield f"{indent}# To watch its DC inputs, replace p0 with those that are in use:"
        yield f"{indent}# trackers: {{{inputs}}}"
    yield from (indent + line for line in settings)
    if unit.channels:
        yield f"{indent}channels:"
    for channel, series in unit.heard.items():
        if keys := unit.channels.get(channel):
            yield from _remarked(f"{indent}  ", f"{channel}: {flow(keys)}", str(series))
        else:
            yield f"{indent}# {channel} as sent: {series}"
    if unit.unheard:
        yield f"{indent}# not heard: {', '.join(unit.unheard)}"
    for kind, parts in (("trackers", unit.trackers), ("strings", unit.strings)):
        if parts:
            yield f"{indent}{kind}:"
        for name, part in parts.items():
            yield f"{indent}  {scalar(name)}:"
            yield from _body(part, f"{indent}    ", [])


def _remarked(indent: str, setting: str, remark: str) -> Iterator[str]:
    line = f"{indent}{setting}   # {remark}"
    yield from [line] if len(line) <= WIDTH else [indent + setting, f"{indent}    # {remark}"]


def _other_numbers(rest: list[tuple[str, Place, Series]]) -> Iterator[str]:
    """Those that came most often are kept, since keys with changing ids come once."""
    if not rest:
        return
    rest = sorted(rest, key=lambda row: (row[0], -row[2].pace.count))
    rows = [
        row
        for _, group in groupby(rest, key=lambda row: row[0])
        for row in list(group)[:MAX_PER_TOPIC]
    ]
    rows = sorted(rows, key=lambda row: -min(row[2].pace.count, 2))[:MAX_LISTED]
    yield ""
    yield "# Other numbers. To use one, copy its braces behind a channel's name,"
    yield "# such as p_ac, p_dc, poa_global or temp_module."
    for topic, place, series in sorted(rows, key=lambda row: (row[0], row[1].where)):
        yield from _remarked("#   ", flow(source_keys(topic, place, series)), str(series))
    if len(rest) > len(rows):
        yield f"#   and {len(rest) - len(rows):,} more. Listen to fewer topics with --topic."


def _wordy_topics(census: Census) -> Iterator[str]:
    wordy = sorted(topic for topic, entry in census.topics.entries.items() if not entry.numeric)
    if wordy:
        yield ""
        yield "# Topics without a number:"
    for topic in wordy[:MAX_WORDY]:
        sample = census.topics.entries[topic].sample
        if topic.startswith("spBv1.0/"):
            yield f"#   {topic}   Sparkplug B; its metrics are named only in a birth"
        else:
            yield f"#   {topic}   {excerpt(sample.decode(errors='replace')) or '(empty)'}"
    if len(wordy) > MAX_WORDY:
        yield f"#   and {len(wordy) - MAX_WORDY:,} more"
