"""Finds every number in a payload of unknown form, and how a channel would address it."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC
from itertools import islice
from typing import NamedTuple

from pvwatch.config.jsonpath import WHOLE_MESSAGE, parse_path
from pvwatch.config.sparkplug import parse_address
from pvwatch.config.words import trimmed
from pvwatch.ingest.live.payloads.limits import MAX_AHEAD, MAX_PAYLOAD_BYTES
from pvwatch.ingest.live.payloads.reasons import Unreadable
from pvwatch.ingest.live.payloads.records import Records, parse, split
from pvwatch.ingest.live.payloads.stamps import Timing

MAX_LAG = 600.0  # s. Beyond it a clock is wrong, not a link slow; the nearest zones are 900 s off
MAX_NUMBERS = 2000  # of one message: a hundred inverters with twenty fields each
MAX_PATH_LENGTH = 200  # characters, of a path or of a `where`; longer ones are not a device's

_BATCH = "metrics"  # Telegraf's
_EXPONENT = "_SF"  # SunSpec's: W_SF is the power of ten of W
_TEMP_UNIT = "TempUnit"  # Tasmota's
_TIME_KEYS = ("ts", "time", "timestamp", "datetime")
_DEVICE_KEYS = ("device", "device_id", "inverter", "serial")
_RECORD_KEYS = (*_DEVICE_KEYS, "name", "id")  # outside a batch, an id may be the message's
_PLAIN_KEY = re.compile(r"[^.\[$“”‘’„][^.\[]*")
_IN_UTC = Timing(UTC)

Where = tuple[tuple[str, str], ...]


class Place(NamedTuple):
    """The keys of a channel that pick a number from a message. None for a bare value."""

    path: str | None = None
    where: Where = ()
    batch: str | None = None
    format: str | None = None
    exponent_path: str | None = None
    unit_path: str | None = None


class Number(NamedTuple):
    place: Place
    value: float
    stamp: float | None = None
    time: str | None = None  # the stamp's path, unless the format has its own


def fits_clock(lag: float) -> bool:
    return -MAX_AHEAD <= lag <= MAX_LAG


def same_path(one: str | None, other: str | None) -> bool:
    with suppress(ValueError):  # CSIJSON's and Sparkplug's names are not paths
        return parse_path(one or "") == parse_path(other or "")
    return one == other


def numbers_in(topic: str, payload: bytes, now: float) -> list[Number]:
    if len(payload) > MAX_PAYLOAD_BYTES:
        return []
    if (value := _number(payload.decode(errors="replace"))) is not None:
        return [Number(Place(), value)]
    found = _metrics(topic, payload) if topic.startswith("spBv1.0/") else _fields(payload, now)
    try:
        return list(islice(found, MAX_NUMBERS))
    except (Unreadable, ImportError):  # without protobuf, a Sparkplug topic is listed by name
        return []


def _metrics(topic: str, payload: bytes) -> Iterator[Number]:
    from pvwatch.ingest.live.payloads.sparkplug_wire import parse_payload

    if (address := parse_address(topic)) and address.kind.endswith(("BIRTH", "DATA")):
        for metric in parse_payload(payload).metrics:
            named = metric.name and metric.name != "bdSeq" and len(metric.name) <= MAX_PATH_LENGTH
            if named and (value := _number(metric.value)) is not None:
                yield Number(Place(metric.name, format="sparkplug"), value)


def _fields(payload: bytes, now: float) -> Iterator[Number]:
    document = parse(payload, None)
    found = split(document, None, None)
    form = "influx" if isinstance(document, Records) else "csijson" if found.time else None
    records, batch = found.records, None
    if form is None and _is_batch(document):
        records, batch = split(document, None, ()).records, WHOLE_MESSAGE
    elif form is None and type(document) is dict and _is_batch(document.get(_BATCH)):
        records, batch = split(document[_BATCH], None, ()).records, _BATCH
    for record in records:
        keys = record if type(record) is dict else {}
        time, stamp = _stamp(keys, now, any_time=form is not None)
        where = () if form == "csijson" else _identity(keys, batched=batch is not None)
        if sum(len(path) + len(text) for path, text in where) > MAX_PATH_LENGTH:
            continue
        no_readings = {path for path, _ in where}
        leaves = _named(keys) if form == "csijson" else _leaves(record, "")
        values = dict(islice(leaves, MAX_NUMBERS))
        no_readings |= {path + _EXPONENT for path in values}
        for path, value in values.items():
            if path and path not in no_readings and not _is_time(path):
                exponent = path + _EXPONENT if path + _EXPONENT in values else None
                unit = _TEMP_UNIT if _TEMP_UNIT in keys and path.endswith("Temperature") else None
                place = Place(path, where, batch, form, exponent, unit)
                yield Number(place, value, stamp, None if form else time)


def _is_time(path: str) -> bool:
    return path.rpartition(".")[2].lower() in _TIME_KEYS


def _is_batch(node: object) -> bool:
    return type(node) is list and bool(node) and type(node[0]) is dict


def _stamp(
    record: dict[str, object], now: float, any_time: bool
) -> tuple[str | None, float | None]:
    """The record's stamp and its key. Unless `any_time`, it must agree with our clock."""
    for key, raw in record.items():
        if key.lower() in _TIME_KEYS:
            stamp = _IN_UTC.read(raw, lambda: now)
            if isinstance(stamp, float) and (any_time or fits_clock(now - stamp)):
                return key, stamp
    return None, None


def _identity(record: dict[str, object], batched: bool) -> Where:
    """The fields by which devices that share a topic differ."""
    if type(tags := record.get("tags")) is dict:
        pairs = [("name", record.get("name"))]
        pairs += [(_joined("tags", key) or "", value) for key, value in tags.items()]
    else:
        keys = _RECORD_KEYS if batched else _DEVICE_KEYS
        pairs = [(key, record.get(key)) for key in keys]
    return tuple((path, str(value)) for path, value in pairs if path and type(value) in (str, int))


def _named(record: dict[str, object]) -> Iterator[tuple[str, float]]:
    for name, raw in record.items():
        if len(name) <= MAX_PATH_LENGTH and (value := _number(raw)) is not None:
            yield name, value


def _leaves(node: object, path: str) -> Iterator[tuple[str, float]]:
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            if (longer := _joined(path, str(key))) and len(longer) <= MAX_PATH_LENGTH:
                yield from _leaves(child, longer)
    elif (value := _number(node)) is not None:
        yield path, value


def _joined(path: str, key: str) -> str | None:
    """None for a key that no path can spell."""
    if _PLAIN_KEY.fullmatch(key):
        return f"{path}.{key}" if path else key
    quote = next((quote for quote in "\"'" if quote not in key), None)
    return quote and f"{path}[{quote}{key}{quote}]"


def _number(raw: object) -> float | None:
    """NaN counts: it is a number that the device lacks just now."""
    if isinstance(raw, str):
        raw = None if "_" in raw else trimmed(raw)  # float() would take 1_0 for 10
    if isinstance(raw, str | int | float) and type(raw) is not bool:
        with suppress(ValueError, OverflowError):
            return None if math.isinf(value := float(raw)) else value
    return None
