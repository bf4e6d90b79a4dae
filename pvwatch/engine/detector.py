"""Runs one check of one rule over its units: verdicts, summaries, and its alerts."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pvwatch.engine.frame import Block, Frame
from pvwatch.engine.lifecycle import FAULTY, HEALTHY, Episode, Lifecycle, Progress
from pvwatch.engine.quantities import Plan
from pvwatch.engine.results import Alert, DetectorError
from pvwatch.engine.rules import Check, Rule, Verdict, verdict
from pvwatch.engine.samples import Array, Bools, Grid
from pvwatch.engine.settings import settings_for

Options = tuple[tuple[str, Any], ...]


class Detector:
    def __init__(self, rule: Rule, check: Check, plan: Plan, grid: Grid) -> None:
        self.rule = rule
        self.check = check
        self.level = plan.fleet[check.level]
        self.key = f"{rule.name}@{check.level}"
        self.settings = settings_for(plan.fleet.config, rule, check, self.level.labels)
        self.lifecycle = Lifecycle(grid, self.settings)
        self.runs = np.array([settings.enabled for settings in self.settings], bool)
        for need in check.needs:
            self.runs &= plan.has(check.level, need)
        self._gates = [need for need in check.needs if plan.rating(check.level, need) is None]
        # The function runs once for each set of options, so that it always gets plain values.
        self._variants: dict[str, tuple[Options, Bools]] = {}
        for unit in np.flatnonzero(self.runs):
            options = self.settings[unit].options
            if repr(options) not in self._variants:
                self._variants[repr(options)] = options, np.zeros(len(self.level), bool)
            self._variants[repr(options)][1][unit] = True

    def advance(self, block: Block, excused: Bools | None, errors: list[DetectorError]) -> Progress:
        verdicts = np.zeros((len(block.quantities), len(self.level)), np.int8)
        answers: dict[str, tuple[Frame, Verdict]] = {}
        for variant, (options, units) in self._variants.items():
            frame = Frame(block, self.check.level, f"{self.key}{variant}")
            try:
                answer, codes = self._judge(frame, options)
            except Exception as error:  # a plug-in's failure must not stop the others
                errors.append(DetectorError(self.rule.name, error))
                continue
            answers[variant] = frame, answer
            verdicts += codes * units
        if excused is not None:
            verdicts *= ~excused

        progress = self.lifecycle.advance(block.quantities.start, verdicts)
        for row, unit, episode in progress.fired:
            options = self.settings[unit].options
            values = _Values(*answers[repr(options)], dict(options), row, unit)
            episode.summary = self._summarize(values, errors)
        return progress

    def alert(self, unit: int, episode: Episode) -> Alert:
        return as_alert(self.rule.name, self.level.labels[unit], episode)

    def save(self) -> list[dict[str, Any]]:
        return [
            {"labels": self.level.labels[unit], **asdict(episode)}
            for unit, episode in self.lifecycle.episodes.items()
        ]

    def _judge(self, frame: Frame, options: Options) -> tuple[Verdict, Array]:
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
        for need in self._gates:
            known = known & ~np.isnan(getattr(frame, need))
        return answer, (faulty * np.int8(FAULTY - HEALTHY) + np.int8(HEALTHY)) * known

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
