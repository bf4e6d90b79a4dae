"""The store's logbook: what people saw, did and planned."""

import sqlite3
from dataclasses import dataclass, replace
from typing import Any, Literal

from pvwatch.engine.results import iso

Kind = Literal["ack", "note", "dismiss", "maintenance"]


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


def read(
    db: sqlite3.Connection,
    unit: str | None,
    during: tuple[float, float] | None,
    alert: str | None,
    kind: Kind | None,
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
    rows = db.execute(
        "SELECT kind, unit, alert, since, until, text, who, written, id FROM logbook"
        f" WHERE {where} ORDER BY since, id",
        {"unit": unit, "start": start, "end": end, "alert": alert, "kind": kind},
    )
    return [Entry(*row) for row in rows]
