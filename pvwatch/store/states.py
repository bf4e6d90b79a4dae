"""The saved states of engines: one for each step and set of sites, or part of a cluster."""

import json
import sqlite3
import weakref
from collections.abc import Sequence
from hashlib import sha256

import numpy as np

from pvwatch.engine.input.samples import Array
from pvwatch.engine.results import State
from pvwatch.store import format1

Scope = list[str] | int  # sites, none standing for all; or the number of a cluster's part
Key = tuple[int, str]  # the step, and the scope as JSON

_OF_ENGINE = "WHERE step = ? AND sites = ?"
_known_digests: dict[int, str] = {}  # by the id of an array that still lives


class DamagedState(sqlite3.DatabaseError):
    pass


def key_of(step: int, scope: Scope) -> Key:
    return step, json.dumps(scope)


def keys(db: sqlite3.Connection) -> list[Key]:
    return db.execute("SELECT step, sites FROM engine ORDER BY step, sites").fetchall()


def parts(db: sqlite3.Connection, step: int) -> list[int]:
    return sorted(int(scope) for own, scope in keys(db) if own == step and scope.isdigit())


def load(db: sqlite3.Connection, key: Key) -> State | None:
    row = db.execute(f"SELECT * FROM engine {_OF_ENGINE}", key).fetchone()
    if row is None:
        return None
    text, digest = row[2], (*row, None)[3]  # format 1 has no digest
    query = f"SELECT name, dtype, shape, digest, data FROM engine_array {_OF_ENGINE}"
    arrays = {}
    for name, dtype, shape, saved, data in db.execute(query, key):
        if saved != _digest((dtype, shape), data):
            raise DamagedState(name)
        arrays[name] = np.frombuffer(data, dtype).reshape(json.loads(shape))
    if digest not in (None, _facts_digest(text, list(arrays))):
        raise DamagedState("facts")
    return format1.upgraded(State(json.loads(text), arrays))


def put(db: sqlite3.Connection, state: State, scope: Scope) -> None:
    key, text = key_of(state.facts["grid"][0], scope), json.dumps(state.facts)
    digest = _facts_digest(text, list(state.arrays))
    db.execute("REPLACE INTO engine VALUES (?, ?, ?, ?)", (*key, text, digest))
    held = dict(db.execute(f"SELECT name, digest FROM engine_array {_OF_ENGINE}", key))
    gone = ((*key, name) for name in held.keys() - state.arrays.keys())
    db.executemany(f"DELETE FROM engine_array {_OF_ENGINE} AND name = ?", gone)
    for name, array in state.arrays.items():  # most change once an hour, and disks wear
        form = array.dtype.str, str(list(array.shape))
        if (digest := _digest_of(array, form)) != held.get(name):
            row = *key, name, *form, digest, _bytes_of(array)
            db.execute("REPLACE INTO engine_array VALUES (?, ?, ?, ?, ?, ?, ?)", row)


def drop(db: sqlite3.Connection, which: Sequence[Key]) -> None:
    for table in ("engine", "engine_array"):
        db.executemany(f"DELETE FROM {table} {_OF_ENGINE}", which)


def _digest_of(array: Array, form: tuple[str, str]) -> str:
    """An engine hands in the same read-only array for as long as its values stay the same."""
    if array.flags.writeable:
        return _digest(form, _bytes_of(array))
    if id(array) not in _known_digests:
        _known_digests[id(array)] = _digest(form, _bytes_of(array))
        weakref.finalize(array, _known_digests.pop, id(array))
    return _known_digests[id(array)]


def _bytes_of(array: Array) -> memoryview:
    return array.ravel().view(np.uint8).data


def _digest(form: tuple[str, str], data: bytes | memoryview) -> str:
    return f"{form}{sha256(data).hexdigest()[:16]}"


def _facts_digest(text: str, arrays: list[str]) -> str:
    return sha256("\n".join([text, *sorted(arrays)]).encode()).hexdigest()[:16]
