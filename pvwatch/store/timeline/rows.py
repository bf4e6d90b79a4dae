"""Hours as rows of the store's table."""

import sqlite3
from collections.abc import Iterable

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
        hour = Hour(start, {}, {}, {}, runs)
        values = dict(zip(own.names, np.frombuffer(data, own.dtype)[0].item(), strict=True))
        for name, value in values.items():
            if value != value or name.startswith(SECONDS):
                continue
            if name.startswith(SUM):
                hour.sums[name.removeprefix(SUM)] = value
            else:
                hour.means[name] = value
                hour.known_for[name] = values.get(SECONDS + name, seconds)
        found.append((hour, covers is None))
    return found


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
