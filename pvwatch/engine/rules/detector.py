"""Runs one check of one rule over its units: verdicts, summaries, and its alerts."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from pvwatch.engine.alerts.lifecycle import (
    CANNOT_TELL,
    FAULTY,
    HEALTHY,
    Cause,
    Context,
    Episode,
    Lifecycle,
    Progress,
)
from pvwatch.engine.alerts.planned import PlannedWork
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.input.samples import Array, Bools, Floats, Grid, Ints
from pvwatch.engine.results import Alert, DetectorError
from pvwatch.engine.rules.api import IDLE, Check, Rule, Verdict, verdict
from pvwatch.engine.rules.calls import Call, plan_calls
from pvwatch.engine.rules.containment import Contained
from pvwatch.engine.rules.frame import Block, Frame, UnknownQuantity
from pvwatch.engine.rules.instances import Instances
from pvwatch.engine.rules.plausible import MOST_JOULES, MOST_SECONDS, MOST_WATTS, or_unknown
from pvwatch.engine.rules.settings import settings_for
from pvwatch.engine.state.memory import Memory

# The inverters for which a rule has said what they lose, and the W over (step, these inverters).
LostPower = tuple[Ints, Floats]
# Whoever runs the engine may also time or withhold a rule's tasks other than judging.
Guard = Callable[["Detector", str, Callable[[], None]], None]


def unguarded(_detector: "Detector", _task: str, work: Callable[[], None]) -> None:
    work()


@dataclass
class Judgement:
    """The answers for one block, put together from each call of the rule."""

    verdicts: Array
    evidence: dict[Call, dict[str, Array]] = field(default_factory=dict)  # of the call's units
    lost_power: list[LostPower] = field(default_factory=list)
    frame: Frame | None = None
    any_faulty: bool = False
    exported: dict[str, Floats] = field(default_factory=dict)  # by unit, at the last step

    @cached_property
    def began(self) -> Floats:
        return np.zeros(self.verdicts.shape)

    @cached_property
    def lost_before(self) -> Floats:
        return np.zeros(self.verdicts.shape)

    def take(self, frame: Frame, call: Call, answer: Verdict, codes: Array) -> None:
        """Keeps only the call's own columns, since there may be a call for each inverter."""
        if answer.lost_power is not None:
            watts = or_unknown(answer.lost_power, MOST_WATTS)
            watts = np.broadcast_to(watts, frame.at("inverter").shape)
            self.lost_power.append((call.inverters, _columns(watts, call.inverters)))
        self.frame, self.evidence[call] = frame, {}
        if (_columns(codes, call.units) >= FAULTY).any():
            self.any_faulty = True
            np.copyto(self.began, or_unknown(answer.began, MOST_SECONDS), where=call.chosen)
            before = or_unknown(answer.lost_before, MOST_JOULES / 3600)
            np.copyto(self.lost_before, before, where=call.chosen)
            for name, values in answer.evidence.items():
                with suppress(ValueError):  # it is an error only if the summary quotes it
                    spread = np.broadcast_to(values, frame.shape)
                    self.evidence[call][name] = _columns(spread, call.units)
        np.copyto(self.verdicts, codes, where=call.chosen)

    def export(self, name: str, call: Call, answer: Verdict, codes: Array) -> None:
        """Where the rule cannot tell, its number is unknown too."""
        tells = (codes != CANNOT_TELL) & call.chosen
        if name in answer.evidence:
            latest = np.broadcast_to(np.asarray(answer.evidence[name], float), tells.shape)[-1]
            values = self.exported.setdefault(name, np.full(len(latest), np.nan))
            np.copyto(values, latest, where=tells[-1])
        elif tells.any():
            raise UnknownQuantity(
                f"It exports '{name}', which its answer lacks. Return verdict(…, {name}=…)."
            )


def _columns(values: Array, columns: Ints) -> Array:
    return values if len(columns) == values.shape[1] else values[:, columns]


class Detector:
    def __init__(self, rule: Rule, check: Check, plan: Plan, memory: Memory, grid: Grid) -> None:
        self.rule = rule
        self.check = check
        self.level = plan.fleet[check.level]
        self.key = "@".join((rule.name, check.level, *check.labels.values()))
        self.labels = self.level.labels  # shared where it can be: a large fleet has many
        if check.labels:
            self.labels = [labels | check.labels for labels in self.level.labels]
        self.settings = settings_for(plan.fleet.config, rule, check, self.level.labels)
        self.lifecycle = Lifecycle(rule.name, grid, self.settings)
        self.runs = np.array([settings.enabled for settings in self.settings], bool)
        for need in (*check.needs, *check.has):
            self.runs &= plan.has(check.level, need)
        self._calls = plan_calls(self.key, check, self.settings, self.runs, plan.fleet, memory)
        self._instances = None
        if check.is_class and self.runs.any():
            self._instances = Instances(self.key, check, self.level.addresses, memory)
        self._unreported: list[BaseException] = []

    def cannot_tell(self, block: Block) -> Judgement:
        return Judgement(np.zeros(block.quantities.shape(self.check.level), np.int8))

    def judge(
        self, block: Block, errors: list[DetectorError], *, in_full: bool = False
    ) -> Judgement:
        """Unless asked `in_full`, an idle detector says "cannot tell" for "healthy" too."""
        judged = self.cannot_tell(block)
        block.may_idle = self.check.is_built_in and not (in_full or self.lifecycle.episodes)
        for call in self._calls:
            frame = Frame(block, self.check.level, call.name)
            with Contained(self._unreported.append):  # its failure must not stop the others
                if (answered := self._ask(block, frame, call)) is None:
                    continue
                judged.take(frame, call, *answered)
                for name in self.check.exports:  # last, so that a bad number costs no alert
                    judged.export(name, call, *answered)
        errors += [DetectorError(self.rule.name, error) for error in self._unreported]
        self._unreported.clear()
        return judged

    def advance(
        self,
        start: int,
        judged: Judgement,
        named_by: dict[tuple[int, int], Cause],
        errors: list[DetectorError],
        guard: Guard,
        work: PlannedWork,
    ) -> Progress:
        work_ended = partial(work.last_end, self.check.level)
        context = Context(judged.began, judged.lost_before, named_by, work_ended)
        progress = self.lifecycle.advance(start, judged.verdicts, context)
        for _, _, episode in progress.fired:
            episode.summary = self.rule.name  # the alert matters more than its wording
        if progress.fired:
            guard(self, "wording its summary", partial(self._summarize, judged, progress, errors))
        return progress

    def alert(self, unit: int, episode: Episode) -> Alert:
        return as_alert(self.rule.name, self.labels[unit], episode)

    def save(self, guard: Guard) -> list[dict[str, Any]]:
        if self._instances and self._instances.has_news:
            guard(self, "saving its state", partial(self._instances.save, self._unreported.append))
        return [
            {"labels": self.labels[unit], **episode.as_json()}
            for unit, episode in self.lifecycle.episodes.items()
        ]

    def _options(self, unit: int) -> dict[str, Any]:
        return dict(self.settings[unit].options)

    def _ask(self, block: Block, frame: Frame, call: Call) -> tuple[Verdict, Array] | None:
        with np.errstate(all="ignore"):  # unknown values and night-time quotients are expected
            if self._instances:
                gate = self._gate(frame)
                unsound = self._unsound(block, frame)
                fail = self._unreported.append
                answer = self._instances.judge(
                    frame, self._options, call.chosen, gate, unsound, fail
                )
            else:
                answer = self.check.judge(frame, **call.options)
                if answer is IDLE:
                    return None
                gate = self._gate(frame)
        answer = answer if isinstance(answer, Verdict) else verdict(answer)
        faulty = np.asarray(answer.faulty)
        if faulty.dtype != bool or faulty.shape != frame.shape:
            found = f"{faulty.dtype} of shape {faulty.shape}"
            raise ValueError(
                f"{self.rule.name} must return booleans of shape {frame.shape} (steps, units), "
                f"not {'None' if answer.faulty is None else found}"
            )
        codes = np.int8(HEALTHY) + faulty + (faulty & answer.anew)  # FAULTY and ANEW come next
        return answer, codes * np.logical_and(answer.known, gate)

    def _gate(self, frame: Frame) -> Bools:
        gate = np.asarray(self.check.only_if(frame) if self.check.only_if else True)
        if gate.dtype != bool:
            raise ValueError(f"only_if of {self.rule.name} must return booleans, not {gate.dtype}")
        for need in self.check.needs:
            gate = gate & ~np.isnan(getattr(frame, need))
        return gate

    def _unsound(self, block: Block, frame: Frame) -> Bools:
        """Where the unit's inverter has a fault. A sensor's readings do not suffer from one."""
        if block.unsound is None or self.check.level in ("broker", "site", "sensor"):
            return np.zeros(frame.shape, bool)
        return frame.gather("inverter", block.unsound) > 0

    def _summarize(
        self, judged: Judgement, progress: Progress, errors: list[DetectorError]
    ) -> None:
        summary = self.check.summary
        word = summary.format_map if isinstance(summary, str) else summary
        for row, unit, episode in progress.fired:
            call = next(call for call in self._calls if call.chosen[unit])
            values = _Values(judged, call, self._options(unit), row, unit)
            with Contained(lambda error: errors.append(DetectorError(self.rule.name, error))):
                # The store takes only valid Unicode.
                episode.summary = str(word(values)).encode(errors="replace").decode()


# Whoever runs the engine may time, watch or withhold each call of `Detector.judge`.
Supervisor = Callable[[Detector, Block, list[DetectorError]], Judgement]


def as_alert(name: str, labels: dict[str, str], episode: Episode) -> Alert:
    assert episode.fired is not None
    return Alert(
        name=name,
        severity=episode.severity,
        labels=labels,
        since=episode.since,
        fired=episode.fired,
        resolved=episode.resolved,
        lost_energy_wh=None if episode.lost is None else episode.lost / 3600,
        summary=episode.summary,
        superseded_by=episode.superseded_by,
        former_id=episode.former_id,
    )


class _Values(Mapping[str, Any]):
    """Evidence, options and quantities of one unit at one step."""

    def __init__(
        self, judged: Judgement, call: Call, options: dict[str, Any], row: int, unit: int
    ) -> None:
        assert judged.frame
        self._frame = judged.frame
        self._evidence = judged.evidence[call]
        self._options = options
        self._row, self._unit, self._column = row, unit, np.searchsorted(call.units, unit)

    def __getitem__(self, name: str) -> Any:
        if name in self._evidence:
            return self._evidence[name][self._row, self._column].item()
        if name in self._options:
            return self._options[name]
        values = np.broadcast_to(getattr(self._frame, name), self._frame.shape)
        return values[self._row, self._unit].item()

    def __iter__(self) -> Iterator[str]:
        return iter(self._options | self._evidence)

    def __len__(self) -> int:
        return len(self._options | self._evidence)
