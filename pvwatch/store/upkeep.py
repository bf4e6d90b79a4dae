"""Makes, opens, checks, migrates and copies the store's file."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pvwatch.errors import InputError
from pvwatch.store import schema, states

# bytes; reading a larger file would hold up the start, so its damage shows when it is met
LARGEST_CHECKED = 2e9
BUSY = 5.0  # s that the daemon waits for another writer; a failed commit is tried again
GUEST_BUSY = 120.0  # s that a command waits; a large fleet's commit at midnight takes seconds


def create(path: Path) -> None:
    """Creates the file atomically, so that an empty one can be recognized as damaged."""
    with _new_file(path) as db:
        db.executescript(f"BEGIN; {schema.TABLES} PRAGMA user_version = 1; COMMIT;")
        migrate(db, 1)


def connect(path: Path, *, read_only: bool, busy: float) -> sqlite3.Connection:
    if not path.stat().st_size:  # SQLite would take it for a new one, and delete its log
        raise sqlite3.DatabaseError("the file is empty")
    uri = f"{path.resolve().as_uri()}?mode={'ro' if read_only else 'rw'}"
    # A reader makes the log's files if they are absent. In a folder where it may not, their
    # absence also shows that nobody is writing.
    if (
        read_only
        and not os.access(path.parent, os.W_OK, effective_ids=True)
        and not Path(f"{path}-wal").exists()
    ):
        uri += "&immutable=1"
    return sqlite3.connect(uri, busy, uri=True, check_same_thread=False)


def inspect(db: sqlite3.Connection, path: Path, *, holder: bool) -> int:
    """The file's format. It writes nothing."""
    (found,) = db.execute("PRAGMA user_version").fetchone()
    if found > schema.FORMAT:
        raise InputError(
            f"The store {path} has format {found}, and this pvwatch reads up to "
            f"{schema.FORMAT}. Upgrade pvwatch. The store was left as it is."
        )
    if found <= 0:
        raise InputError(f"{path} is not a pvwatch store. Choose another state directory.")
    if found < schema.OLDEST_READABLE and not holder:
        raise InputError(
            f"The store {path} has the older format {found}. Start `pvwatch run` or "
            "`pvwatch replay --state-dir` on it once, which upgrades it."
        )
    if holder and path.stat().st_size <= LARGEST_CHECKED:
        _check(db, "quick_check")
    return int(found)


def bring_up_to_date(db: sqlite3.Connection, path: Path, found: int) -> None:
    """Migrates in one transaction, and leaves a copy that the older pvwatch can still open."""
    db.execute("PRAGMA journal_mode = WAL")  # so that readers never block the writer
    db.execute("PRAGMA journal_size_limit = 67108864")  # a long replay leaves no huge log behind
    if found < schema.FORMAT:
        with _new_file(path.with_name(f"{path.stem}.format{found}{path.suffix}")) as other:
            db.backup(other)
        migrate(db, found)


def migrate(db: sqlite3.Connection, found: int) -> None:
    script = "".join(schema.MIGRATIONS[old] for old in range(found, schema.FORMAT))
    with db:
        db.executescript(f"BEGIN; {script} PRAGMA user_version = {schema.FORMAT}; COMMIT;")


def copy(db: sqlite3.Connection, target: Path) -> None:
    """Copies the store as of one commit, even during writes. A damaged store is an error."""
    with _new_file(target) as other:
        db.backup(other)
        _check(other, "integrity_check")
        for key in states.keys(other):
            states.load(other, key)


def _check(db: sqlite3.Connection, pragma: str) -> None:
    (finding,) = db.execute(f"PRAGMA {pragma}(1)").fetchone()
    if finding != "ok":
        raise sqlite3.DatabaseError(finding.splitlines()[-1])


@contextmanager
def _new_file(target: Path) -> Iterator[sqlite3.Connection]:
    """The target is whole or absent."""
    partial = target.with_name(f"{target.name}.partial")
    try:
        partial.unlink(missing_ok=True)  # of a process that was killed
        with closing(sqlite3.connect(partial)) as db:
            yield db
            db.execute("PRAGMA journal_mode = DELETE")  # one file, also on a read-only medium
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
