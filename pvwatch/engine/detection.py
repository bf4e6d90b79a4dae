"""Runs all detectors, causes before their symptoms, so that one cause gives one alert."""

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from pvwatch.engine.costs import Costs
from pvwatch.engine.detector import Detector, as_alert
from pvwatch.engine.frame import Block
from pvwatch.engine.lifecycle import FAULTY, Episode, Progress
from pvwatch.engine.memory import Memory
from pvwatch.engine.quantities import Plan
from pvwatch.engine.results import Alert, Outcome, Transition
from pvwatch.engine.rules import Rule
from pvwatch.engine.samples import Bools, Grid
from pvwatch.errors import InputError


def causes_first(rules: Sequence[Rule]) -> list[Rule]:
    by_name = {rule.name: rule for rule in rules}
    causes = {name: [rule.name for rule in rules if name in rule.explains] for name in by_name}
    try:
        return [by_name[name] for name in TopologicalSorter(causes).static_order()]
    except CycleError as error:
        cycle = " explains ".join(error.args[1])
        raise InputError(f"{cycle}. Take one of them out of the other's `explains`.") from None


class Detection:
    def __init__(self, rules: Sequence[Rule], plan: Plan, memory: Memory, grid: Grid) -> None:
        self._fleet = plan.fleet
        every = [Detector(r, check, plan, grid) for r in causes_first(rules) for check in r.checks]
        self.detectors = [detector for detector in every if detector.runs.any()]
        self._causes = {
            symptom: [
                cause
                for cause in self.detectors
                if symptom.rule.name in cause.rule.explains
                and plan.fleet.related(cause.check.level, symptom.check.level)
            ]
            for symptom in self.detectors
        }
        self.costs = Costs(self.detectors, plan.fleet, memory, grid)
        self.closed: list[Alert] = []  # not yet committed
        self._orphans: list[Alert] = []
        self._restore(memory.facts.pop("episodes", {}))

    def process(self, block: Block, outcome: Outcome) -> None:
        now = block.quantities.grid.time(block.quantities.start)
        transitions = [Transition("resolved", replace(a, resolved=now)) for a in self._orphans]
        self._orphans = []

        progress: dict[Detector, Progress] = {}
        active: dict[Detector, Bools] = {}
        for detector in self.detectors:
            excused = self._excused(detector, active)
            progress[detector] = detector.advance(block, excused, outcome.errors)
            if spans := progress[detector].spans:
                active[detector] = np.zeros((len(block.quantities), len(detector.level)), bool)
                for span in spans:
                    if span.is_open or span.verdict == FAULTY:
                        active[detector][span.begin : span.end, span.unit] = True
        self.costs.book(block, progress)

        for detector, done in progress.items():
            for _, unit, episode in done.fired:
                alert = replace(detector.alert(unit, episode), resolved=None, superseded_by=None)
                transitions.append(Transition("fired", alert))
            for _, unit, episode in done.resolved:
                transitions.append(Transition("resolved", detector.alert(unit, episode)))
        transitions.sort(key=lambda t: (t.alert.resolved or t.alert.fired, t.kind == "fired"))
        self.closed += [t.alert for t in transitions if t.kind == "resolved"]
        outcome.transitions += transitions

    def skip(self, seconds: float) -> None:
        for detector in self.detectors:
            detector.lifecycle.skip(seconds)

    def open_alerts(self) -> list[Alert]:
        return [
            detector.alert(unit, episode)
            for detector in self.detectors
            for unit, episode in detector.lifecycle.episodes.items()
            if episode.fired is not None
        ]

    def save(self) -> dict[str, Any]:
        return {detector.key: detector.save() for detector in self.detectors}

    def _excused(self, symptom: Detector, active: dict[Detector, Bools]) -> Bools | None:
        excused = None
        for cause in self._causes[symptom]:
            if cause in active:
                levels = cause.check.level, symptom.check.level
                here = self._fleet.gather(active[cause], *levels, np.fmax) > 0
                excused = here if excused is None else excused | here
        return excused

    def _restore(self, saved: dict[str, list[dict[str, Any]]]) -> None:
        """Alerts of units or detectors that are gone close at the next step."""
        detectors = {detector.key: detector for detector in self.detectors}
        for key, episodes in saved.items():
            detector = detectors.get(key)
            labelled = enumerate(detector.level.labels if detector and episodes else [])
            units = {frozenset(labels.items()): unit for unit, labels in labelled}
            for fields in episodes:
                labels = fields.pop("labels")
                episode = Episode(**fields)
                unit = units.get(frozenset(labels.items()))
                if detector and unit is not None and detector.runs[unit]:
                    detector.lifecycle.episodes[unit] = episode
                elif episode.fired is not None:
                    self._orphans.append(as_alert(key.partition("@")[0], labels, episode))
