"""One SQLite file that holds the engine's state, its results, and commands."""

import fcntl
import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path
from threading import RLock
from typing import Any, Self

import msgspec
import numpy as np

from pvwatch.config.schema import Retention
from pvwatch.engine.parts import join
from pvwatch.engine.results import Alert, Checkpoint, DaySums, Evidence, Records, State
from pvwatch.engine.samples import Grid
from pvwatch.errors import Failure, InputError
from pvwatch.store import format1, history, upkeep

FILE_NAME = "pvwatch.sqlite"
_OLDEST_FIRST = "since, fired, name, labels"
_OF_ENGINE = "WHERE step = ? AND sites = ?"
_OF_PARTS = "WHERE step = ? AND json_type(sites) = 'integer'"
_OF_WHOLE = "WHERE step = ? AND (sites = '[]' OR json_type(sites) = 'integer')"


@dataclass(frozen=True)
class Command:
    """A request to accept a unit's present behaviour as normal."""

    id: int
    unit: str


class Store:
    """A context manager. One engine holds it at a time.

    Beside the holder, a `guest` may leave commands, and one that is `read_only` may look on.
    """

    def __init__(self, state_dir: Path, *, read_only: bool = False, guest: bool = False) -> None:
        self.path = state_dir / FILE_NAME
        self._holds = not (read_only or guest)
        self._mode = "ro" if read_only else "rw" if guest else "rwc"
        self.retention = Retention()  # applied by `commit`
        self._one_thread = RLock()
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        with self._reporting("open"), ExitStack() as resources:
            if self._holds:
                self._lock(resources)
            elif not self.path.exists():
                raise InputError(
                    f"There is no store at {self.path}. `pvwatch run` and "
                    "`pvwatch replay --state-dir` make one; --state-dir names another."
                )
            uri = f"{self.path.resolve().as_uri()}?mode={self._mode}"
            self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
            resources.callback(self._db.close)
            found = upkeep.inspect(self._db, self.path, holder=self._holds)
            if self._holds:
                upkeep.bring_up_to_date(self._db, self.path, found)
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._one_thread:
            self._resources.close()

    def load(self, step: int = 1, sites: Sequence[str] = ()) -> State | None:
        """The state of the engine that last ran on that step, for those sites or else for all.

        The state of all sites is held either whole or in a cluster's parts, never both ways.
        """
        if sites or not (parts := self.parts(step)):
            return self._load(step, sorted(sites))
        state = join(list(parts.values()))
        state.facts["orphans"] += map(asdict, self.open_alerts_of_no_site())
        return state

    def parts(self, step: int = 1) -> dict[int, State]:
        with self._one_thread, self._reporting("read"):
            rows = self._db.execute(f"SELECT sites FROM engine {_OF_PARTS}", (step,)).fetchall()
            return {int(n): state for (n,) in rows if (state := self._load(step, int(n)))}

    def part(self, number: int) -> State | None:
        return self._load(1, number)

    def open_alerts_of_no_site(self) -> list[Alert]:
        return self._alerts("site IS NULL AND resolved IS NULL", {})

    def _load(self, step: int, scope: list[str] | int) -> State | None:
        key = step, json.dumps(scope)
        with self._one_thread, self._reporting("read"):
            row = self._db.execute(f"SELECT facts FROM engine {_OF_ENGINE}", key).fetchone()
            query = f"SELECT name, dtype, shape, data FROM engine_array {_OF_ENGINE}"
            arrays = {
                name: np.frombuffer(data, dtype).reshape(json.loads(shape))
                for name, dtype, shape, data in self._db.execute(query, key)
            }
            return format1.upgraded(State(json.loads(row[0]), arrays)) if row else None

    def commit(
        self, checkpoint: Checkpoint, applied: Iterable[Command] = (), part: int | None = None
    ) -> None:
        """`applied` are the commands whose effect the checkpoint holds."""
        with self.transaction():
            if part is None:
                self.put_state(checkpoint.state)
            else:
                self._put(checkpoint.state, part)
            self.put_results(checkpoint.days, checkpoint.alerts)
            self.put_history(checkpoint.records, checkpoint.evidence)
            self.drop_commands(applied)
            if (cursor := checkpoint.state.facts["cursor"]) is not None:
                now = Grid(*checkpoint.state.facts["grid"]).time(cursor)
                history.prune_minutes(self._db, now - self.retention.minutes)

    def put_history(self, records: Sequence[Records], evidence: Sequence[Evidence]) -> None:
        history.put_records(self._db, records)
        if evidence:
            history.put_evidence(self._db, evidence)
            history.prune_evidence(self._db, self.retention.evidence_mb * 1e6)

    def series(self, period: int, unit: str, start: float, end: float) -> history.Series:
        """An inverter's minutes (`period` 60) or hours (3600) that start in this time."""
        with self._reporting("read"):
            return history.read_series(self._db, period, unit, int(start), int(end))

    def evidence(self, alert_id: str) -> Evidence | None:
        with self._reporting("read"):
            return history.read_evidence(self._db, alert_id)

    def back_up(self, target: Path) -> None:
        with self._reporting(f"write {target} from"):
            upkeep.copy(self._db, target)

    def request_accept(self, unit: str) -> None:
        with self.transaction():
            self._db.execute("INSERT INTO command (name, unit) VALUES ('accept', ?)", (unit,))

    def commands(self) -> list[Command]:
        """Those that no saved state holds yet, oldest first."""
        with self._one_thread, self._reporting("read"):
            rows = self._db.execute("SELECT id, unit FROM command ORDER BY id")
            return [Command(*row) for row in rows]

    def drop_commands(self, applied: Iterable[Command]) -> None:
        self._db.executemany("DELETE FROM command WHERE id = ?", ((c.id,) for c in applied))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._one_thread, self._reporting("write"), self._db:
            yield

    def put_state(self, state: State, sites: Sequence[str] = ()) -> None:
        if not sites:
            self._drop_whole(state.facts["grid"][0], but="[]")  # which `_put` brings up to date
        self._put(state, sorted(sites))

    def divide(self, parts: Sequence[State]) -> None:
        """Puts these in the place of the state of all sites."""
        with self.transaction():
            self._drop_whole(1)
            for number, state in enumerate(parts):
                self._put(state, number)

    def _drop_whole(self, step: int, but: str = "") -> None:
        query = f"SELECT step, sites FROM engine {_OF_WHOLE}"
        keys = [key for key in self._db.execute(query, (step,)) if key[1] != but]
        for table in ("engine", "engine_array"):
            self._db.executemany(f"DELETE FROM {table} {_OF_ENGINE}", keys)

    def _put(self, state: State, scope: list[str] | int) -> None:
        key = state.facts["grid"][0], json.dumps(scope)
        self._db.execute("REPLACE INTO engine VALUES (?, ?, ?)", (*key, json.dumps(state.facts)))
        held = dict(self._db.execute(f"SELECT name, digest FROM engine_array {_OF_ENGINE}", key))
        gone = ((*key, name) for name in held.keys() - state.arrays.keys())
        self._db.executemany(f"DELETE FROM engine_array {_OF_ENGINE} AND name = ?", gone)
        for name, array in state.arrays.items():  # most change once an hour, and disks wear
            form, data = (array.dtype.str, json.dumps(array.shape)), array.tobytes()
            digest = f"{form}{sha256(data).hexdigest()[:16]}"
            if digest != held.get(name):
                row = *key, name, *form, digest, data
                self._db.execute("REPLACE INTO engine_array VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def put_results(self, days: Sequence[DaySums], alerts: Sequence[Alert]) -> None:
        self._db.executemany(
            "REPLACE INTO day VALUES (?, ?, ?, ?)",
            (
                (day.date, day.site, day.inverter, msgspec.json.encode(day.sums).decode())
                for day in days
            ),
        )
        self._db.executemany(
            "REPLACE INTO alert VALUES (:id, :name, :labels, :site, :severity, :since, :fired,"
            " :resolved, :lost_energy_wh, :summary, :superseded_by, :inverter)",
            (
                vars(alert)
                | {"id": alert.id, "labels": json.dumps(alert.labels)}
                | {key: alert.labels.get(key) for key in ("site", "inverter")}
                for alert in alerts
            ),
        )

    def drop_alerts(self, sites: Sequence[str], start: int, end: int) -> None:
        """Removes the sites' alerts that fired in a time that is being evaluated anew."""
        query = "DELETE FROM alert WHERE site = ? AND fired > ? AND fired <= ?"
        self._db.executemany(query, ((site, start, end) for site in sites))

    def close_alerts(self, sites: Sequence[str], time: int) -> None:
        """Resolves the sites' alerts that were open at that time, and that no engine carries on."""
        query = "UPDATE alert SET resolved = ? WHERE site = ? AND fired <= ? AND resolved IS NULL"
        self._db.executemany(query, ((time, site, time) for site in sites))

    def last_date(self, site: str) -> str:
        """The site's latest day, or "" if it has none."""
        with self._reporting("read"):
            (date,) = self._db.execute(
                "SELECT max(date) FROM day WHERE site = ?", (site,)
            ).fetchone()
        return date or ""

    def sums(self, site: str, inverter: str, date: str) -> dict[str, float]:
        query = "SELECT sums FROM day WHERE site = ? AND inverter = ? AND date = ?"
        with self._reporting("read"):
            row = self._db.execute(query, (site, inverter, date)).fetchone()
        return dict(json.loads(row[0])) if row else {}

    def alerts(
        self,
        site: str | None = None,
        inverter: str | None = None,
        during: tuple[float, float] | None = None,
        *,
        only_open: bool = False,
        latest: int | None = None,
        skip: int = 0,
    ) -> list[Alert]:
        """Oldest first; or the `latest` ones, newest first. An inverter's include its site's."""
        conditions = {
            "site = :site": site,
            "(inverter = :inverter OR inverter IS NULL)": inverter,
            "since < :end AND (resolved IS NULL OR resolved > :start)": during,
            "resolved IS NULL": only_open,
        }
        where = " AND ".join(["1", *(text for text, given in conditions.items() if given)])
        order = f"since DESC, id LIMIT {latest:d} OFFSET {skip:d}" if latest else _OLDEST_FIRST
        start, end = during or (0, 0)
        values = {"site": site, "inverter": inverter, "start": start, "end": end}
        return self._alerts(f"{where} ORDER BY {order}", values)

    def alert(self, alert_id: str) -> Alert | None:
        return next(iter(self._alerts("id = :id", {"id": alert_id})), None)

    def days(
        self,
        first: str = "0",
        last: str = "9",
        site: str | None = None,
        inverter: str | None = None,
    ) -> list[DaySums]:
        """From the `first` date to the `last`, both included."""
        where = " AND site = :site" * bool(site) + " AND inverter = :inverter" * bool(inverter)
        with self._reporting("read"):
            rows = self._db.execute(
                "SELECT site, inverter, date, sums FROM day WHERE date BETWEEN :first AND :last"
                f"{where} ORDER BY date, site, inverter",
                {"first": first, "last": last, "site": site, "inverter": inverter},
            )
            return [DaySums(site, name, date, json.loads(sums)) for site, name, date, sums in rows]

    def dates(self) -> tuple[str, str] | None:
        """The first and the last of all."""
        query = "SELECT (SELECT min(date) FROM day), (SELECT max(date) FROM day)"
        with self._reporting("read"):
            first, last = self._db.execute(query).fetchone()
        return (first, last) if first else None

    def _alerts(self, where: str, values: dict[str, Any]) -> list[Alert]:
        with self._reporting("read"):
            rows = self._db.execute(
                "SELECT name, severity, labels, since, fired, resolved, lost_energy_wh, summary,"
                f" superseded_by FROM alert WHERE {where}",
                values,
            )
            return [Alert(row[0], row[1], json.loads(row[2]), *row[3:]) for row in rows]

    def _lock(self, resources: ExitStack) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        lock = resources.enter_context(self.path.with_suffix(".lock").open("a"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another pvwatch is using the store in {self.path.parent}. "
                "Stop it first, or choose another state directory."
            ) from None

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            raise Failure(
                f"Cannot {action} the store {self.path}: {error}. "
                "Check the directory's permissions and the free space."
            ) from error
        except (sqlite3.DatabaseError, json.JSONDecodeError, zlib.error) as error:
            raise InputError(
                f"The store {self.path} is damaged: {error}. It was left as it is. "
                "Restore a backup, or move it away to start afresh."
            ) from error
