"""Checks how a source finds its value and its stamp in a message, and what it publishes."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.config.jsonpath import WHOLE_MESSAGE, parse_path
from pvwatch.config.schema import SourceSpec
from pvwatch.config.sparkplug import parse_address
from pvwatch.config.words import UNKNOWN, WORDS, plain_word

MIN_KEEP_ALIVE = 1.0  # s. Devices ask for tens of seconds; less than this is a flood
_RECORD_KEYS = ("batch", "where", "time", "time_format", "time_unit", "unit_path", "exponent_path")
_SAMPLE_TIME = datetime(2025, 6, 17, 14, 35, tzinfo=UTC)  # no two parts alike, and after noon

Faults = Iterator[tuple[str, str]]  # each key that is wrong, with its message


def payload_faults(channel: str, spec: SourceSpec) -> Faults:
    yield from _sparkplug_faults(channel, spec) if spec.is_sparkplug else _record_faults(spec)
    yield from _word_faults(channel, spec)
    if alive := spec.keep_alive:
        if not spec.topic:
            yield "keep_alive", "It serves a live source, so the channel needs a 'topic'."
        if "+" in alive.topic or "#" in alive.topic:
            yield "keep_alive", "Nothing can be published to a wildcard. Give the whole topic."
        if alive.topic.startswith("W/"):
            yield "keep_alive", "W/ changes a Victron device's settings. Use R/PORTAL/keepalive."
        if alive.answer_omits and not alive.answer_topic:
            yield "keep_alive", "'answer_omits' needs an 'answer_topic' beside it."
        if alive.every < MIN_KEEP_ALIVE:
            yield "keep_alive", f"'every' must be at least {MIN_KEEP_ALIVE:g} s."


def _record_faults(spec: SourceSpec) -> Faults:
    paths = [(key, getattr(spec, key)) for key in ("path", "time", "unit_path", "exponent_path")]
    paths += [("where", path) for path in spec.where]
    for key, text in (*paths, ("batch", None if spec.batch == WHOLE_MESSAGE else spec.batch)):
        try:
            if text is not None:
                parse_path(text)
        except ValueError as error:
            yield key, f"{error}."
    if spec.topic and not spec.path:
        if spec.time:
            yield "time", "A stamp comes in a JSON message, so the value needs a 'path' too."
        for key in ("format", *_RECORD_KEYS):
            if key != "time" and getattr(spec, key):
                yield key, "A bare value has no fields, so this needs a 'path' too."
    if not all(spec.where.values()):
        yield "where", "An empty list matches nothing. Give a value."
    if spec.time_format and spec.time_unit:
        yield "time_unit", "A stamp has a 'time_format' or a 'time_unit', not both."
    if spec.time_format and not _gives_date_and_time(spec.time_format):
        yield "time_format", 'Give a strptime pattern with date and time, like "%d/%m/%Y %H:%M:%S".'
    if spec.rebirth:
        yield "rebirth", "Only a Sparkplug B topic has births. Remove this key."


def _gives_date_and_time(pattern: str) -> bool:
    try:
        read = datetime.strptime(_SAMPLE_TIME.strftime(pattern), pattern)
    except (ValueError, re.error):
        return False
    return read.replace(tzinfo=UTC) == _SAMPLE_TIME


def _sparkplug_faults(channel: str, spec: SourceSpec) -> Faults:
    address = parse_address(spec.topic or "")
    if address is None or address.kind not in ("+", "DDATA" if address.device else "NDATA"):
        yield "topic", "Write it like spBv1.0/GROUP/DDATA/NODE/DEVICE or spBv1.0/GROUP/NDATA/NODE."
    if not spec.path and channel != "online":
        yield "topic", "Add the metric's name as 'path'."
    for key in _RECORD_KEYS:
        if getattr(spec, key):
            yield key, "A Sparkplug metric has only its value and its own stamp. Remove this key."


def _word_faults(channel: str, spec: SourceSpec) -> Faults:
    if channel not in WORDS:
        if spec.words:
            yield "words", "Only status and online take words. List 'no value' codes as 'invalid'."
        return
    choices = ", ".join(STATUS_WORDS if channel == "status" else ("online", "offline"))
    for meaning in spec.words.values():
        if plain_word(meaning) not in (*WORDS[channel], UNKNOWN):
            yield "words", f"'{meaning}' is no word of {channel}. Use {choices} or {UNKNOWN}."
    for key in ("unit_path", "exponent_path"):
        if getattr(spec, key):
            yield key, f"{channel} is not scaled. Remove this key."
