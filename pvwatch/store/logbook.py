"""The store's logbook: what people saw, did and planned."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pvwatch.config.addresses import device_of
from pvwatch.engine.alerts.planned import Window
from pvwatch.engine.results import Alert, iso

Kind = Literal["ack", "note", "dismiss", "maintenance"]
LATEST = 100  # entries that a daemon exports


@dataclass(frozen=True)
class Entry:
    """Times are Unix seconds. `text` and `who` are a user's words, so escape them."""

    kind: Kind
    unit: str  # an address; empty for an alert about pvwatch itself
    alert: str | None  # the id of the alert that it is about
    start: int
    end: int | None  # only maintenance has one
    text: str
    who: str
    when: int  # it was written
    id: int = 0  # given by the store

    def as_json(self) -> dict[str, Any]:
        end = None if self.end is None else iso(self.end)
        times = {"start": iso(self.start), "end": end, "when": iso(self.when)}
        return {"id": self.id} | vars(self) | times


def add(db: sqlite3.Connection, entry: Entry) -> Entry:
    insert = db.execute(
        "INSERT INTO logbook (kind, unit, alert, since, until, text, who, written)"
        " VALUES (:kind, :unit, :alert, :start, :end, :text, :who, :when)",
        vars(entry),
    )
    return replace(entry, id=insert.lastrowid or 0)


def end(db: sqlite3.Connection, window: Entry, now: int) -> None:
    """One that has not begun is called off."""
    db.execute("UPDATE logbook SET until = max(since, ?) WHERE id = ?", (now, window.id))


def read(
    db: sqlite3.Connection,
    unit: str | None = None,
    during: tuple[float, float] | None = None,
    alert: str | None = None,
    kind: Kind | None = None,
) -> list[Entry]:
    above_or_below = (
        "(instr(:unit || '/', unit || '/') = 1 OR instr(unit || '/', :unit || '/') = 1)"
    )
    conditions = {
        above_or_below: unit,
        "since < :end AND coalesce(until, since + 1) > :start": during,
        "alert = :alert": alert,
        "kind = :kind": kind,
    }
    where = " AND ".join(["1", *(text for text, given in conditions.items() if given)])
    start, end = during or (0, 0)
    values = {"unit": unit, "start": start, "end": end, "alert": alert, "kind": kind}
    return _select(db, where, values)


def in_force(db: sqlite3.Connection) -> list[Entry]:
    return _select(
        db,
        "kind IN ('maintenance', 'dismiss') OR id > (SELECT max(id) FROM logbook) - :latest"
        " OR EXISTS (SELECT 1 FROM alert WHERE alert.id = logbook.alert AND resolved IS NULL)",
        {"latest": LATEST},
    )


def orders(entries: Sequence[Entry]) -> tuple[list[Window], set[str]]:
    """What an engine has to heed. It judges an inverter as a whole, so work on a part covers it."""
    windows = [Window(device_of(e.unit), e.start, e.end, e.text) for e in entries if e.end]
    return windows, {e.alert for e in entries if e.kind == "dismiss" and e.alert}


def acknowledged(alerts: Iterable[Alert], entries: Iterable[Entry]) -> list[Alert]:
    seen = {entry.alert for entry in entries if entry.kind == "ack"}
    return [alert for alert in alerts if alert.id in seen] if seen else []


def alerts_as_json(alerts: Iterable[Alert], entries: Iterable[Entry]) -> list[dict[str, Any]]:
    """Each alert with what the logbook says about it, if anything."""
    about: dict[str | None, list[Entry]] = defaultdict(list)
    for entry in entries:
        about[entry.alert].append(entry)
    found = [alert.as_json() for alert in alerts]
    for one in found:
        if kinds := {entry.kind for entry in about[one["id"]]}:
            one |= {"acknowledged": "ack" in kinds, "dismissed": "dismiss" in kinds}
            one["logbook"] = [entry.as_json() for entry in about[one["id"]]]
    return found


def _select(db: sqlite3.Connection, where: str, values: Mapping[str, object]) -> list[Entry]:
    """A window that was called off has no length, and is left out."""
    rows = db.execute(
        "SELECT kind, unit, alert, since, until, text, who, written, id FROM logbook"
        f" WHERE until IS NOT since AND ({where}) ORDER BY since, id",
        values,
    )
    return [Entry(*row) for row in rows]
