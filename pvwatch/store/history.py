"""The store's minutes and hours as series of numbers."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any

import numpy as np

from pvwatch.engine.input.samples import Bools, Floats, Ints
from pvwatch.engine.results import Records
from pvwatch.engine.yields.records import HOUR, MINUTE

_TABLES = {MINUTE: "minute", HOUR: "hour"}
STRIDES = {MINUTE: 60, HOUR: 900}  # s; every time zone's hours begin on a quarter
PRUNED_AT_ONCE = 600  # s of minutes, so that neither a commit is slow nor a wrong clock fatal
# The column of the time for which anything was known; or, before a name, that mean alone.
SECONDS = "seconds/"


@dataclass(frozen=True)
class Series:
    """One inverter's records. What was never recorded is NaN throughout."""

    starts: Ints  # Unix seconds
    spans: Ints  # s
    columns: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, name: str) -> Floats:
        return self.columns.get(name, np.full(len(self), np.nan))


@dataclass(frozen=True, eq=False)
class Layout:
    """How the data of a row is packed."""

    span: int
    names: tuple[str, ...]
    doubles: int  # so many of the last values are float64, and the others float32

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(span: int, names: tuple[str, ...], doubles: int = 0) -> "Layout":
        return Layout(span, names, doubles)

    @cached_property
    def dtype(self) -> np.dtype[np.void]:
        kinds = ["<f4"] * (len(self.names) - self.doubles) + ["<f8"] * self.doubles
        return np.dtype(list(zip(self.names, kinds, strict=True)))

    @cached_property
    def text(self) -> str:
        return json.dumps([self.span, self.names, self.doubles][: 3 if self.doubles else 2])


Row = tuple[int, int, Layout, bytes]  # start, the seconds that were known, and the data


class Layouts:
    """The table of layouts. Another writer may add to it, so it is good for one transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._numbers: dict[str, int] = dict(db.execute("SELECT name, id FROM layout"))
        self._texts = {number: text for text, number in self._numbers.items()}

    def __getitem__(self, number: int) -> Layout:
        return _parsed(self._texts[number])

    def number(self, layout: Layout) -> int:
        if layout.text not in self._numbers:
            insert = self._db.execute("INSERT INTO layout (name) VALUES (?)", (layout.text,))
            self._numbers[layout.text] = number = insert.lastrowid or 0
            self._texts[number] = layout.text
        return self._numbers[layout.text]


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Layout:
    span, names, *doubles = json.loads(text)
    return Layout.of(span, tuple(names), *doubles)


def unit_number(db: sqlite3.Connection, unit: str) -> int:
    db.execute("INSERT OR IGNORE INTO unit (name) VALUES (?)", (unit,))
    return int(db.execute("SELECT id FROM unit WHERE name = ?", (unit,)).fetchone()[0])


def put_minutes(
    db: sqlite3.Connection, layouts: Layouts, minutes: Records, wanted: Bools | bool = True
) -> None:
    """Keeps a stored minute that covers more seconds, so a fragment never replaces it."""
    layout = layouts.number(Layout.of(minutes.span, minutes.names))
    known = dict(db.execute("SELECT name, id FROM unit"))
    units = [known.get(unit) or unit_number(db, unit) for unit in minutes.units]
    seconds = (minutes.seconds * wanted).astype(int)
    seen = rows, columns = np.nonzero(seconds)
    data = np.ascontiguousarray(minutes.values[seen]).view(f"V{4 * len(minutes.names)}").ravel()
    starts, numbers = minutes.starts[rows].tolist(), np.array(units)[columns].tolist()
    db.executemany(
        "INSERT INTO minute VALUES (?, ?, ?, ?, ?) ON CONFLICT (start, unit) DO UPDATE"
        " SET seconds = excluded.seconds, layout = excluded.layout, data = excluded.data"
        " WHERE excluded.seconds >= seconds",
        zip(starts, numbers, seconds[seen].tolist(), repeat(layout), data.tolist()),
    )


def drop_minutes(db: sqlite3.Connection, unit: str, spans: Iterable[tuple[int, int]]) -> None:
    """Those that start in these spans."""
    number = unit_number(db, unit)
    starts = (start for a, b in spans for start in range(a + -a % MINUTE, b, MINUTE))
    db.executemany("DELETE FROM minute WHERE start = ? AND unit = ?", ((s, number) for s in starts))


def prune_minutes(db: sqlite3.Connection, before: float) -> None:
    query = "DELETE FROM minute WHERE start < min(?, (SELECT min(start) FROM minute) + ?)"
    db.execute(query, (before, PRUNED_AT_ONCE))


def select(
    db: sqlite3.Connection, period: int, unit: str, start: int, end: int, *more: str
) -> list[Any]:
    """The unit's rows that start in this time."""
    table, stride = _TABLES[period], STRIDES[period]
    # Rows lie in the order of time, for the writer's sake; so each of the unit's is looked up.
    return db.execute(
        f"WITH RECURSIVE times(t) AS (SELECT min(start) FROM {table} WHERE start >= :start"
        f" UNION ALL SELECT (SELECT min(start) FROM {table} WHERE start >= t + {stride})"
        " FROM times WHERE t < :end)"
        f" SELECT {', '.join(('start, seconds, layout, data', *more))} FROM times"
        f" CROSS JOIN {table} ON start = t"
        " AND unit = (SELECT id FROM unit WHERE name = :unit) WHERE t < :end",
        {"start": start, "end": end, "unit": unit},
    ).fetchall()


def read_series(
    db: sqlite3.Connection,
    layouts: Layouts,
    period: int,
    unit: str,
    start: int,
    end: int,
    newer: Iterable[Row] = (),
) -> Series:
    """The `newer` rows take the place of stored ones."""
    stored = select(db, period, unit, start, end)
    rows = {time: (time, seen, layouts[layout], data) for time, seen, layout, data in stored}
    rows |= {row[0]: row for row in newer if start <= row[0] < end}
    return _as_series([rows[time] for time in sorted(rows) if rows[time][1]])


def _as_series(rows: Sequence[Row]) -> Series:
    by_layout: dict[Layout, list[int]] = defaultdict(list)
    for number, row in enumerate(rows):
        by_layout[row[2]].append(number)
    spans = np.zeros(len(rows), np.int64)
    columns = {SECONDS: np.array([row[1] for row in rows], float)}
    for layout, chosen in by_layout.items():
        spans[chosen] = layout.span
        values = np.frombuffer(b"".join(rows[n][3] for n in chosen), layout.dtype)
        for name in layout.names:
            if name not in columns:
                columns[name] = np.full(len(rows), np.nan)
            columns[name][chosen] = values[name]
    return Series(np.array([row[0] for row in rows], np.int64), spans, columns)
