"""Finds the columns that hold a table's time, by what their first cells look like."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvwatch.config.schema import Files
from pvwatch.engine.input.samples import Bools
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.lookup import Columns, no_such_column
from pvwatch.ingest.files.formats.header import column_header, stated_day
from pvwatch.ingest.files.table import Batch, Table, as_text, flags, fold
from pvwatch.ingest.files.time.spelling import DAY, ORDERS, SUMMER, read_time
from pvwatch.ingest.files.time.stamps import NO_TIME, read_counted, read_pattern, read_spelled

_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_TIME_WORDS = r"time|date|stamp|epoch|unix|utc|zeit|datum|^ts?$|^$|_on$"
_CLOCK_WORDS = r"time|zeit|hora|heure|hhmm"
_COUNT = r"(?!(19|20)\d\d(0\d|1[012])[0-3]\d\b)\d{1,9}([.,]\d+)?"  # not a date like 20191004
_SEARCHED = 12  # loggers put the time among the first columns, or the last
_SPAN = r"(\d\d?:\d\d(?::\d\d)?) ?[-–] ?(\d\d?:\d\d(?::\d\d)?)$"
_HALF_OF_DAY = r"(?i)[ap]\.?m\.?"
_ZONE = r"(?:UTC|GMT)?[+-]\d\d:\d\d|UTC|CES?T|MES?Z"
_ZONE_NAME = r"([+-]\d\d:?\d\d)(?: [A-Z]+| \([^()]+\)|\[[\w/]+\])$"  # Go, JavaScript, Java


@dataclass(frozen=True)
class TimeColumns:
    positions: list[int]  # one; date and time; or year to minute or second
    counted: bool = False  # numbers, not spelled dates
    day: str | None = None  # the file's date, where its rows have only times of day
    spans: bool = False  # times like 12:00-12:15, of which the first counts
    zone_names: bool = False  # offsets are followed by their zone's name
    suffixes: int = 0  # how many of the last positions hold AM or PM, or the zone
    digits: int = 0  # 6 or 4, where the time of day is written as HHMMSS or HHMM
    colon: str = ":"  # what is put between those digits; nothing where a time_format reads them

    def in_summer(self, batch: Batch) -> Bools:
        cells = as_text(batch.cells[self.positions[-1]])
        return flags(pc.match_substring(cells, SUMMER))

    def text(self, batch: Batch) -> pa.Array:
        cells = [as_text(batch.cells[position]) for position in self.positions]
        count = len(cells) - self.suffixes
        text = self._joined(cells[:count])
        if self.spans or self.zone_names:
            surplus = _SPAN if self.spans else _ZONE_NAME
            text = pc.replace_substring_regex(pc.utf8_trim_whitespace(text), surplus, r"\1")
        if self.suffixes:
            text = pc.binary_join_element_wise(text, *cells[count:], " ")
        return text

    def _joined(self, cells: list[pa.Array]) -> pa.Array:
        if self.digits:
            # A spreadsheet drops the leading zeros of 071500.
            padded = pc.utf8_lpad(pc.utf8_trim_whitespace(_clock(cells[-1])), self.digits, "0")
            pairs = [pc.utf8_slice_codeunits(padded, at, at + 2) for at in range(0, self.digits, 2)]
            fits = pc.match_substring_regex(padded, rf"^\d{{{self.digits}}}$")
            clock = pc.binary_join_element_wise(*pairs, self.colon)
            cells = [*cells[:-1], pc.if_else(fits, clock, None)]
        if self.day:
            return pc.binary_join_element_wise(self.day, _clock(cells[0]), " ")
        if len(cells) == 1:
            return cells[0]
        cells = [pc.utf8_trim_whitespace(part) for part in cells]
        if len(cells) > 2:
            date = pc.binary_join_element_wise(*cells[:3], "-")
            time = pc.binary_join_element_wise(*cells[3:], *["0"] * (6 - len(cells)), ":")
        else:  # a spreadsheet may add midnight to its dates
            date, time = (
                pc.replace_substring_regex(cells[0], r"[ T]0?0:00(:00)?$$", ""),
                _clock(cells[1]),
            )
        return pc.binary_join_element_wise(date, time, " ")


def _clock(cells: pa.Array) -> pa.Array:
    """Empties cells without a digit. A footer's date would otherwise be read as midnight."""
    return pc.if_else(pc.match_substring_regex(cells, r"\d"), pc.utf8_trim_whitespace(cells), None)


def find_time_columns(table: Table, settings: Files, taken: Collection[int]) -> TimeColumns:
    """`taken` are the columns of channels."""
    width = len(table.names)
    free = [c for c in range(width) if c not in taken and (c < _SEARCHED or c >= width - _SEARCHED)]
    found = _find(table, settings, free)
    if found.counted or settings.time_format:
        return found
    times = _head(table, found.positions[-1])
    found = replace(found, spans=_are_spans(times), zone_names=_have_zone_names(times))
    # A column that says PM, or the offset, is part of the stamp unless that has it already.
    kinds = [] if _any_has(r"(?i)\d ?[ap]\.?m", times) else [_HALF_OF_DAY]
    header = [cell for at in found.positions for cell in column_header(table, at)]
    has_zone = _any_has(r"(?i)utc|gmt", header)
    if not (settings.timezone or has_zone or _any_has(r":\d\d ?([+-]|[A-Z]{3}|Z)", times)):
        kinds.append(_ZONE)
    for kind in kinds:
        suffix = [at for at in free if _mostly(kind, _head(table, at, r"\S"))][:1]
        found = replace(
            found, positions=found.positions + suffix, suffixes=found.suffixes + len(suffix)
        )
    return found


def _head(table: Table, column: int, having: str = r"\d") -> list[str]:
    return [row[column] for row in table.head if row[column:] and re.search(having, row[column])]


def _any_has(pattern: str, texts: list[str]) -> bool:
    return any(re.search(pattern, text) for text in texts)


def _mostly(pattern: str, texts: list[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, text)) for text in texts) > len(texts)


def _have_zone_names(texts: list[str]) -> bool:
    return _mostly(f".*{_ZONE_NAME}", texts)


def _are_spans(texts: list[str]) -> bool:
    """06:00-07:00 may be a time and its offset. In a span, the second part moves with the first."""
    spans = {found.groups() for text in texts if (found := re.search(_SPAN, text))}
    starts, ends = {start for start, _ in spans}, {end for _, end in spans}
    return len(ends) > 2 or (len(spans) == len(ends) == 2 and not starts.isdisjoint(ends))


def _find(table: Table, settings: Files, free: list[int]) -> TimeColumns:
    columns, named = Columns(table), None
    if settings.time_column:
        named = columns.find(settings.time_column)
        if named is None:
            raise no_such_column(
                settings.time_column, "files.time_column", [table.path], table.names
            )
        free = [named, *(column for column in free if column != named)]
    if not any(re.search(r"\d", cell) for row in table.head for cell in row):
        return TimeColumns(free[:1] or [0])  # only units below the names: there is nothing to read
    kinds = {column: _kind(table, column, settings.time_format) for column in free}

    # A stamp that never changes is the time of the export or of a query, so it is passed over.
    wholes = [column for column in free if kinds[column] in ("pattern", "utc", "stamp")]
    if moving := [column for column in wholes if len(set(_head(table, column, r"^\d"))) != 1]:
        kinds |= {column: None for column in wholes if column not in moving and column != named}

    def first(*wanted: str) -> int | None:
        return next((column for kind in wanted for column in free if kinds[column] == kind), None)

    date, time = first("date"), first("time")
    whole = first("pattern", "utc", "stamp")
    if named is not None and kinds[named] not in ("date", "time"):
        if kinds[named] is None:
            if packed := _packed_clock(table, settings, date, [named]):
                return packed
            _refuse_counter(table, [named])
        return TimeColumns([named], kinds[named] == "counted")
    if date is not None and time is not None and (whole is None or named is not None):
        return TimeColumns([date, time])
    if named is not None:
        if kinds[named] == "time":
            return _on_stated_day(table, named)
        return _packed_clock(table, settings, named, free) or TimeColumns([named])
    if whole is not None:
        return TimeColumns([whole])
    calendar = [columns.find(name) for name in _CALENDAR]
    if None not in calendar[:4]:
        return TimeColumns([column for column in calendar if column is not None])
    for column in free:  # a serial number can look like Unix time, so the name must fit too
        if kinds[column] == "counted" and re.search(_TIME_WORDS, fold(table.names[column])):
            return TimeColumns([column], counted=True)
    if time is not None:
        return _on_stated_day(table, time)
    if packed := _packed_clock(table, settings, date, free):
        return packed
    if date is not None:
        return TimeColumns([date])
    _refuse_counter(table, free)
    if settings.time_format and free:
        return TimeColumns([free[0]])  # reading it gives the message, with a line and a value
    example = table.head[-1][0]
    raise InputError(
        f"{table.path}: no column has dates and times in a known spelling (the first is "
        f"'{table.names[0]}', with '{example[:40]}'). Name it with files.time_column, and give "
        'its spelling with files.time_format, such as "%d.%m.%Y %H:%M".'
    )


def _packed_clock(
    table: Table, settings: Files, date: int | None, columns: list[int]
) -> TimeColumns | None:
    """The date, with a column of times that have no colons, such as 071500 or 0715."""
    day = stated_day(table) if date is None else None
    if date is None and not day:
        return None
    for column in columns:
        texts = [text for text in _head(table, column) if text.isdecimal()]
        digits = max(map(len, texts), default=0)
        # Shorter numbers could be the seconds of a day. Only six digits rule that out.
        is_packed = digits == 6 or (digits == 4 and min(map(len, texts)) == 4)
        if (
            is_packed
            and re.search(_CLOCK_WORDS, fold(table.names[column]))
            and all(re.fullmatch(r"([01]\d|2[0-4])([0-5]\d)+", t.zfill(digits)) for t in texts)
        ):
            positions = [column] if date is None else [date, column]
            colon = "" if settings.time_format else ":"
            return TimeColumns(positions, day=day, digits=digits, colon=colon)
    return None


def _refuse_counter(table: Table, columns: list[int]) -> None:
    """Stops if the only time is a count since the device started, as in Kostal's logs."""
    if any(_any_has(r"\d\W+\w+\W+\d|\d:\d", _head(table, column)) for column in columns):
        return  # this may be a date in an unknown spelling, which a time_format can read
    for column in columns:
        texts = _head(table, column)
        is_time = re.search(_TIME_WORDS, fold(table.names[column]))
        if is_time and _mostly(_COUNT, texts):
            raise InputError(
                f"{table.path}: the file holds no date. Column '{table.names[column]}' only "
                f"counts, as in '{texts[-1][:40]}', probably the seconds since the device was "
                "started. Add a column with the date and time of each row."
            )


def _on_stated_day(table: Table, time: int) -> TimeColumns:
    if day := stated_day(table):
        return TimeColumns([time], day=day)
    raise InputError(
        f"{table.path}: column '{table.names[time]}' has times of day, but no column has dates. "
        "Add a date column, or put one date in the file's name, as in 2025-06-17.csv."
    )


def _kind(table: Table, column: int, pattern: str | None) -> str | None:
    """What most of the column's first cells are."""
    texts = _head(table, column)
    if not texts:
        return None
    if not pattern and all(
        re.fullmatch(r"-\S*|\d{1,3}([.,]\d{3,}|[.,]\d)?", t) for t in texts[:20]
    ):
        return None  # plainly readings; this spares most columns the patterns below
    if not pattern and (spans := _are_spans(texts)) | _have_zone_names(texts):
        texts = [re.sub(_SPAN if spans else _ZONE_NAME, r"\1", text) for text in texts]
    cells = pa.array(texts, pa.string())

    def most(fits: object) -> bool:
        return bool(np.mean(np.asarray(fits)) >= 0.5)

    if pattern and most((read := read_pattern(cells, pattern).time) != NO_TIME):
        return "pattern" if (read[read != NO_TIME] % DAY).any() else "date"
    spelled = read_spelled(cells)
    time = np.max([spelled.under(order).time for order in ORDERS], axis=0)
    if most(time != NO_TIME):
        if most(spelled.time_of_day.is_utc):
            return "utc"
        return "stamp" if (time[time != NO_TIME] % DAY).any() else "date"
    is_number = most([bool(re.fullmatch(r"[\d.,]+([eE]\+?\d+)?", text)) for text in texts])
    is_clock = is_number and bool(re.search(r"time|zeit|klo", fold(table.names[column])))
    if most([(is_clock or not is_number) and bool(read_time(text)) for text in texts]):
        return "time"
    counted = read_counted(cells)
    known = counted.time != NO_TIME
    # Whole numbers near 45,000 are more likely seconds of a day than a spreadsheet's dates.
    if most(known) and (counted.is_utc.any() or (counted.time[known] % DAY).any()):
        return "counted"
    return None
