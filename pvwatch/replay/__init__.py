"""Runs the engine over logger files."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain
from typing import Any

from pvwatch.config.schema import Config, zone
from pvwatch.engine.core import Engine
from pvwatch.engine.detector import Detector, Supervisor
from pvwatch.engine.results import Alert, Checkpoint, DaySums, State
from pvwatch.engine.rules import Rule
from pvwatch.engine.samples import Grid
from pvwatch.engine.yields import yields
from pvwatch.ingest.files import Stream
from pvwatch.store import Command, Store


@dataclass
class Findings:
    days: list[DaySums] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    not_stored: list[DaySums] = field(default_factory=list)  # the store has more of these days
    accepted: list[str] = field(default_factory=list)  # units, from commands in the store
    out_of_range: int = 0
    errors: dict[str, BaseException] = field(default_factory=dict)  # each detector's first

    def as_json(self) -> dict[str, Any]:
        return {
            "alerts": [alert.as_json() for alert in self.alerts],
            "days": [
                {"site": day.site, "inverter": day.inverter, "date": day.date, **yields(day.sums)}
                for day in self.days
            ],
        }


def replay(
    streams: Sequence[Stream],
    config: Config,
    rules: Sequence[Rule],
    store: Store | None = None,
    on_steps: Callable[[int], None] = lambda steps: None,
    supervisor: Supervisor = Detector.judge,
) -> Findings:
    """With a store, data that follows the stored state goes on from it; other data starts anew."""
    findings = Findings()
    for stream in streams:
        blocks = stream.blocks()
        if (first := next(blocks, None)) is None:
            continue
        start = stream.grid.time(first.start)
        archive = _Archive(store, stream, config) if store else None
        state = archive.state_before(start) if archive else None
        engine = Engine(config, rules, stream.grid, state, stream.intervals, records=bool(store))
        engine.supervise(supervisor)
        commands = archive.commands(stream.end) if archive else []
        for command in commands:
            engine.accept(command.unit)
            findings.accepted.append(command.unit)
        with store.transaction() if store else nullcontext():
            for samples in chain([first], blocks):
                for error in engine.process(samples).errors:
                    findings.errors.setdefault(error.detector, error.error)
                if store:
                    store.put_history(*engine.take_history())
                on_steps(len(samples))
            checkpoint = engine.checkpoint(last=True)
            # A restored engine also hands in the day on which it had stopped.
            days = [day for day in checkpoint.days if day.date >= _date(config, day.site, start)]
            if archive:
                findings.not_stored += archive.save(start, replace(checkpoint, days=days), commands)
        findings.days += days
        findings.alerts += checkpoint.alerts
        findings.out_of_range += engine.snapshot().rejected["out_of_range"]
    findings.days.sort(key=lambda day: day.date)
    findings.alerts.sort(key=lambda alert: (alert.since, alert.fired, alert.name))
    return findings


class _Archive:
    """The part of a store that belongs to the sites of one stream."""

    def __init__(self, store: Store, stream: Stream, config: Config) -> None:
        self._store, self._config = store, config
        store.retention = config.retention
        self._sites, self._grid = stream.sites, stream.grid
        # A stream of all sites shares its state with the daemon.
        self._scope = [] if set(stream.sites) == set(config.sites) else stream.sites
        self._stored = store.load(stream.grid.step, self._scope)

    def state_before(self, start: int) -> State | None:
        """The stored state, if it ends by `start` and no other engine has gone on since."""
        state, grid = self._stored, self._grid
        if state is None or state.facts["grid"] != [grid.step, grid.origin]:
            return None
        if (end := _end(state)) is None:
            return state
        overtaken = any(
            self._store.last_date(site) > _date(self._config, site, end) for site in self._sites
        )
        return None if end > start or overtaken else state

    def commands(self, end: int) -> list[Command]:
        """Those for these sites. They wait on if the state at `end` is not going to be kept."""
        waiting = self._store.commands() if self._is_latest(end) else []
        return [command for command in waiting if command.unit.partition("/")[0] in self._sites]

    def save(self, start: int, checkpoint: Checkpoint, applied: Sequence[Command]) -> list[DaySums]:
        """Gives back the days that it left out, because the store has more of them."""
        end = self._grid.time(checkpoint.state.facts["cursor"])
        days: list[DaySums] = []
        left_out: list[DaySums] = []
        for day in checkpoint.days:
            (left_out if self._is_fragment(day, start, end) else days).append(day)
        self._store.drop_alerts(self._sites, start, end)
        if self._is_latest(end):
            self._store.close_alerts(self._sites, start)
            self._store.put_state(checkpoint.state, self._scope)
            self._store.drop_commands(applied)
        self._store.put_results(days, checkpoint.alerts)
        self._store.put_history(checkpoint.records, checkpoint.evidence)
        return left_out

    def _is_latest(self, end: int) -> bool:
        """Filling in the past must not take a daemon's counters and cursor back there."""
        return self._stored is None or (_end(self._stored) or end) <= end

    def _is_fragment(self, day: DaySums, start: int, end: int) -> bool:
        """Whether the files begin or end within the day, and cover less of it than the store."""
        if day.date not in (_date(self._config, day.site, time) for time in (start - 1, end)):
            return False
        stored = self._store.sums(day.site, day.inverter, day.date)
        return stored.get("covered", 0.0) > day.sums.get("covered", 0.0)


def _end(state: State) -> int | None:
    cursor = state.facts["cursor"]
    return None if cursor is None else Grid(*state.facts["grid"]).time(cursor)


def _date(config: Config, site: str, time: int) -> str:
    return datetime.fromtimestamp(time, zone(config.sites[site].timezone)).date().isoformat()
