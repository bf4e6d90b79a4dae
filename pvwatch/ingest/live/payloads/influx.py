"""Parses Influx line protocol into records shaped like Telegraf's JSON."""

import re

from pvwatch.ingest.live.payloads.limits import MAX_BATCH, MAX_LINE_BYTES
from pvwatch.ingest.live.payloads.reasons import TOO_LARGE, Unreadable

# Every repetition is possessive, so that matching stays linear.
_NAME = r"(?:[^\\, ]++|\\.)++"
_KEY = r"(?:[^\\,= ]++|\\.)++"
_VALUE = r'"(?:[^\\"]++|\\.)*+"|[^", ]++'
_LINE = re.compile(
    rf"({_NAME})((?:,{_KEY}={_NAME})*+) ++((?:{_KEY}=(?:{_VALUE})(?:,(?=[^ ])|(?= |$)))++)"
    r"(?: ++(-?[0-9]{1,20}))?"
)
_TAG = re.compile(rf",({_KEY})=({_NAME})")
_FIELD = re.compile(rf"({_KEY})=({_VALUE})")
_INTEGER = re.compile(r"-?[0-9]{1,20}[iu]")
_ESCAPE_IN_NAME = re.compile(r"\\([,= \\])")
_ESCAPE_IN_STRING = re.compile(r'\\(["\\])')
_BOOLEANS = {"t": True, "true": True, "f": False, "false": False}


def parse_lines(payload: bytes) -> tuple[list[object], int]:
    """The records, and the number of broken lines."""
    payload = payload.removeprefix(b"\xef\xbb\xbf").rstrip(b"\0\r\n ")
    if payload.count(b"\n") >= MAX_BATCH:
        raise Unreadable(TOO_LARGE)
    lines = payload.split(b"\n")
    if max(map(len, lines)) > MAX_LINE_BYTES:
        raise Unreadable(TOO_LARGE)
    records: list[object] = []
    broken = 0
    for line in lines:
        text = line.strip().decode(errors="replace")
        if not text or text.startswith("#"):
            continue
        if parts := _LINE.fullmatch(text):
            records.append(_record(*parts.groups()))
        else:
            broken += 1
    return records, broken


def _record(name: str, tags: str, fields: str, stamp: str | None) -> dict[str, object]:
    record: dict[str, object] = {
        "name": _unescaped(name),
        "tags": {_unescaped(key): _unescaped(value) for key, value in _TAG.findall(tags)},
        "fields": {_unescaped(key): _value(value) for key, value in _FIELD.findall(fields)},
    }
    if stamp:
        record["timestamp"] = int(stamp)
    return record


def _unescaped(name: str) -> str:
    return _ESCAPE_IN_NAME.sub(r"\1", name) if "\\" in name else name


def _value(text: str) -> object:
    if text[0] == '"':
        return _ESCAPE_IN_STRING.sub(r"\1", text[1:-1])
    if _INTEGER.fullmatch(text):
        return int(text[:-1])
    return _BOOLEANS.get(text.lower(), text)  # a float stays text until a channel wants it
