"""Makes, checks, migrates and copies the store's file."""

import sqlite3
from contextlib import closing
from pathlib import Path

from pvwatch.errors import InputError
from pvwatch.store import schema

# bytes; reading a larger file would hold up the start, so its damage shows when it is met
LARGEST_CHECKED = 2e9


def inspect(db: sqlite3.Connection, path: Path, *, holder: bool) -> int:
    """The file's format, or 0 for an empty one. It writes nothing."""
    (found,) = db.execute("PRAGMA user_version").fetchone()
    (tables,) = db.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if found > schema.FORMAT:
        raise InputError(
            f"The store {path} has format {found}, and this pvwatch reads up to "
            f"{schema.FORMAT}. Upgrade pvwatch. The store was left as it is."
        )
    if found <= 0 and (tables or not holder):
        raise InputError(f"{path} is not a pvwatch store. Choose another state directory.")
    if found < schema.OLDEST_READABLE and not holder:
        raise InputError(
            f"The store {path} has the older format {found}. Start `pvwatch run` or "
            "`pvwatch replay --state-dir` on it once, which upgrades it."
        )
    if holder and path.stat().st_size <= LARGEST_CHECKED:
        (finding,) = db.execute("PRAGMA quick_check(1)").fetchone()
        if finding != "ok":
            raise sqlite3.DatabaseError(finding.splitlines()[-1])
    return int(found)


def bring_up_to_date(db: sqlite3.Connection, path: Path, found: int) -> None:
    """All of it or nothing. The older pvwatch can still open the copy that is left beside it."""
    db.execute("PRAGMA journal_mode = WAL")  # so that readers never block the writer
    db.execute("PRAGMA journal_size_limit = 67108864")  # a long replay leaves no huge log behind
    if found == schema.FORMAT:
        return
    script = schema.TABLES
    if found:
        copy(db, path.with_name(f"{path.stem}.format{found}{path.suffix}"))
        script = "".join(schema.MIGRATIONS[old] for old in range(found, schema.FORMAT))
    with db:
        db.executescript(f"BEGIN; {script} PRAGMA user_version = {schema.FORMAT}; COMMIT;")


def copy(db: sqlite3.Connection, target: Path) -> None:
    """As it stood at one commit, whatever is written meanwhile. The target is whole or absent."""
    partial = target.with_name(f"{target.name}.partial")
    try:
        with closing(sqlite3.connect(partial)) as other:
            db.backup(other)
            other.execute("PRAGMA journal_mode = DELETE")  # one file, also on a read-only medium
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
