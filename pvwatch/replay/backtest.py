"""Runs one rule over history, beside the others, since they may explain what it finds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pvwatch.config.schema import Config, DetectorSettings
from pvwatch.durations import spoken
from pvwatch.engine.alerts.lifecycle import CANNOT_TELL, FAULTY
from pvwatch.engine.results import Alert, DetectorError
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.applicability import detector_coverage
from pvwatch.engine.rules.detector import Detector, Judgement
from pvwatch.engine.rules.frame import Block
from pvwatch.errors import InputError, did_you_mean
from pvwatch.ingest.files import Stream
from pvwatch.replay import replay


@dataclass
class Backtest:
    """Times are in seconds, summed over the units."""

    rule: str
    alerts: list[Alert] = field(default_factory=list)
    error: BaseException | None = None
    watched: float = 0.0
    judged: float = 0.0
    faulty: float = 0.0
    end: int = 0  # of the data that the rule saw

    @property
    def firing(self) -> float:
        return sum((alert.resolved or self.end) - alert.fired for alert in self.alerts)

    def count(self, detector: Detector, block: Block, errors: list[DetectorError]) -> Judgement:
        judged = detector.judge(block, errors, in_full=True)
        if detector.rule.name == self.rule:
            q, verdicts = block.quantities, judged.verdicts[:, detector.runs]
            self.watched += q.grid.step * verdicts.size
            self.judged += q.grid.step * int((verdicts != CANNOT_TELL).sum())
            self.faulty += q.grid.step * int((verdicts >= FAULTY).sum())
            self.end = max(self.end, q.grid.time(q.start + len(q)))
        return judged

    def as_json(self) -> dict[str, Any]:
        times = {name: getattr(self, name) for name in ("watched", "judged", "faulty", "firing")}
        return {"rule": self.rule, "seconds": times, "alerts": [a.as_json() for a in self.alerts]}

    def in_words(self) -> str:
        """Also gives the share of time with a verdict, since silence means little without it."""
        if not self.judged:
            advice = "Mend the error." if self.error else "Look at its needs, only_if and the data."
            return f"{self.rule} could never tell. {advice}"
        times = {0: "never", 1: "once"}.get(len(self.alerts), f"{len(self.alerts):,} times")
        fired = f"{times}, for {spoken(self.firing)} in all" if self.alerts else times
        return (
            f"{self.rule} would have fired {fired}. It could tell for "
            f"{100 * self.judged / self.watched:.0f} % of the time, and said faulty for "
            f"{spoken(self.faulty)}, summed over its units."
        )


def choose(rules: Sequence[Rule], wanted: str | Path) -> Rule:
    """The rule of that name, or the one in that file."""
    if isinstance(wanted, Path):
        found = [rule for rule in rules if rule.source == str(wanted)]
        if len(found) != 1:
            names = ", ".join(rule.name for rule in found)
            advice = f"Put it in a plug-in folder, and name one of {names}." if found else ""
            raise InputError(
                f"{wanted} holds {len(found)} rules. {advice or 'Mark one with @rule.'}"
            )
        return found[0]
    by_name = {rule.name: rule for rule in rules}
    if wanted not in by_name:
        hint = did_you_mean(wanted, by_name) or " Is its folder under `plugins:` in the config?"
        raise InputError(f"There is no detector '{wanted}'.{hint}")
    return by_name[wanted]


def backtest(
    streams: Sequence[Stream], config: Config, rules: Sequence[Rule], rule: Rule
) -> Backtest:
    # Rules are tried before they are switched on.
    settings = config.detectors.get(rule.name, DetectorSettings())
    enabled = {rule.name: settings.model_copy(update={"enabled": True})}
    config = config.model_copy(update={"detectors": config.detectors | enabled})
    result = Backtest(rule.name)
    findings = replay(streams, config, rules, supervisor=result.count)
    if not result.watched:
        lacks = [of_unit[rule.name] for of_unit in detector_coverage(config, [rule]).values()]
        check = rule.checks[0]
        fewest: list[str] = min(lacks, key=len, default=[])
        needs = ", ".join(fewest or (*check.needs, *check.has))
        raise InputError(
            f"{rule.name} has no {check.level} to judge in these files."
            + (
                f" It needs {needs}: give each channel a `column:` that the files have."
                * bool(needs)
            )
        )
    result.alerts = [alert for alert in findings.alerts if alert.name == rule.name]
    result.error = findings.errors.get(rule.name)
    return result
