"""Hours as rows of the store's table."""

import sqlite3
from collections.abc import Iterable
from functools import lru_cache

import msgspec
import numpy as np

from pvwatch.engine.yields.records import HOUR, SUM
from pvwatch.store import history
from pvwatch.store.history import SECONDS, Layout, Layouts, Row
from pvwatch.store.timeline.hour import Hour


def read_hours(
    db: sqlite3.Connection, layouts: Layouts, unit: str, begin: int, end: int
) -> list[tuple[Hour, bool]]:
    """Those that start in this time, each with whether it is of format 1, and so lacks runs."""
    found = []
    for start, seconds, layout, data, covers in history.select(db, HOUR, unit, begin, end, "runs"):
        own = layouts[layout]
        runs = [
            (start + a, start + b, flags) for a, b, flags in msgspec.json.decode(covers or "[]")
        ]
        values, (of_means, of_sums) = np.frombuffer(data, own.dtype).item(), _positions(own)
        means = {name: v for name, at, _ in of_means if (v := values[at]) == v}
        sums = {name: v for name, at in of_sums if (v := values[at]) == v}
        known_for = {
            name: seconds if at is None else values[at] for name, _, at in of_means if name in means
        }
        found.append((Hour(start, means, known_for, sums, runs), covers is None))
    return found


@lru_cache(maxsize=4096)
def _positions(layout: Layout) -> tuple[list[tuple[str, int, int | None]], list[tuple[str, int]]]:
    """Where a row has each mean and, if it has them, its seconds; and where each sum."""
    at = {name: position for position, name in enumerate(layout.names)}
    means = [(n, at[n], at.get(SECONDS + n)) for n in at if not n.startswith((SECONDS, SUM))]
    return means, [(n.removeprefix(SUM), at[n]) for n in at if n.startswith(SUM)]


def as_row(hour: Hour) -> Row:
    seconds = hour.seconds
    values = hour.means | {SECONDS + n: s for n, s in hour.known_for.items() if s < seconds}
    values |= {SUM + name: value for name, value in hour.sums.items()}
    layout = Layout.of(HOUR, tuple(values), len(hour.sums))
    data = np.array(tuple(values.values()), layout.dtype).tobytes()
    return hour.start, int(seconds), layout, data


def write_hours(db: sqlite3.Connection, layouts: Layouts, unit: str, hours: Iterable[Hour]) -> None:
    number, rows = history.unit_number(db, unit), []
    for hour in hours:
        start, seconds, layout, data = as_row(hour)
        runs = msgspec.json.encode([(a - start, b - start, flags) for a, b, flags in hour.runs])
        rows.append((start, number, seconds, layouts.number(layout), data, runs.decode()))
    db.executemany("REPLACE INTO hour VALUES (?, ?, ?, ?, ?, ?)", rows)
