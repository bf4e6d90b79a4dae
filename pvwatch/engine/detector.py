"""Runs one check of one rule over its units: verdicts, summaries, and its alerts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from pvwatch.engine.frame import Block, Frame
from pvwatch.engine.instances import Instances
from pvwatch.engine.lifecycle import (
    CANNOT_TELL,
    FAULTY,
    HEALTHY,
    Cause,
    Context,
    Episode,
    Lifecycle,
    Progress,
)
from pvwatch.engine.memory import Memory
from pvwatch.engine.quantities import Plan
from pvwatch.engine.results import Alert, DetectorError
from pvwatch.engine.rules import PLUGIN_ERRORS, Check, Rule, Verdict, verdict
from pvwatch.engine.samples import Array, Bools, Floats, Grid
from pvwatch.engine.settings import settings_for

Options = tuple[tuple[str, Any], ...]


@dataclass
class Judgement:
    """The answers for one block, put together from each set of options."""

    verdicts: Array
    began: Floats
    lost_before: Floats
    answers: dict[str, tuple[Frame, Verdict]] = field(default_factory=dict)
    lost_power: Floats | None = None

    def take(self, frame: Frame, variant: str, units: Bools, answer: Verdict, codes: Array) -> None:
        if (codes >= FAULTY).any():
            np.copyto(self.began, answer.began, where=units)
            np.copyto(self.lost_before, answer.lost_before, where=units)
        if answer.lost_power is not None:
            self.lost_power = np.broadcast_to(answer.lost_power, frame.at("inverter").shape)
        self.answers[variant] = frame, answer
        self.verdicts += codes * units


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
        # The function runs once for each set of options, so that it always gets plain values.
        self._variants: dict[str, tuple[Options, Bools]] = {}
        for unit in np.flatnonzero(self.runs):
            options = self.settings[unit].options
            if repr(options) not in self._variants:
                self._variants[repr(options)] = options, np.zeros(len(self.level), bool)
            self._variants[repr(options)][1][unit] = True
        self._instances = None
        if check.is_class and self.runs.any():
            self._instances = Instances(self.key, check, self.level.addresses, memory)
        self._unreported: list[BaseException] = []

    def cannot_tell(self, block: Block) -> Judgement:
        shape = len(block.quantities), len(self.level)
        return Judgement(np.zeros(shape, np.int8), np.zeros(shape), np.zeros(shape))

    def judge(self, block: Block, errors: list[DetectorError]) -> Judgement:
        judged = self.cannot_tell(block)
        for variant, (options, units) in self._variants.items():
            frame = Frame(block, self.check.level, f"{self.key}{self.check.revision}{variant}")
            try:
                judged.take(frame, variant, units, *self._ask(block, frame, options, units))
            except PLUGIN_ERRORS as error:  # a plug-in's failure must not stop the others
                judged.verdicts[:, units] = CANNOT_TELL
                self._unreported.append(error)
        errors += [DetectorError(self.rule.name, error) for error in self._unreported]
        self._unreported.clear()
        return judged

    def advance(
        self,
        start: int,
        judged: Judgement,
        named_by: dict[tuple[int, int], Cause],
        errors: list[DetectorError],
    ) -> Progress:
        context = Context(judged.began, judged.lost_before, named_by)
        progress = self.lifecycle.advance(start, judged.verdicts, context)
        for row, unit, episode in progress.fired:
            options = self.settings[unit].options
            values = _Values(*judged.answers[repr(options)], dict(options), row, unit)
            episode.summary = self._summarize(values, errors)
        return progress

    def alert(self, unit: int, episode: Episode) -> Alert:
        return as_alert(self.rule.name, self.labels[unit], episode)

    def save(self) -> list[dict[str, Any]]:
        if self._instances:
            self._instances.save(self._unreported.append)
        return [
            {"labels": self.labels[unit], **asdict(episode)}
            for unit, episode in self.lifecycle.episodes.items()
        ]

    def _ask(
        self, block: Block, frame: Frame, options: Options, units: Bools
    ) -> tuple[Verdict, Array]:
        with np.errstate(all="ignore"):  # unknown values and night-time quotients are expected
            if self._instances:
                gate = self._gate(frame)
                unsound = self._unsound(block, frame)
                fail = self._unreported.append
                answer = self._instances.judge(frame, dict(options), units, gate, unsound, fail)
            else:
                answer = self.check.judge(frame, **dict(options))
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

    def _summarize(self, values: "_Values", errors: list[DetectorError]) -> str:
        summary = self.check.summary
        try:
            return summary.format_map(values) if isinstance(summary, str) else str(summary(values))
        except PLUGIN_ERRORS as error:  # the alert matters more than its wording
            errors.append(DetectorError(self.rule.name, error))
            return self.rule.name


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
    )


class _Values(Mapping[str, Any]):
    """Evidence, options and quantities of one unit at one step."""

    def __init__(
        self, frame: Frame, answer: Verdict, options: dict[str, Any], row: int, unit: int
    ) -> None:
        self._frame = frame
        self._evidence = answer.evidence
        self._options = options
        self._cell = row, unit

    def __getitem__(self, name: str) -> Any:
        if name in self._options and name not in self._evidence:
            return self._options[name]
        values = self._evidence[name] if name in self._evidence else getattr(self._frame, name)
        return np.broadcast_to(values, self._frame.shape)[self._cell].item()

    def __iter__(self) -> Iterator[str]:
        return iter(self._options | self._evidence)

    def __len__(self) -> int:
        return len(self._options | self._evidence)
