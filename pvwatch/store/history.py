"""The store's minutes, hours and evidence."""

import json
import sqlite3
import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pvwatch.engine.records import HOUR, MINUTE
from pvwatch.engine.results import Evidence, Records
from pvwatch.engine.samples import Floats, Ints

_TABLES = {MINUTE: "minute", HOUR: "hour"}
_STRIDES = {MINUTE: 60, HOUR: 900}  # s; every time zone's hours begin on a quarter
PRUNED_AT_ONCE = 600  # s of minutes, so that neither a commit is slow nor a wrong clock fatal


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


def put_records(db: sqlite3.Connection, every: Iterable[Records]) -> None:
    """A period that was seen for longer before stays, so that a fragment replaces no whole."""
    for records in every:
        layout = _number(db, "layout", [json.dumps([records.span, records.names])])[0]
        units = _number(db, "unit", records.units)
        data, size = records.values.tobytes(), 4 * len(records.names)
        starts, seconds = records.starts.tolist(), records.seconds.astype(int).ravel().tolist()
        db.executemany(
            f"INSERT INTO {_TABLES[records.period]} VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
            " SET seconds = excluded.seconds, layout = excluded.layout, data = excluded.data"
            " WHERE excluded.seconds >= seconds",
            (
                (
                    starts[n // len(units)],
                    units[n % len(units)],
                    seen,
                    layout,
                    data[n * size : (n + 1) * size],
                )
                for n, seen in enumerate(seconds)
                if seen
            ),
        )


def read_series(db: sqlite3.Connection, period: int, unit: str, start: int, end: int) -> Series:
    table, stride = _TABLES[period], _STRIDES[period]
    # Rows lie in the order of time, for the writer's sake; so each of the unit's is looked up.
    rows = db.execute(
        f"WITH RECURSIVE times(t) AS (SELECT min(start) FROM {table} WHERE start >= :start"
        f" UNION ALL SELECT (SELECT min(start) FROM {table} WHERE start >= t + {stride})"
        " FROM times WHERE t < :end)"
        f" SELECT start, layout, data FROM times CROSS JOIN {table} ON start = t"
        " AND unit = (SELECT id FROM unit WHERE name = :unit) WHERE t < :end",
        {"start": start, "end": end, "unit": unit},
    ).fetchall()
    layouts = np.array([row[1] for row in rows], np.int64)
    spans, columns = np.zeros(len(rows), np.int64), {}
    for layout in np.unique(layouts).tolist():
        (text,) = db.execute("SELECT name FROM layout WHERE id = ?", (layout,)).fetchone()
        chosen = np.flatnonzero(layouts == layout)
        spans[chosen], names = json.loads(text)
        values = np.frombuffer(b"".join(rows[n][2] for n in chosen), "<f4").reshape(-1, len(names))
        for name, column in zip(names, values.T, strict=True):
            if name not in columns:
                columns[name] = np.full(len(rows), np.nan)
            columns[name][chosen] = column
    return Series(np.array([row[0] for row in rows], np.int64), spans, columns)


def put_evidence(db: sqlite3.Connection, every: Iterable[Evidence]) -> None:
    for one in every:
        data = zlib.compress(one.values.tobytes(order="F"), 1)
        row = (
            one.alert_id,
            one.inverter,
            one.start,
            one.step,
            json.dumps(one.names),
            len(data),
            data,
        )
        db.execute("REPLACE INTO evidence VALUES (?, ?, ?, ?, ?, ?, ?)", row)


def read_evidence(db: sqlite3.Connection, alert_id: str) -> Evidence | None:
    query = "SELECT inverter, start, step, names, data FROM evidence WHERE alert = ?"
    if (row := db.execute(query, (alert_id,)).fetchone()) is None:
        return None
    inverter, start, step, names, data = row
    names = tuple(json.loads(names))
    values = np.frombuffer(zlib.decompress(data), "<f4").reshape(len(names), -1).T
    return Evidence(alert_id, inverter, start, step, names, values)


def prune_minutes(db: sqlite3.Connection, before: float) -> None:
    query = "DELETE FROM minute WHERE start < min(?, (SELECT min(start) FROM minute) + ?)"
    db.execute(query, (before, PRUNED_AT_ONCE))


def prune_evidence(db: sqlite3.Connection, most_bytes: float) -> None:
    db.execute(
        "DELETE FROM evidence WHERE alert IN (SELECT alert FROM (SELECT alert, sum(size) OVER"
        " (ORDER BY start DESC ROWS UNBOUNDED PRECEDING) AS kept FROM evidence) WHERE kept > ?)",
        (most_bytes,),
    )


def _number(db: sqlite3.Connection, table: str, names: list[str]) -> list[int]:
    known = dict(db.execute(f"SELECT name, id FROM {table}"))
    for name in names:
        if name not in known:
            known[name] = db.execute(f"INSERT INTO {table} (name) VALUES (?)", (name,)).lastrowid
    return [known[name] for name in names]
