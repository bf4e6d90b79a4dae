"""Lost energy: each inverter's shortfall goes to one cause at each step."""

import numpy as np

from pvwatch.engine.alerts.ledger import Ledger
from pvwatch.engine.alerts.lifecycle import FAULTY, Progress, Span
from pvwatch.engine.fleet.levels import NONE, Fleet
from pvwatch.engine.input.samples import Floats, Grid
from pvwatch.engine.rules.detector import Detector, LostPower
from pvwatch.engine.rules.frame import Block, Frame
from pvwatch.engine.rules.plausible import restart_spoiled
from pvwatch.engine.state.memory import Memory


class Costs:
    def __init__(self, detectors: list[Detector], fleet: Fleet, memory: Memory, grid: Grid) -> None:
        self._fleet = fleet
        self._step = grid.step
        self._causes = [detector for detector in detectors if detector.rule.loses_energy]
        self.gains: dict[str, Floats] = {}  # J over (step, inverter) of the last block, by cause
        self.joules = {
            cause.rule.name: memory.array("inverter", f"lost/{cause.rule.name}", 0.0, lasting=True)
            for cause in self._causes
        }
        for counters in self.joules.values():
            restart_spoiled(counters)

    def book(
        self,
        block: Block,
        progress: dict[Detector, Progress],
        lost_power: dict[Detector, list[LostPower]],
    ) -> None:
        self.gains = {}
        spans = {cause: progress[cause].spans for cause in self._causes if progress[cause].spans}
        if spans:
            frame = Frame(block, "inverter", "costs")
            ledgers = {cause: self._ledger(cause, own) for cause, own in spans.items()}
            strongest, sharers = np.zeros((2, *frame.shape))
            for ledger in ledgers.values():
                ledger.contest(strongest, sharers)
            for cause, ledger in ledgers.items():
                # Signed: clamping each step at zero would count every cloud edge as a loss.
                watts = frame.p_expected - np.maximum(frame.output, 0.0)
                for inverters, own in lost_power[cause]:
                    watts[:, inverters] = own
                gains = ledger.settle(strongest, sharers, watts * self._step)
                if gains.any():
                    self.joules[cause.rule.name] += gains.sum(axis=0)
                    self.gains[cause.rule.name] = self.gains.get(cause.rule.name, 0.0) + gains
        for done in progress.values():
            for vague, heir in done.handed_over:
                if (lost := vague.lost) is not None:
                    heir.moved += lost
                    vague.moved -= lost

    def _ledger(self, cause: Detector, spans: list[Span]) -> Ledger:
        rank, labels = self._causes.index(cause), self._fleet["inverter"].labels
        return Ledger(
            (span, inverter, labels[inverter]["inverter"], self._strength(span, rank))
            for span in spans
            if not span.episode.dismissed
            for inverter in self._inverters(cause, span.unit)
        )

    def _strength(self, span: Span, rank: int) -> int:
        """What looks faulty now comes first, and among equals a cause before its symptoms."""
        certainty = 3 if span.verdict == FAULTY else 1 if span.recovering else 2
        return certainty * (len(self._causes) + 1) - rank

    def _inverters(self, cause: Detector, unit: int) -> list[int]:
        if cause.check.level == "inverter":
            return [unit]
        if cause.check.level in self._fleet["inverter"].above:
            below = self._fleet["inverter"].above[cause.check.level] == unit
            return np.flatnonzero(below).tolist()
        above = cause.level.above.get("inverter")
        return [] if above is None or above[unit] == NONE else [int(above[unit])]
