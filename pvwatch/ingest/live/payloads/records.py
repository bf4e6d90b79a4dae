"""Splits a message into records, each with the fields of one device at one time."""

from collections.abc import Sequence
from typing import NamedTuple

from pvwatch.ingest.live.payloads.documents import Steps, compile_path, parse_document, pick
from pvwatch.ingest.live.payloads.influx import parse_lines
from pvwatch.ingest.live.payloads.limits import MAX_BATCH
from pvwatch.ingest.live.payloads.reasons import BAD_FORMAT, BAD_JSON, TOO_LARGE, Unreadable

_INFLUX_TIME = compile_path("timestamp")
_CSI_TIME = compile_path("time")
_CSI_FIELDS = compile_path("head.fields")
_CSI_DATA = compile_path("data")
_CSI_NAME = compile_path("name")
_CSI_VALUES = compile_path("vals")


class Records(NamedTuple):
    records: Sequence[object]
    time: Steps | None = None  # where the format itself keeps the stamp
    broken: int = 0  # records that were left out


def parse(payload: bytes, form: str | None) -> object:
    """A JSON document, None for "no value", or the `Records` of line protocol."""
    if form == "influx":
        records, broken = parse_lines(payload)
        return Records(records, _INFLUX_TIME, broken) if records or broken else None
    try:
        return parse_document(payload)
    except Unreadable as error:
        if form is not None or error.args[0] != BAD_JSON or payload.lstrip()[:1] in b"{[":
            raise
        records, broken = parse_lines(payload)
        if not records:
            raise
        return Records(records, _INFLUX_TIME, broken)


def split(document: object, form: str | None, batch: Steps | None) -> Records:
    """The records in what `parse` returned."""
    if isinstance(document, Records):
        return document
    if form == "csijson" or (form is None and batch is None and _is_csijson(document)):
        return _campbell(document)
    if batch is not None and type(found := pick(document, batch)) is list:
        return Records(_within_limit(found))
    return Records([document])


def _is_csijson(document: object) -> bool:
    return type(pick(document, _CSI_FIELDS)) is list and type(pick(document, _CSI_DATA)) is list


def _campbell(document: object) -> Records:
    fields, rows = pick(document, _CSI_FIELDS), pick(document, _CSI_DATA)
    if type(fields) is not list or type(rows) is not list:
        raise Unreadable(BAD_FORMAT)
    names = [name for field in fields if type(name := pick(field, _CSI_NAME)) is str]
    if len(set(names)) != len(fields):
        raise Unreadable(BAD_FORMAT)
    records = []
    for row in _within_limit(rows):
        values = pick(row, _CSI_VALUES)
        if type(values) is list and len(values) == len(names):  # else no position can be trusted
            records.append(dict(zip(names, values, strict=True), time=pick(row, _CSI_TIME)))
    return Records(records, _CSI_TIME, len(rows) - len(records))


def _within_limit(records: list[object]) -> list[object]:
    if len(records) > MAX_BATCH:
        raise Unreadable(TOO_LARGE)
    return records
