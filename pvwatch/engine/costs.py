"""Lost energy: each inverter's shortfall goes to one cause at each step."""

import numpy as np

from pvwatch.engine.detector import Detector
from pvwatch.engine.fleet import NONE, Fleet
from pvwatch.engine.frame import Block, Frame
from pvwatch.engine.lifecycle import FAULTY, Progress, Span
from pvwatch.engine.memory import Memory
from pvwatch.engine.samples import Floats, Grid

Claim = tuple[Detector, Span, int, int]  # with the inverter and the claim's strength


class Costs:
    def __init__(self, detectors: list[Detector], fleet: Fleet, memory: Memory, grid: Grid) -> None:
        self._fleet = fleet
        self._step = grid.step
        self._causes = [detector for detector in detectors if detector.rule.loses_energy]
        self.joules = {
            cause.rule.name: memory.array("inverter", f"lost/{cause.rule.name}", 0.0)
            for cause in self._causes
        }

    def book(self, block: Block, progress: dict[Detector, Progress]) -> None:
        claims = [
            (cause, span, inverter, self._strength(span, rank))
            for rank, cause in enumerate(self._causes)
            for span in progress[cause].spans
            for inverter in self._inverters(cause, span.unit)
        ]
        if not claims:
            return
        frame = Frame(block, "inverter", "costs")
        strongest, sharers = np.zeros(frame.shape, int), np.zeros(frame.shape)
        for _, span, inverter, strength in claims:
            cells = np.s_[span.begin : span.end, inverter]
            strongest[cells] = np.maximum(strongest[cells], strength)
        for _, span, inverter, strength in claims:
            cells = np.s_[span.begin : span.end, inverter]
            sharers[cells] += strongest[cells] == strength

        # Signed: clamping each step at zero would count every cloud edge as a loss.
        shortfall = (frame.p_expected - np.maximum(frame.output, 0.0)) * self._step
        for cause, span, inverter, strength in claims:
            cells = np.s_[span.begin : span.end, inverter]
            share = (strongest[cells] == strength) / sharers[cells]
            self._accrue(cause, span, inverter, shortfall[cells] * share)

    def _strength(self, span: Span, rank: int) -> int:
        """What looks faulty now comes first, and among equals a cause before its symptoms."""
        certainty = 3 if span.verdict == FAULTY else 1 if span.recovering else 2
        return certainty * (len(self._causes) + 1) - rank

    def _inverters(self, cause: Detector, unit: int) -> list[int]:
        if cause.check.level == "inverter":
            return [unit]
        above = cause.level.above.get("inverter")
        return [] if above is None or above[unit] == NONE else [int(above[unit])]

    def _accrue(self, cause: Detector, span: Span, inverter: int, joules: Floats) -> None:
        episode = span.episode
        known = ~np.isnan(joules)
        running = np.cumsum(np.where(known, joules, 0.0))
        if span.recovering:
            episode.doubtful += float(running[-1])
            return
        if episode.lost is None and not known.any():
            return
        running += (episode.lost or 0.0) + episode.doubtful
        episode.lost, episode.doubtful = float(running[-1]), 0.0
        if span.is_open and (most := float(running.max())) > episode.booked:
            self.joules[cause.rule.name][inverter] += most - episode.booked
            episode.booked = most
