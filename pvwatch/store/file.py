"""The store's file while it is open: who may write, transactions, and what errors mean."""

import fcntl
import json
import math
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import RLock
from typing import Self

import structlog

from pvwatch.errors import Failure, InputError
from pvwatch.store import schema, upkeep
from pvwatch.store.states import DamagedState

FILE_NAME = "pvwatch.sqlite"


class InUse(InputError):
    def __init__(self, lock: Path) -> None:
        self.lock = lock
        super().__init__(
            f"Another pvwatch is using the store in {lock.parent}. "
            "Stop it first, or choose another state directory."
        )


class StoreFile:
    """A context manager. One process holds it at a time, and has the daemon's state.

    Beside the holder, a `guest` may write, and one that is `read_only` may look on.
    """

    def __init__(self, state_dir: Path, *, read_only: bool = False, guest: bool = False) -> None:
        self.path = state_dir / FILE_NAME
        self.holds = not (read_only or guest)
        self.restored_at = -math.inf  # on the monotonic clock
        self._read_only = read_only
        self._one_thread = RLock()
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        with self._reporting("open"), ExitStack() as resources:
            if self.holds:
                resources.enter_context(locked(self.path.with_suffix(".lock")))
                if not self.path.exists():
                    upkeep.create(self.path)
            elif not self.path.exists():
                raise InputError(
                    f"There is no store at {self.path}. `pvwatch run` and "
                    "`pvwatch replay --state-dir` make one; --state-dir names another."
                )
            self._opened = self.path.stat()
            busy = upkeep.BUSY if self.holds else upkeep.GUEST_BUSY
            self._db = upkeep.connect(self.path, read_only=self._read_only, busy=busy)
            resources.callback(self._db.close)
            self.format = upkeep.inspect(self._db, self.path, holder=self.holds)
            if self.holds:
                upkeep.bring_up_to_date(self._db, self.path, self.format)
                self.format = schema.FORMAT
            elif self.format == 1:
                tables = schema.NEW_IN_2.format(temporary="TEMPORARY")
                self._db.executescript(f"PRAGMA temp_store = MEMORY; {tables}")
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._one_thread:
            self._resources.close()

    @property
    def last_written(self) -> float:
        """By the clock of that time, before it was opened now."""
        return self._opened.st_mtime

    @property
    def restored_note(self) -> str:
        return (
            f"The store {self.path} was deleted while pvwatch was using it, and has been written "
            "again in full. Find out what deleted it; to start afresh, stop pvwatch first"
        )

    def back_up(self, target: Path) -> None:
        with self._reporting(f"write {target} from"):
            upkeep.copy(self._db, target)

    def _restore_if_deleted(self) -> None:
        """A deleted file lives on while it is open, so all of it can be written again."""
        with self._one_thread, self._reporting("write"):
            if self.path.exists():
                now = self.path.stat()
                if os.path.samestat(now, self._opened) and now.st_size:
                    return
                raise Failure(
                    f"The store {self.path} was emptied or replaced while pvwatch was using it. "
                    "Stop pvwatch, and restore a backup."
                )
            self.path.parent.mkdir(parents=True, exist_ok=True)
            rescued = self.path.with_suffix(".rescued")
            upkeep.copy(self._db, rescued)
            self._resources.close()
            for log in ("wal", "shm"):
                Path(f"{self.path}-{log}").unlink(missing_ok=True)
            rescued.replace(self.path)
            StoreFile.__enter__(self)
            self.restored_at = time.monotonic()
            structlog.get_logger().error("store_deleted", note=self.restored_note)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._within("write", "BEGIN IMMEDIATE"):
            yield

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._within("read", "BEGIN"):
            yield

    @contextmanager
    def _within(self, action: str, begin: str) -> Iterator[None]:
        with self._one_thread, self._reporting(action):
            if self._db.in_transaction:
                yield
                return
            with self._db:
                self._db.execute(begin)
                yield

    def _work_on_a_copy(self) -> None:
        """So that a reader can change what it sees. SQLite deletes the copy when it is closed."""
        with self._reporting("copy"):
            copy = sqlite3.connect("", check_same_thread=False)
            self._resources.callback(copy.close)
            self._db.backup(copy)
            upkeep.migrate(copy, self.format)
            self._db = copy

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except DamagedState as error:
            raise InputError(
                f"The store {self.path} is damaged: the saved state ({error}) has changed since it "
                "was written. It was left as it is. Restore a backup. Or keep the history and "
                f'learn anew: sqlite3 {self.path} "DELETE FROM engine; DELETE FROM engine_array"'
            ) from error
        except (OSError, sqlite3.DatabaseError, json.JSONDecodeError, zlib.error) as error:
            # Without a code, it is Python's sqlite3 that found text which is not UTF-8.
            coded = isinstance(error, sqlite3.OperationalError) and hasattr(
                error, "sqlite_errorcode"
            )
            if isinstance(error, OSError) or coded:
                raise Failure(
                    f"Cannot {action} the store {self.path}: {error}. "
                    "Check the directory's permissions and the free space."
                ) from error
            raise InputError(
                f"The store {self.path} is damaged: {str(error)[:100]}. It was left as it is. "
                "Restore a backup, or move it away to start afresh."
            ) from error


@contextmanager
def locked(path: Path) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InUse(path) from None
        yield
