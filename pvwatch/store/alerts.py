"""The store's table of alerts."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import replace
from math import isfinite

from pvwatch.engine.results import Alert


def put(db: sqlite3.Connection, alerts: Iterable[Alert]) -> None:
    db.executemany(
        "REPLACE INTO alert VALUES (:id, :name, :labels, :site, :severity, :since, :fired,"
        " :resolved, :lost_energy_wh, :summary, :superseded_by, :inverter)",
        (
            vars(alert)
            | {"id": alert.id, "labels": json.dumps(alert.labels)}
            | {key: alert.labels.get(key) for key in ("site", "inverter")}
            for alert in alerts
        ),
    )


def drop(db: sqlite3.Connection, alerts: Iterable[Alert]) -> None:
    ids = [(alert.id,) for alert in alerts]
    db.executemany("DELETE FROM alert WHERE id = ?", ids)
    db.executemany("DELETE FROM evidence WHERE alert = ?", ids)


def read(db: sqlite3.Connection, where: str, values: dict[str, object]) -> list[Alert]:
    rows = db.execute(
        "SELECT id, name, severity, labels, since, fired, resolved, lost_energy_wh, summary,"
        f" superseded_by FROM alert WHERE {where}",
        values,
    )
    found = []
    for stored_id, name, severity, labels, since, fired, resolved, lost, summary, cause in rows:
        lost = lost if lost is not None and isfinite(lost) else None  # format 1 may hold infinity
        alert = Alert(
            name, severity, json.loads(labels), since, fired, resolved, lost, summary, cause
        )
        found.append(alert if alert.id == stored_id else replace(alert, former_id=stored_id))
    return found
