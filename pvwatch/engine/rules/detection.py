"""Runs all detectors, causes before their symptoms, so that one cause gives one alert."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from pvwatch.config.tree import Labels
from pvwatch.engine.alerts.costs import Costs
from pvwatch.engine.alerts.lifecycle import (
    ANEW,
    AT_WORK,
    CANNOT_TELL,
    FAULTY,
    HEALTHY,
    NAMED,
    SAME_LOSS,
    Account,
    Cause,
    Episode,
    Progress,
    Span,
)
from pvwatch.engine.alerts.notices import Notices
from pvwatch.engine.alerts.planned import PLANNED, PlannedWork
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.input.samples import Array, Bools, Floats, Grid
from pvwatch.engine.results import Alert, Outcome, Transition
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.detector import (
    Detector,
    Guard,
    Judgement,
    LostPower,
    Supervisor,
    as_alert,
    unguarded,
)
from pvwatch.engine.rules.frame import Block
from pvwatch.engine.rules.plausible import is_energy
from pvwatch.engine.state.memory import Memory
from pvwatch.errors import InputError


class Cycle(InputError):
    def __init__(self, names: list[str]) -> None:
        self.names = names
        chain = " explains ".join(names)
        super().__init__(f"{chain}. Take one of them out of the other's `explains`.")


def causes_first(rules: Sequence[Rule]) -> list[Rule]:
    by_name = {rule.name: rule for rule in rules}
    causes = {
        name: [r.name for r in rules if name in r.explains or r.name in symptom.may_become]
        for name, symptom in by_name.items()
    }
    try:
        ordered = [by_name[name] for name in TopologicalSorter(causes).static_order()]
    except CycleError as error:
        raise Cycle(error.args[1]) from None
    # A class comes as late as it can, so that it does not learn from a fault that another finds.
    late: set[str] = set()
    for rule in ordered:
        if rule.name in late or any(check.is_class for check in rule.checks):
            late |= {rule.name, *(name for name in by_name if rule.name in causes[name])}
    return sorted(ordered, key=lambda rule: rule.name in late)


class _Extent(NamedTuple):
    """A detector's episodes in one block, over (step, unit)."""

    since: Floats  # when each began, where it is faulty or open
    is_open: Bools
    suspect: Bools  # not recovering


class Detection:
    def __init__(self, rules: Sequence[Rule], plan: Plan, memory: Memory, grid: Grid) -> None:
        self._fleet = plan.fleet
        self.supervisor: Supervisor = Detector.judge
        self.guard: Guard = unguarded
        self.notices = Notices()
        self.work = PlannedWork(plan.fleet, grid)
        every = [
            Detector(rule, check, plan, memory, grid)
            for rule in causes_first(rules)
            for check in rule.checks
        ]
        self.detectors = [detector for detector in every if detector.runs.any()]
        self._causes: dict[Detector, list[Detector]] = {}
        self._sharper: dict[Detector, list[Detector]] = {}
        for symptom in self.detectors:
            rule, level = symptom.rule, symptom.check.level
            near = [d for d in self.detectors if plan.fleet.related(d.check.level, level)]
            self._causes[symptom] = [d for d in near if rule.name in d.rule.explains]
            self._sharper[symptom] = [
                d
                for d in near
                if d.rule.name in rule.may_become or (rule.vague and d in self._causes[symptom])
            ]
        self._exports = [(d, name) for d in self.detectors for name in d.check.exports]
        self._exported: dict[Detector, dict[str, Floats]] = {}
        self.costs = Costs(self.detectors, plan.fleet, memory, grid)
        self.closed: list[Alert] = []  # not yet committed
        self._orphans = [_saved_alert(fields) for fields in memory.facts.pop("orphans", [])]
        self._restore(memory.facts.pop("episodes", {}))

    def process(self, block: Block, outcome: Outcome) -> Bools:
        """Returns where, over (step, inverter), nothing may be learned."""
        q = block.quantities
        q.memory.note_running(len(q) * q.grid.step)
        now = q.grid.time(q.start)
        transitions = [Transition("resolved", replace(a, resolved=now)) for a in self._orphans]
        self._orphans = []
        transitions += self.notices.transitions(now)

        progress: dict[Detector, Progress] = {}
        lost_power: dict[Detector, list[LostPower]] = {}
        active: dict[Detector, _Extent] = {}
        unsound = np.zeros((len(q), len(self._fleet["inverter"])), bool)
        block.unsound, block.work = unsound, self.work
        for detector in self.detectors:
            judged = self.supervisor(detector, block, outcome.errors)
            self._exported[detector] = judged.exported
            if not (judged.any_faulty or detector.lifecycle.episodes):
                progress[detector] = Progress()
                continue
            self._excuse(detector, judged, active, q.times)
            named_by = self._name(detector, judged, progress)
            self._give_way(detector, judged, q.times)
            progress[detector] = detector.advance(
                q.start, judged, named_by, outcome.errors, self.guard, self.work
            )
            lost_power[detector] = judged.lost_power
            if spans := progress[detector].spans:
                active[detector] = _extent(spans, judged.verdicts.shape)
                if detector.check.stops_learning:
                    suspect = active[detector].suspect
                    if detector.rule.severity == "info":  # a notice stays open between its spells
                        suspect = suspect & (judged.verdicts >= FAULTY)
                    unsound |= self._gather(suspect, detector, "inverter") > 0
        self.costs.book(block, progress, lost_power)

        for detector, done in progress.items():
            for _, unit, episode in done.fired:
                alert = replace(detector.alert(unit, episode), resolved=None, superseded_by=None)
                transitions.append(Transition("fired", alert))
            for _, unit, episode in done.resolved:
                transitions.append(Transition("resolved", detector.alert(unit, episode)))
        transitions.sort(key=lambda t: (t.alert.resolved or t.alert.fired, t.kind == "fired"))
        self.closed += [t.alert for t in transitions if t.kind == "resolved"]
        outcome.transitions += transitions
        return unsound

    def dismiss(self, units: dict[str, Bools]) -> None:
        """Closes the units' alerts about losses at the next step."""
        for detector in self.detectors:
            chosen = units.get(detector.check.level)
            for unit, episode in list(detector.lifecycle.episodes.items()):
                if chosen is not None and chosen[unit] and detector.rule.loses_energy:
                    del detector.lifecycle.episodes[unit]
                    if episode.is_open:
                        self._orphans.append(detector.alert(unit, episode))

    def dismiss_false(self, ids: Collection[str]) -> None:
        """Closes these alerts at the next step, and books no more to them."""
        for detector in self.detectors if ids else ():
            for unit, episode in detector.lifecycle.episodes.items():
                if episode.is_open and (alert := detector.alert(unit, episode)).id in ids:
                    episode.dismissed, episode.accounts, episode.moved = True, {}, 0.0
                    self._orphans.append(alert)

    def skip(self, seconds: float) -> None:
        for detector in self.detectors:
            detector.lifecycle.skip(seconds)

    def open_alerts(self) -> list[Alert]:
        return self.notices.open + [
            detector.alert(unit, episode)
            for detector in self.detectors
            for unit, episode in detector.lifecycle.episodes.items()
            if episode.is_open
        ]

    def export_labels(self) -> list[Labels]:
        return [
            detector.labels[unit] | {"rule": detector.rule.name, "name": name}
            for detector, name in self._exports
            for unit in np.flatnonzero(detector.runs).tolist()
        ]

    def exported(self) -> list[Floats]:
        """The numbers of the last step. Joined, they are in the order of `export_labels`."""
        return [
            self._exported.get(d, {}).get(name, np.full(len(d.runs), np.nan))[d.runs]
            for d, name in self._exports
        ]

    def save(self) -> dict[str, Any]:
        episodes = {detector.key: detector.save(self.guard) for detector in self.detectors}
        orphans = self._orphans + self.notices.open  # a restart ends what pvwatch says of itself
        return {"episodes": episodes, "orphans": [asdict(alert) for alert in orphans]}

    def _gather(self, values: Array, source: Detector, level: str) -> Floats:
        return self._fleet.gather(values, source.check.level, level, np.fmax)

    def _excuse(
        self, symptom: Detector, judged: Judgement, active: dict[Detector, _Extent], times: Floats
    ) -> None:
        for cause in self._causes[symptom]:
            if cause in active:
                since = self._gather(active[cause].since, cause, symptom.check.level)
                excused = ~np.isnan(since)
                if cause.rule.standing:
                    later = times - judged.began > since + SAME_LOSS
                    excused &= ~(later & (judged.verdicts == ANEW))
                    # It may stand for weeks, and a symptom that is over must not wait for that.
                    stands = self._gather(active[cause].is_open, cause, symptom.check.level) > 0
                    excused &= ~(stands & (judged.verdicts == HEALTHY))
                judged.verdicts[excused] = CANNOT_TELL

    def _give_way(self, detector: Detector, judged: Judgement, times: Floats) -> None:
        """Notices go on, since they page no one and must still explain their symptoms later."""
        if detector.rule.severity == "info" or detector.rule.name == PLANNED:
            return
        if (covered := self.work.covers(detector.check.level, times)) is not None:
            # What took days to find was there before the work, and would take days to find again.
            judged.verdicts[covered] = (
                CANNOT_TELL if "against" in detector.check.labels else AT_WORK
            )

    def _name(
        self, symptom: Detector, judged: Judgement, progress: dict[Detector, Progress]
    ) -> dict[tuple[int, int], Cause]:
        """Marks the steps at which an alert fires that is a sharper name for the symptom."""
        named_by = {}
        for cause in self._sharper[symptom]:
            for row, unit, episode in progress[cause].fired:
                fired = np.arange(len(cause.level)) == unit
                for mine in np.flatnonzero(self._gather(fired, cause, symptom.check.level) > 0):
                    judged.verdicts[row, mine] = NAMED
                    named_by[row, int(mine)] = Cause(cause.rule.name, episode)
        return named_by

    def _restore(self, saved: dict[str, list[dict[str, Any]]]) -> None:
        """Alerts of units or detectors that are gone close at the next step."""
        detectors = {detector.key: detector for detector in self.detectors}
        for key, episodes in saved.items():
            detector = detectors.get(key)
            labelled = enumerate(detector.labels if detector and episodes else [])
            units = {frozenset(labels.items()): unit for unit, labels in labelled}
            for fields in episodes:
                labels = fields.pop("labels")
                episode = _saved_episode(fields)
                unit = units.get(frozenset(labels.items()))
                if detector and unit is not None and detector.runs[unit]:
                    detector.lifecycle.episodes[unit] = episode
                elif episode.is_open:
                    self._orphans.append(as_alert(key.partition("@")[0], labels, episode))


def _saved_episode(fields: dict[str, Any]) -> Episode:
    """An energy that cannot be true is forgotten, and the count begins anew."""
    accounts = {
        name: Account(**one)
        for name, one in fields.pop("accounts").items()
        if all(map(is_energy, one.values()))
    }
    for name in ("lost_before", "moved"):
        if not is_energy(fields.get(name, 0.0)):
            del fields[name]
    return Episode(**fields, accounts=accounts)


def _saved_alert(fields: dict[str, Any]) -> Alert:
    alert = Alert(**fields)
    if is_energy(3600 * (alert.lost_energy_wh or 0.0)):
        return alert
    return replace(alert, lost_energy_wh=None)


def _extent(spans: list[Span], shape: tuple[int, ...]) -> _Extent:
    extent = _Extent(np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape, bool))
    for span in spans:
        cells = np.s_[span.begin : span.end, span.unit]
        if span.is_open or span.verdict == FAULTY:
            extent.since[cells] = span.episode.noticed
        extent.is_open[cells], extent.suspect[cells] = span.is_open, not span.recovering
    return extent
