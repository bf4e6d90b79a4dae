"""Runs the engine over logger files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from pvwatch.config.schema import Config
from pvwatch.engine.core import Engine
from pvwatch.engine.results import Alert, Checkpoint, DaySums, State
from pvwatch.engine.rules import Rule
from pvwatch.engine.samples import Grid
from pvwatch.engine.yields import yields
from pvwatch.ingest.files import Stream
from pvwatch.store import Store


@dataclass
class Findings:
    days: list[DaySums] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    out_of_range: int = 0
    errors: dict[str, Exception] = field(default_factory=dict)  # each detector's first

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
) -> Findings:
    """With a store, data that follows the stored state goes on from it; other data starts anew."""
    findings = Findings()
    for stream in streams:
        blocks = stream.blocks()
        if (first := next(blocks, None)) is None:
            continue
        stored = store.load(stream.grid.step) if store else None
        state = stored if _ends_by(stored, stream.grid, first.start) else None
        engine = Engine(config, rules, stream.grid, state, stream.intervals)
        for samples in chain([first], blocks):
            for error in engine.process(samples).errors:
                findings.errors.setdefault(error.detector, error.error)
            on_steps(len(samples))
        checkpoint = engine.checkpoint()
        findings.days += checkpoint.days
        findings.alerts += checkpoint.alerts
        findings.out_of_range += engine.snapshot().rejected["out_of_range"]
        if store:
            _save(store, stream, first.start, checkpoint, stored)
    findings.days.sort(key=lambda day: day.date)
    findings.alerts.sort(key=lambda alert: (alert.since, alert.fired, alert.name))
    return findings


def _save(
    store: Store, stream: Stream, start: int, checkpoint: Checkpoint, stored: State | None
) -> None:
    grid, end = stream.grid, checkpoint.state.facts["cursor"]
    with store.transaction():
        store.drop_alerts(stream.sites, grid.time(start), grid.time(end))
        store.put_results(checkpoint.days, checkpoint.alerts)
        # Filling in the past must not take a daemon's counters and cursor back there.
        if stored is None or _ends_by(stored, grid, end):
            store.put_state(checkpoint.state)


def _ends_by(state: State | None, grid: Grid, step: int) -> bool:
    if state is None or state.facts["grid"] != [grid.step, grid.origin]:
        return False
    return state.facts["cursor"] is None or state.facts["cursor"] <= step
