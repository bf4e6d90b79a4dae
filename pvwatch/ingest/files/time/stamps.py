"""The time cells of a table become microseconds, on the wall clock or in UTC."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvwatch.engine.input.samples import Bools, Ints
from pvwatch.ingest.files.table import flags
from pvwatch.ingest.files.time.spelling import DAY, ORDERS, SECOND, SUMMER, read_date, read_time

NO_TIME = -(1 << 62)  # far from any time, and from overflow when a time of day is added

_LAST = 4_102_444_800 * SECOND  # 2100; later stamps are corrupt
_EPOCH_SECONDS = (6e8, 4.1e9)  # 1989 to 2099: narrow enough to tell s from ms, µs and ns
_SPREADSHEET_DAYS = (32_874, 73_051)  # 1990 to 2099
_SPREADSHEET_EPOCH = 25_569  # 1970-01-01

_PARTS = (
    r"^(?P<before>|.*?[^\d:])(?P<time>\d\d?:\d\d?(?::\d\d?(?:[.,:]\d+)?)?"
    r"(?:[\s\p{Z}]*[AaPp]\.?\s?[Mm]\b\.?)?(?:[\s\p{Z}]*\(?[A-Z]{1,4}\b)?"
    r"(?:\s*[+-]\d\d?(?::?\d\d)?)?\)?(?:\s*Uhr)?)(?P<after>| .*|,.*)$"
)
_END_OF_DAY = r"(^|[^\d:])24:00((?::00)?(?:[^\d:]|$))"
_WITH_COLONS = [  # times that are written without them
    (r"^((?:19|20)\d{6})[T_ -]?(\d\d)(\d\d)(\d\d)([.Z+-].*)?$", r"\1 \2:\3:\4\5"),
    (r"^((?:19|20)\d{6})[T_ -]?(\d\d)(\d\d)([Z+-].*)?$", r"\1 \2:\3\4"),
    (r"^(\S{6,}[ T_])(\d\d?)[.-](\d\d)[.-](\d\d)$", r"\1\2:\3:\4"),
    (r"^(\S{6,}[ T_])(\d\d?)[.h](\d\d)$", r"\1\2:\3"),
]


@dataclass(frozen=True)
class Stamps:
    time: Ints  # µs since 1970; NO_TIME where a cell has none
    is_utc: Bools  # else it is the time on the wall
    is_iso: bool = False  # whether every cell was ISO 8601, and so had no suffix


@dataclass(frozen=True)
class Spelled:
    """Stamps that were read but for the order of day, month and year."""

    dates: list[str]  # each only once
    date_of_row: Ints
    time_of_day: Stamps

    def under(self, order: str) -> Stamps:
        days = np.array([read_date(text).get(order, NO_TIME) for text in self.dates], np.int64)
        midnight, time = days[self.date_of_row], self.time_of_day.time
        known = (midnight != NO_TIME) & (time != NO_TIME)
        return Stamps(np.where(known, midnight + time, NO_TIME), self.time_of_day.is_utc)

    def is_plain(self) -> bool:
        """Whether the order makes no difference."""
        readings = map(read_date, self.dates)
        return all(len({days.get(order) for order in ORDERS}) == 1 for days in readings)


def read_iso(cells: pa.Array) -> Stamps | None:
    """The fast way, if every cell is ISO 8601 and either all or none have an offset."""
    first = cells.drop_null()[:1].to_pylist()
    if not first or not re.match(r"\d{4}-\d\d-\d\d", first[0]):
        return None
    is_utc = bool(re.search("[Z+-]", first[0][10:]))
    try:
        time = pc.cast(pc.cast(cells, pa.timestamp("us", "UTC" if is_utc else None)), pa.int64())
    except pa.ArrowInvalid:
        return None
    stamps = _plausible(time.fill_null(NO_TIME).to_numpy(), np.full(len(cells), is_utc))
    return replace(stamps, is_iso=True)


def read_spelled(cells: pa.Array) -> Spelled:
    """Any usual spelling. Dates and times of day repeat, so Python reads each only once."""
    cells = pc.utf8_trim(cells.fill_null(""), " \t\u00a0\u200b'\"=")
    lacking = pc.invert(pc.match_substring(cells, ":"))
    odd = cells.filter(lacking)
    for pattern, plain in _WITH_COLONS:
        odd = pc.replace_substring_regex(odd, pattern, plain)
    cells = pc.replace_with_mask(cells, lacking, odd)
    parts = pc.extract_regex(cells, _PARTS)
    before, time, after = parts.flatten()
    # A spreadsheet writes midnight as a bare date.
    dates = pc.coalesce(pc.binary_join_element_wise(before, after, ""), cells).dictionary_encode()
    times = time.fill_null("0:00").dictionary_encode()
    read = [read_time(text) or (NO_TIME, False) for text in times.dictionary.to_pylist()]
    rows = times.indices.to_numpy()
    time_of_day = Stamps(
        np.array([time for time, _ in read], np.int64)[rows],
        np.array([is_utc for _, is_utc in read], bool)[rows],
    )
    return Spelled(dates.dictionary.to_pylist(), dates.indices.to_numpy(), time_of_day)


def read_counted(cells: pa.Array) -> Stamps:
    """Unix time in s, ms, µs or ns, or a spreadsheet's days since 1900."""
    try:
        number = pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        cells = pc.replace_substring(pc.utf8_trim_whitespace(cells), ",", ".")
        is_number = pc.match_substring_regex(cells, r"^\d+(\.\d*)?([eE]\+?\d+)?$")
        number = pc.cast(pc.if_else(is_number, cells, None), pa.float64())
    count = number.to_numpy(zero_copy_only=False)
    time = np.full(len(count), NO_TIME)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (count >= _EPOCH_SECONDS[0] * per_second) & (count < _EPOCH_SECONDS[1] * per_second)
        time[fits] = np.rint(count[fits] * (SECOND / per_second))
    is_utc = time != NO_TIME
    fits = (count >= _SPREADSHEET_DAYS[0]) & (count < _SPREADSHEET_DAYS[1])
    time[fits] = np.rint((count[fits] - _SPREADSHEET_EPOCH) * (DAY / SECOND)) * SECOND
    return Stamps(time, is_utc)


def read_pattern(cells: pa.Array, pattern: str) -> Stamps:
    """By a strptime pattern."""
    if pattern == "%s":
        return read_counted(cells)
    if SUMMER not in pattern:
        cells = pc.replace_substring(cells, SUMMER, "")
    cells = pc.utf8_trim_whitespace(cells)
    time = np.full(len(cells), NO_TIME)
    if re.fullmatch(r"([^%]|%[YmdHMS])*", pattern) and "%Y" in pattern:
        # Arrow is twenty times faster than pandas, but it reads 31 June as 1 July. So the first
        # three days of a month are left to pandas.
        read = pc.strptime(cells, pattern, "us", error_is_null=True)
        sure = flags(pc.greater(pc.day(read), 3))
        time[sure] = pc.cast(read, pa.int64()).fill_null(NO_TIME).to_numpy()[sure]
    # Only cells with a digit are passed on, because pandas reads "today" as the computer's date.
    rows = np.flatnonzero(time == NO_TIME)
    rows = rows[flags(pc.match_substring_regex(cells.take(rows), r"\d"))]
    if len(rows) and "%" in pattern:
        with suppress(ValueError, re.error):  # no cell fits a faulty pattern
            time[rows] = _by_pandas(cells.take(rows), pattern)
    return _plausible(time, np.full(len(cells), "%z" in pattern.lower()))


def _by_pandas(cells: pa.Array, pattern: str) -> Ints:
    import pandas as pd  # slow to import, and most files need no pattern

    if "%Z" in pattern and "%z" in pattern:  # pandas takes only one, and the offset says it all
        cells, pattern = pc.replace_substring_regex(cells, "UTC|GMT", ""), pattern.replace("%Z", "")
    # strptime knows no 24:00, so that is read as 00:00 of the next day.
    next_day = flags(pc.match_substring_regex(cells, _END_OF_DAY)) & ("%H" in pattern)
    cells = pc.if_else(
        next_day, pc.replace_substring_regex(cells, _END_OF_DAY, r"\100:00\2"), cells
    )
    read = pd.to_datetime(cells.to_pylist(), format=pattern, errors="coerce", utc=True)
    time: Ints = read.tz_localize(None).to_numpy("datetime64[us]").astype(np.int64)
    return time + DAY * next_day


def _plausible(time: Ints, is_utc: Bools) -> Stamps:
    return Stamps(np.where((time >= 0) & (time < _LAST), time, NO_TIME), is_utc)
