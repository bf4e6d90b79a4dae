"""The store's evidence of alerts."""

import json
import sqlite3
import zlib
from collections.abc import Iterable

import numpy as np

from pvwatch.engine.results import Evidence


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


def prune_evidence(db: sqlite3.Connection, most_bytes: float) -> None:
    db.execute(
        "DELETE FROM evidence WHERE alert IN (SELECT alert FROM (SELECT alert, sum(size) OVER"
        " (ORDER BY start DESC ROWS UNBOUNDED PRECEDING) AS kept FROM evidence) WHERE kept > ?)",
        (most_bytes,),
    )
