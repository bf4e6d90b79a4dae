"""The hours that the daemon is still adding to. They are saved whole, since that is done often."""

import json
import sqlite3
from dataclasses import fields
from io import BytesIO

import numpy as np

from pvwatch.engine.results import Hours, Place


def put(db: sqlite3.Connection, part: int, hours: Hours) -> None:
    every = {field.name: getattr(hours, field.name) for field in fields(hours)}
    arrays = {name: value for name, value in every.items() if isinstance(value, np.ndarray)}
    facts = json.dumps({name: value for name, value in every.items() if name not in arrays})
    np.savez(packed := BytesIO(), allow_pickle=False, **arrays)
    row = part, hours.since, facts, packed.getvalue()
    db.execute("INSERT INTO running VALUES (?, ?, ?, ?)", row)


def read(db: sqlite3.Connection, where: str = "1", *values: int) -> list[Hours]:
    found = []
    for text, packed in db.execute(f"SELECT facts, arrays FROM running WHERE {where}", values):
        facts = json.loads(text)
        facts["places"] = {site: Place(*place) for site, place in facts["places"].items()}
        found.append(Hours(**facts | {"names": tuple(facts["names"])}, **np.load(BytesIO(packed))))
    return found
