"""One SQLite file that holds the engine's state, its results, and commands."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from pvwatch.config.renames import Renames
from pvwatch.config.schema import Config, Retention
from pvwatch.config.tree import Labels
from pvwatch.engine.results import Alert, ChannelMeans, Checkpoint, DaySums, Evidence, State
from pvwatch.engine.state.dividing import join
from pvwatch.engine.state.saved import end_of
from pvwatch.engine.yields.records import HOUR
from pvwatch.errors import InputError
from pvwatch.phrases import some_of
from pvwatch.store import adoption, alerts, channels, evidence, history, logbook, states
from pvwatch.store.amendments import Amendments
from pvwatch.store.channels import Bundles
from pvwatch.store.file import StoreFile
from pvwatch.store.logbook import Entry, Kind
from pvwatch.store.timeline.every import Timelines

_OLDEST_FIRST = "since, fired, name, labels"
_HAS_LABELS = (
    "NOT EXISTS (SELECT 1 FROM json_each(:labels)"
    " WHERE json_extract(labels, '$.' || key) IS NOT value)"
)
_OF_SENSORS = (
    "(json_extract(labels, '$.sensor') IS NULL"
    " OR json_extract(labels, '$.sensor') IN (SELECT value FROM json_each(:sensors)))"
)
_DISMISSED = "SELECT alert FROM logbook WHERE kind = 'dismiss'"


@dataclass(frozen=True)
class Command:
    """A request to accept a unit's present behaviour as normal."""

    id: int
    unit: str


class Store(StoreFile):
    retention = Retention()  # applied by `commit`
    _last_read: tuple[object, Timelines] | None = None
    _last_amended: tuple[object, Amendments] | None = None

    def adopt(self, config: Config) -> None:
        """Applies the config's names and time zones. A read-only store changes only its copy."""
        self.retention = config.retention
        if self._read_only:
            with self._reading():
                if not adoption.is_due(self._db, config):
                    return
            self._work_on_a_copy()
        with self.writing() as timelines:
            if self.holds or self._read_only:  # no daemon is going to add to these hours
                timelines.finish_running()
            adoption.adopt(self._db, config)

    def unclaimed(self, config: Config) -> list[str]:
        """Says which stored inverters the config lacks, if any."""
        renames = Renames(config)
        claimed = {f"{name}/{own}" for name, site in config.sites.items() for own in site.inverters}
        with self._reading():
            lost = [u for u in adoption.units(self._db) if renames.address(u) not in claimed]
        if not lost:
            return []
        names = some_of(lost)
        return [
            f"The store has history of {names}, which the config lacks, so reports leave it out. "
            "If a site or inverter was renamed, give it `formerly: [its old name]`."
        ]

    def load(self, step: int = 1, sites: Sequence[str] = ()) -> State | None:
        """The state of the engine that last ran on that step, for those sites or else for all.

        The state of all sites is held either whole or in a cluster's parts, never both ways.
        """
        if sites or not (parts := self.parts(step)):
            return self._load(states.key_of(step, sorted(sites)))
        state = join(list(parts.values()))
        state.facts["orphans"] += map(asdict, self.open_alerts_of_no_site())
        return state

    def parts(self, step: int = 1) -> dict[int, State]:
        with self._reading():
            numbers = states.parts(self._db, step)
            return {n: state for n in numbers if (state := self._load(states.key_of(step, n)))}

    def part(self, number: int) -> State | None:
        return self._load(states.key_of(1, number))

    def replayed_states(self) -> Iterator[State]:
        """All but the one that a daemon goes on from."""
        with self._reading():
            keys = [key for key in states.keys(self._db) if key not in self._whole(1)]
        return filter(None, map(self._load, keys))

    def put_state(self, state: State, sites: Sequence[str] = ()) -> None:
        if not sites:
            states.drop(self._db, self._whole(state.facts["grid"][0])[1:])
        states.put(self._db, state, sorted(sites))

    def divide(self, parts: Sequence[State]) -> None:
        """Puts these in the place of the state of all sites."""
        with self.transaction():
            states.drop(self._db, self._whole(1))
            for number, state in enumerate(parts):
                states.put(self._db, state, number)

    def commit(
        self, checkpoint: Checkpoint, applied: Iterable[Command] = (), part: int | None = None
    ) -> None:
        """`applied` are the commands whose effect the checkpoint holds."""
        self._restore_if_deleted()
        with self.writing() as timelines:
            if part is None:
                self.put_state(checkpoint.state)
            else:
                states.put(self._db, checkpoint.state, part)
            timelines.watch(checkpoint.records, checkpoint.running, part or 0)
            self.put_channels(checkpoint.channels)
            self.put_alerts(checkpoint.alerts)
            self.put_evidence(checkpoint.evidence)
            self.drop_commands(applied)
            if (now := end_of(checkpoint.state)) is not None:
                history.prune_minutes(self._db, now - self.retention.minutes)
                channels.prune_minutes(self._db, now - self.retention.minutes)

    @contextmanager
    def writing(self) -> Iterator[Timelines]:
        with self.transaction():
            yield Timelines(self._db)

    @contextmanager
    def timelines(self) -> Iterator[Timelines]:
        """To read from. A report asks for unit after unit, so they are kept until a commit."""
        with self._reading():
            version = self._version()
            if not self._last_read or self._last_read[0] != version:
                self._last_read = version, Timelines(self._db)
            yield self._last_read[1]

    def series(self, period: int, unit: str, start: float, end: float) -> history.Series:
        """An inverter's minutes (`period` 60) or hours (3600) that start in this time."""
        with self.timelines() as timelines:
            found = timelines.series(period, unit, int(start), int(end))
            return self._amendments().hours(unit, found) if period == HOUR else found

    def put_channels(self, every: Sequence[ChannelMeans]) -> None:
        channels.put(self._db, every)

    def bundles(self) -> dict[str, Bundles]:
        """For each unit's address, where to find the channels that `series` lacks."""
        with self._reading():
            return channels.bundles_by_unit(self._db)

    def channel_series(self, period: int, bundles: Bundles, start: int, end: int) -> history.Series:
        with self._reading():
            return channels.read(self._db, period, bundles, start, end)

    def days(
        self,
        first: str = "0",
        last: str = "9",
        site: str | None = None,
        inverter: str | None = None,
    ) -> list[DaySums]:
        """From the `first` date to the `last`, both included."""
        with self.timelines() as timelines:
            return self._amendments().days(timelines.days(first, last, site, inverter), timelines)

    def sums(self, site: str, inverter: str, date: str) -> dict[str, float]:
        return next((day.sums for day in self.days(date, date, site, inverter)), {})

    def dates(self) -> tuple[str, str] | None:
        """The first and the last of all."""
        with self.timelines() as timelines:
            return timelines.dates()

    def put_evidence(self, every: Sequence[Evidence]) -> None:
        if every:
            evidence.put_evidence(self._db, every)
            evidence.prune_evidence(self._db, self.retention.evidence_mb * 1e6)

    def evidence(self, alert_id: str) -> Evidence | None:
        with self._reading():
            return evidence.read_evidence(self._db, alert_id)

    def request_accept(self, unit: str) -> None:
        with self.transaction():
            self._db.execute("INSERT INTO command (name, unit) VALUES ('accept', ?)", (unit,))

    def commands(self) -> list[Command]:
        """Those that no saved state holds yet, oldest first."""
        with self._reading():
            rows = self._db.execute("SELECT id, unit FROM command ORDER BY id")
            return [Command(*row) for row in rows]

    def drop_commands(self, applied: Iterable[Command]) -> None:
        self._db.executemany("DELETE FROM command WHERE id = ?", ((c.id,) for c in applied))

    def logbook(
        self,
        unit: str | None = None,
        during: tuple[float, float] | None = None,
        *,
        alert: str | None = None,
        kind: Kind | None = None,
    ) -> list[Entry]:
        """Oldest first. A unit's entries include those of the units above and below it."""
        with self._reading():
            return logbook.read(self._db, unit, during, alert, kind)

    def add_entry(self, entry: Entry) -> Entry:
        """Returns it with its id."""
        if self.format == 1:
            raise InputError(
                f"The store {self.path} has the older format 1, which has no logbook. Start "
                "`pvwatch run` or `pvwatch replay --state-dir` on it once, which upgrades it."
            )
        with self.transaction():
            return logbook.add(self._db, entry)

    def end_maintenance(self, window: Entry, now: int) -> None:
        with self.transaction():
            logbook.end(self._db, window, now)

    def entries_in_force(self) -> list[Entry]:
        """What a daemon needs: windows, dismissals, entries about open alerts, and the latest."""
        with self._reading():
            return logbook.in_force(self._db)

    def put_alerts(self, changed: Iterable[Alert]) -> None:
        alerts.put(self._db, changed)

    def drop_alerts(self, which: Iterable[Alert]) -> None:
        alerts.drop(self._db, which)

    def alerts(
        self,
        site: str | None = None,
        inverter: str | None = None,
        during: tuple[float, float] | None = None,
        *,
        only_open: bool = False,
        latest: int | None = None,
        skip: int = 0,
        name: str | None = None,
        severities: Collection[str] = (),
        labels: Labels | None = None,
        sensors: Collection[str] | None = None,
    ) -> list[Alert]:
        """Oldest first; or the `latest` ones, newest first. An inverter's include its site's.

        They have all the `labels`, and if they are about a sensor, it is among the `sensors`.
        """
        conditions = {
            "site = :site": site,
            "(inverter = :inverter OR inverter IS NULL)": inverter,
            "since < :end AND (resolved IS NULL OR resolved > :start)": during,
            f"resolved IS NULL AND id NOT IN ({_DISMISSED})": only_open,
            "name = :name": name,
            "severity IN (SELECT value FROM json_each(:severities))": severities,
            _HAS_LABELS: labels,
            _OF_SENSORS: sensors is not None,
        }
        where = " AND ".join(["1", *(text for text, given in conditions.items() if given)])
        order = f"since DESC, id LIMIT {latest:d} OFFSET {skip:d}" if latest else _OLDEST_FIRST
        start, end = during or (0, 0)
        values = {"site": site, "inverter": inverter, "start": start, "end": end, "name": name}
        lists = {"severities": [*severities], "labels": labels, "sensors": [*(sensors or ())]}
        values |= {key: json.dumps(given) for key, given in lists.items()}
        return self._alerts(f"{where} ORDER BY {order}", **values)

    def alert(self, alert_id: str) -> Alert | None:
        return next(iter(self._alerts("id = :id", id=alert_id)), None)

    def alerts_starting_with(self, prefix: str) -> list[Alert]:
        """By their ids."""
        return self._alerts("substr(id, 1, length(:prefix)) = :prefix", prefix=prefix)

    def open_alerts_of_no_site(self) -> list[Alert]:
        return self._alerts("site IS NULL AND resolved IS NULL")

    def _alerts(self, where: str, **values: object) -> list[Alert]:
        with self._reading():
            return list(map(self._amendments().alert, alerts.read(self._db, where, values)))

    def _amendments(self) -> Amendments:
        version = self._version()
        if not self._last_amended or self._last_amended[0] != version:
            self._last_amended = version, Amendments(self._db)
        return self._last_amended[1]

    def _version(self) -> object:
        (commits,) = self._db.execute("PRAGMA data_version").fetchone()
        return self._db, commits, self._db.total_changes

    def _load(self, key: states.Key) -> State | None:
        with self._reading():
            return states.load(self._db, key)

    def _whole(self, step: int) -> list[states.Key]:
        """The keys under which the state of all sites may be held: whole, and then in parts."""
        parts = (states.key_of(step, number) for number in states.parts(self._db, step))
        return [states.key_of(step, []), *parts]
