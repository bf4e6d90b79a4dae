"""Runs one check of one rule over its units: verdicts, summaries, and its alerts."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from pvwatch.engine.frame import Block, Frame
from pvwatch.engine.lifecycle import FAULTY, HEALTHY, Cause, Context, Episode, Lifecycle, Progress
from pvwatch.engine.quantities import Plan
from pvwatch.engine.results import Alert, DetectorError
from pvwatch.engine.rules import Check, Rule, Verdict, verdict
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
    def __init__(self, rule: Rule, check: Check, plan: Plan, grid: Grid) -> None:
        self.rule = rule
        self.check = check
        self.level = plan.fleet[check.level]
        self.key = "@".join((rule.name, check.level, *check.labels.values()))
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

    def judge(self, block: Block, errors: list[DetectorError]) -> Judgement:
        shape = len(block.quantities), len(self.level)
        judged = Judgement(np.zeros(shape, np.int8), np.zeros(shape), np.zeros(shape))
        for variant, (options, units) in self._variants.items():
            frame = Frame(block, self.check.level, f"{self.key}{variant}")
            try:
                judged.take(frame, variant, units, *self._ask(frame, options))
            except Exception as error:  # a plug-in's failure must not stop the others
                errors.append(DetectorError(self.rule.name, error))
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
        return [
            {"labels": self.labels[unit], **asdict(episode)}
            for unit, episode in self.lifecycle.episodes.items()
        ]

    def _ask(self, frame: Frame, options: Options) -> tuple[Verdict, Array]:
        with np.errstate(all="ignore"):  # unknown values and night-time quotients are expected
            answer = self.check.judge(frame, **dict(options))
            gate = self.check.only_if(frame) if self.check.only_if else True
        answer = answer if isinstance(answer, Verdict) else verdict(answer)
        faulty = np.asarray(answer.faulty)
        if faulty.dtype != bool or faulty.shape != frame.shape:
            raise ValueError(
                f"{self.rule.name} must return booleans of shape {frame.shape} (steps, units), "
                f"not {faulty.dtype} of shape {faulty.shape}"
            )
        known = np.logical_and(answer.known, gate)
        for need in self.check.needs:
            known = known & ~np.isnan(getattr(frame, need))
        codes = np.int8(HEALTHY) + faulty + (faulty & answer.anew)  # FAULTY and ANEW come next
        return answer, codes * known

    def _summarize(self, values: "_Values", errors: list[DetectorError]) -> str:
        summary = self.check.summary
        try:
            return summary.format_map(values) if isinstance(summary, str) else str(summary(values))
        except Exception as error:  # the alert matters more than its wording
            errors.append(DetectorError(self.rule.name, error))
            return self.rule.name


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
