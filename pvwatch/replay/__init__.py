"""Runs the engine over logger files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import Any

from pvwatch.config.schema import Config
from pvwatch.engine.core import Engine
from pvwatch.engine.results import Alert, DaySums
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.detector import Detector, Supervisor
from pvwatch.engine.yields.formulas import yields
from pvwatch.ingest.files import Stream
from pvwatch.replay.archive import Archive
from pvwatch.store import Store
from pvwatch.store.logbook import orders
from pvwatch.store.timeline.unit import Effect


@dataclass
class Findings:
    days: list[DaySums] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    stored: dict[str, Effect] = field(default_factory=dict)  # by inverter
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
    now: float = inf,
) -> Findings:
    """With a store, data that follows the stored state goes on from it; other data starts anew."""
    findings = Findings()
    for stream in (stream for stream in streams if stream.steps):
        archive = Archive(store, stream, config, now) if store else None
        state = archive.state if archive else None
        engine = Engine(config, rules, stream.grid, state, stream.intervals, records=bool(store))
        engine.supervise(supervisor)
        engine.heed(*orders(store.entries_in_force() if store else []))
        commands = archive.commands() if archive else []
        for command in commands:
            engine.accept(command.unit)
            findings.accepted.append(command.unit)
        for samples in stream.blocks():
            for error in engine.process(samples).errors:
                findings.errors.setdefault(error.detector, error.error)
            if archive:
                archive.add(*engine.take_history())
            on_steps(len(samples))
        checkpoint = engine.checkpoint(last=True)
        if archive:
            archive.finish(checkpoint, commands)
            findings.stored |= archive.effects
        # A restored engine also hands in the day on which it had stopped.
        findings.days += [
            d for d in checkpoint.days if d.date >= _date(config, d.site, stream.start)
        ]
        findings.alerts += checkpoint.alerts
        findings.out_of_range += engine.snapshot().rejected["out_of_range"]
    findings.days.sort(key=lambda day: day.date)
    findings.alerts.sort(key=lambda alert: (alert.since, alert.fired, alert.name))
    return findings


def _date(config: Config, site: str, time: int) -> str:
    return datetime.fromtimestamp(time, config.zone_of(site)).date().isoformat()
