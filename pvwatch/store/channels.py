"""The store's minutes and hours of single channels: those of sensors, strings and the like.

Channels that are written together form a bundle, which takes one row for each period.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pvwatch.config.renames import Renames
from pvwatch.engine.results import ChannelMeans
from pvwatch.engine.yields.records import HOUR, MINUTE
from pvwatch.store.history import PRUNED_AT_ONCE, SECONDS, STRIDES, Series

_TABLES = {MINUTE: "channel_minute", HOUR: "channel_hour"}
_CELL = np.dtype([("mean", "<f4"), ("seconds", "<u2")])

Bundles = dict[int, dict[str, int]]  # for each bundle's id, the position of each channel's name


def put(db: sqlite3.Connection, every: Sequence[ChannelMeans]) -> None:
    """Keeps a stored row that covers more seconds, so that a fragment never replaces it."""
    numbers = dict(db.execute("SELECT channels, id FROM bundle ORDER BY id")) if every else {}
    for means in every:
        db.executemany(
            f"INSERT INTO {_TABLES[means.period]} VALUES (?, ?, ?, ?)"
            " ON CONFLICT (start, bundle) DO UPDATE"
            " SET seconds = excluded.seconds, data = excluded.data"
            " WHERE excluded.seconds >= seconds",
            _rows(means, [_number(db, numbers, bundle) for bundle in means.bundles]),
        )


def _number(db: sqlite3.Connection, numbers: dict[str, int], bundle: Sequence[str]) -> int:
    if (text := json.dumps(bundle)) not in numbers:
        insert = db.execute("INSERT INTO bundle (channels) VALUES (?)", (text,))
        numbers[text] = insert.lastrowid or 0
    return numbers[text]


def _rows(means: ChannelMeans, numbers: list[int]) -> Iterator[tuple[int, int, int, bytes]]:
    cells = np.empty(means.means.shape, _CELL)
    cells["mean"], cells["seconds"] = means.means, means.seconds
    edges = np.cumsum([0, *map(len, means.bundles)])
    seconds = np.add.reduceat(means.seconds, edges[:-1], axis=1, dtype=np.int64).tolist()
    cuts = (edges * _CELL.itemsize).tolist()
    for start, row, seen in zip(means.starts.tolist(), cells, seconds, strict=True):
        data = row.tobytes()
        for index, number in enumerate(numbers):
            if seen[index]:
                yield start, number, seen[index], data[cuts[index] : cuts[index + 1]]


def prune_minutes(db: sqlite3.Connection, before: float) -> None:
    oldest = "(SELECT min(start) FROM channel_minute)"
    query = f"DELETE FROM channel_minute WHERE start < min(?, {oldest} + ?)"
    db.execute(query, (before, PRUNED_AT_ONCE))


def renamed(db: sqlite3.Connection, renames: Renames) -> list[tuple[str, int]]:
    """The bundles that have an old name: their channels under the new names, and their id."""
    found = []
    for number, text in db.execute("SELECT id, channels FROM bundle"):
        parts = (address.rpartition("/") for address in json.loads(text))
        new = json.dumps([f"{renames.address(unit)}/{name}" for unit, _, name in parts])
        if new != text:
            found.append((new, number))
    return found


def rename(db: sqlite3.Connection, renames: Renames) -> None:
    db.executemany("UPDATE bundle SET channels = ? WHERE id = ?", renamed(db, renames))


def bundles_by_unit(db: sqlite3.Connection) -> dict[str, Bundles]:
    found: dict[str, Bundles] = defaultdict(dict)
    for number, text in db.execute("SELECT id, channels FROM bundle ORDER BY id"):
        for position, address in enumerate(json.loads(text)):
            unit, _, name = address.rpartition("/")
            found[unit].setdefault(number, {})[name] = position
    return dict(found)


def read(db: sqlite3.Connection, period: int, bundles: Bundles, start: int, end: int) -> Series:
    """One unit's channels. Where bundles share one, that which saw more of it counts."""
    stored = {number: _select(db, period, number, start, end) for number in bundles}
    starts = np.unique(np.array([row[0] for rows in stored.values() for row in rows], np.int64))
    columns = {SECONDS: np.zeros(len(starts))}
    for number, rows in stored.items():
        if not rows:
            continue
        at = np.searchsorted(starts, [time for time, _ in rows])
        cells = np.frombuffer(b"".join(data for _, data in rows), _CELL).reshape(len(rows), -1)
        for name, position in bundles[number].items():
            means = columns.setdefault(name, np.full(len(starts), np.nan))
            seconds = columns.setdefault(SECONDS + name, np.zeros(len(starts)))
            own = cells[:, position]
            wins = own["seconds"] >= seconds[at]
            means[at[wins]], seconds[at[wins]] = own["mean"][wins], own["seconds"][wins]
            columns[SECONDS] = np.maximum(columns[SECONDS], seconds)
    seen = columns[SECONDS] > 0
    spans = np.maximum(columns[SECONDS][seen], period).astype(np.int64)
    return Series(starts[seen], spans, {name: values[seen] for name, values in columns.items()})


def _select(
    db: sqlite3.Connection, period: int, bundle: int, start: int, end: int
) -> list[tuple[int, bytes]]:
    table = _TABLES[period]
    # Rows lie in the order of time, for the writer's sake; so each of the bundle's is looked up.
    return db.execute(
        f"WITH RECURSIVE times(t) AS (SELECT min(start) FROM {table} WHERE start >= :start"
        f" UNION ALL SELECT (SELECT min(start) FROM {table} WHERE start >= t + {STRIDES[period]})"
        " FROM times WHERE t < :end)"
        f" SELECT start, data FROM times CROSS JOIN {table} ON start = t AND bundle = :bundle"
        " WHERE t < :end",
        {"start": start, "end": end, "bundle": bundle},
    ).fetchall()
