"""Lost energy: each inverter's shortfall goes to one cause at each step."""

import numpy as np

from pvwatch.engine.alerts.lifecycle import FAULTY, Account, Progress, Span
from pvwatch.engine.fleet.levels import NONE, Fleet
from pvwatch.engine.input.samples import Floats, Grid
from pvwatch.engine.rules.detector import Detector, LostPower
from pvwatch.engine.rules.frame import Block, Frame
from pvwatch.engine.rules.plausible import restart_spoiled
from pvwatch.engine.state.memory import Memory

Claim = tuple[Detector, Span, int, int]  # with the inverter and the claim's strength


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
        self._shape = len(block.quantities), len(self._fleet["inverter"])
        claims = [
            (cause, span, inverter, self._strength(span, rank))
            for rank, cause in enumerate(self._causes)
            for span in progress[cause].spans
            if not span.episode.dismissed
            for inverter in self._inverters(cause, span.unit)
        ]
        if claims:
            self._share_out(Frame(block, "inverter", "costs"), claims, lost_power)
        for done in progress.values():
            for vague, cause in done.handed_over:
                if (lost := vague.lost) is not None:
                    cause.moved += lost
                    vague.moved -= lost

    def _share_out(
        self, frame: Frame, claims: list[Claim], lost_power: dict[Detector, list[LostPower]]
    ) -> None:
        strongest, sharers = np.zeros(frame.shape, int), np.zeros(frame.shape)
        for _, span, inverter, strength in claims:
            cells = np.s_[span.begin : span.end, inverter]
            strongest[cells] = np.maximum(strongest[cells], strength)
        for _, span, inverter, strength in claims:
            cells = np.s_[span.begin : span.end, inverter]
            sharers[cells] += strongest[cells] == strength

        # Signed: clamping each step at zero would count every cloud edge as a loss.
        shortfall = frame.p_expected - np.maximum(frame.output, 0.0)
        watts = {cause: shortfall.copy() for cause in {claim[0] for claim in claims}}
        for cause, into in watts.items():
            for inverters, own in lost_power[cause]:
                into[:, inverters] = own
        for cause, span, inverter, strength in claims:
            cells = np.s_[span.begin : span.end, inverter]
            share = (strongest[cells] == strength) / sharers[cells]
            self._accrue(cause, span, inverter, watts[cause][cells] * share * self._step)

    def _strength(self, span: Span, rank: int) -> int:
        """What looks faulty now comes first, and among equals a cause before its symptoms."""
        certainty = 3 if span.verdict == FAULTY else 1 if span.recovering else 2
        return certainty * (len(self._causes) + 1) - rank

    def _inverters(self, cause: Detector, unit: int) -> list[int]:
        if cause.check.level == "inverter":
            return [unit]
        if cause.check.level in self._fleet["inverter"].above:
            below = self._fleet["inverter"].above[cause.check.level] == unit
            return [int(inverter) for inverter in np.flatnonzero(below)]
        above = cause.level.above.get("inverter")
        return [] if above is None or above[unit] == NONE else [int(above[unit])]

    def _accrue(self, cause: Detector, span: Span, inverter: int, joules: Floats) -> None:
        episode, name = span.episode, self._fleet["inverter"].labels[inverter]["inverter"]
        known = ~np.isnan(joules)
        if name not in episode.accounts and not known.any():
            return
        account = episode.accounts.setdefault(name, Account())
        running = np.cumsum(np.where(known, joules, 0.0))
        if span.recovering:
            account.doubtful += float(running[-1])
            return
        running += account.lost + account.doubtful
        if span.is_open:
            running += episode.lost_before
            episode.lost_before = 0.0
        account.lost, account.doubtful = float(running[-1]), 0.0
        if span.is_open and (most := float(running.max())) > account.booked:
            self.joules[cause.rule.name][inverter] += most - account.booked
            if cause.rule.name not in self.gains:
                self.gains[cause.rule.name] = np.zeros(self._shape)
            booked = np.maximum.accumulate(np.append(account.booked, running))
            self.gains[cause.rule.name][span.begin : span.end, inverter] += np.diff(booked)
            account.booked = most
