"""Reads the stamps of one table, and settles whether its dates put the day or the month first."""

import re
from datetime import UTC, datetime

import numpy as np

from pvwatch.config.schema import Files
from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.header import stated_order
from pvwatch.ingest.files.table import Batch, Table
from pvwatch.ingest.files.time.spelling import DAY, HOUR, ORDERS, SECOND, read_date
from pvwatch.ingest.files.time.stamps import (
    NO_TIME,
    Spelled,
    Stamps,
    read_counted,
    read_iso,
    read_pattern,
    read_spelled,
)
from pvwatch.ingest.files.time.time_columns import TimeColumns


class StampReader:
    def __init__(self, table: Table, columns: TimeColumns, settings: Files) -> None:
        self._table = table
        self._columns = columns
        self._settings = settings
        self._order: str | None = settings.date_order
        self._last = NO_TIME

    def read(self, batch: Batch) -> Stamps:
        stamps = self._read(batch)
        return self._within_day(stamps, batch) if self._columns.day else stamps

    def _within_day(self, stamps: Stamps, batch: Batch) -> Stamps:
        """A day's file may close with 00:00. Any other row after midnight has no date."""
        rows = np.flatnonzero(stamps.time != NO_TIME)
        time = stamps.time.copy()
        before = np.concatenate([[self._last], time[rows]])
        closes = (np.diff(before) < -DAY // 2) & (time[rows] % DAY == 0)
        time[rows[closes]] += DAY
        before[1:] = time[rows]
        self._last = int(before[-1])
        if (back := np.diff(before) < -DAY // 2).any():
            raise InputError(
                f"{self._table.path}:{batch.lines[rows[back][0]]}: the times start again, but the "
                f"file has only one date, {self._columns.day}. Add a date column, or keep a file "
                "for each day."
            )
        return Stamps(time, stamps.is_utc)

    def _read(self, batch: Batch) -> Stamps:
        cells = self._columns.text(batch)
        if self._settings.time_format:
            return read_pattern(cells, self._settings.time_format)
        if self._columns.counted:
            return read_counted(cells)
        if stamps := read_iso(cells):
            return stamps
        spelled = read_spelled(cells)
        if spelled.is_plain():
            return spelled.under(ORDERS[0])
        self._order = self._order or self._find_order()
        if not self._settings.date_order:
            self._refuse_other_orders(spelled, batch, self._order)
        return spelled.under(self._order)

    def _find_order(self) -> str:
        """Decided by a day above 12, rows that cross midnight, the header, or the separator."""
        orders = list(ORDERS)
        doubtful: dict[str, int] = {}  # dates, and their first lines
        for batch in self._table.batches(self._columns.positions):
            spelled = read_spelled(self._columns.text(batch))
            for number, text in enumerate(spelled.dates):
                if days := read_date(text):
                    orders = [order for order in orders if order in days] or orders
                    if len(set(days.values())) > 1:
                        row = np.argmax(spelled.date_of_row == number)
                        doubtful.setdefault(text, int(batch.lines[row]))
            orders = [order for order in orders if _runs_over_midnight(spelled, order)] or orders
            if len(orders) == 1:
                return orders[0]
        if (stated := stated_order(self._table, self._columns.positions[0])) in orders:
            return str(stated)
        for text, line in doubtful.items():
            if "." in text and "dmy" in orders:  # nobody writes month.day.year
                return "dmy"
            if "/" in text:  # and year/month/day comes with all four digits
                orders = [order for order in orders if order != "ymd"]
            days = {order: day for order, day in read_date(text).items() if order in orders}
            if len(set(days.values())) > 1:
                choices = " or ".join(
                    f"{order} for {_in_words(day)}" for order, day in days.items()
                )
                raise InputError(
                    f"{self._table.path}:{line}: the date '{text.strip()}' can be read in more "
                    f"than one way, and the other rows do not settle it. "
                    f"Set files.date_order to {choices}."
                )
        return orders[0]

    def _refuse_other_orders(self, spelled: Spelled, batch: Batch, order: str) -> None:
        for number, text in enumerate(spelled.dates):
            days = read_date(text)
            if days and order not in days and re.search(r"\d{4}", text):
                line = batch.lines[np.argmax(spelled.date_of_row == number)]
                raise InputError(
                    f"{self._table.path}:{line}: the date '{text.strip()}' has day and month the "
                    "other way round from the rows before it. Correct the file, or set "
                    f"files.date_order to {order} to skip such rows."
                )


def _runs_over_midnight(spelled: Spelled, order: str) -> bool:
    """Whether two neighbouring rows of different dates are no more than the longest step apart."""
    time = spelled.under(order).time
    known = time != NO_TIME
    time, midnight = time[known], (time - spelled.time_of_day.time)[known]
    return bool(((np.diff(midnight) != 0) & (np.abs(np.diff(time)) <= HOUR)).any())


def _in_words(midnight: int) -> str:
    day = datetime.fromtimestamp(midnight // SECOND, UTC)
    return f"{day.day} {day:%B %Y}"
