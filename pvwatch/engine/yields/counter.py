"""Turns the readings of an energy counter into gains, through resets, dips and spikes."""

from dataclasses import astuple, dataclass, fields
from math import isnan, nan
from typing import NamedTuple

import numpy as np

from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.rules.windows import previous
from pvwatch.engine.state.memory import Memory

HEADROOM = 1.3  # over the rated power: cold modules, bright cloud edges and uneven stamps
JITTER = 0.98  # a counter that falls by less has been rounded, or has saved an older value


@dataclass
class _Counter:
    """After a jump there are two candidates: the old count may come back, or the new go on."""

    count: float = nan  # Wh
    since: float = nan  # Unix time at which it last grew
    former: float = nan
    former_since: float = nan
    advance: float = 0.0  # Wh booked on the new count, which the former would hold too

    def gain(self, reading: float, time: float, watts: float) -> float:
        def fits(count: float, since: float) -> bool:
            return 0 <= reading - count <= watts * (time - since) / 3600

        if JITTER * self.count <= reading <= self.count:
            return 0.0
        gain = 0.0
        if fits(self.count, self.since):
            gain = reading - self.count
            self.advance += gain
        elif fits(self.former, self.former_since):
            gain, self.former = max(reading - self.former - self.advance, 0.0), nan
        else:
            restarted = reading < self.count and fits(0.0, self.since)
            gain = reading if restarted else 0.0
            # A count that has grown is the real one; one that was only passed through is not.
            if isnan(self.former) or self.advance > 0:
                self.former, self.former_since, self.advance = self.count, self.since, 0.0
            self.advance += gain
        self.count, self.since = reading, time
        return gain


class Gains(NamedTuple):
    """Over (step, unit)."""

    wh: Floats  # wherever the counter is known
    in_time: Floats  # the same, but unknown after a gap, when the gain belongs to unseen time
    since: Floats  # the Unix time until which the counter had been seen before


class Meter:
    def __init__(self, memory: Memory, level: str, channel: str, watts: Floats) -> None:
        """`watts` is the most that each unit can be rated for."""
        self._level, self._channel, self._watts = level, channel, HEADROOM * watts
        key = "meter" if channel == "energy_ac" else f"meter/{channel}"
        shape = (len(fields(_Counter)),)
        self._counters = memory.array(level, key, shape=shape, lasting=True)
        self._last = memory.array(level, f"{key}/last", lasting=True)
        self._seen_until = memory.array(level, f"{key}/seen_until", lasting=True)

    def gains(self, q: Quantities) -> Gains:
        readings = q.get(self._level, self._channel)
        before = previous(readings, self._last)
        self._last[:] = readings[-1]
        gains = 0 * readings
        changed = ~np.isnan(readings) & (readings != before)
        for unit in np.flatnonzero(changed.any(axis=0)):
            counter = _Counter(*self._counters[:, unit].tolist())
            rows, watts = np.flatnonzero(changed[:, unit]), float(self._watts[unit])
            pairs = zip(readings[rows, unit].tolist(), q.times[rows, 0].tolist(), strict=True)
            gains[rows, unit] = [counter.gain(reading, time, watts) for reading, time in pairs]
            self._counters[:, unit] = astuple(counter)
        ends = np.where(np.isnan(readings), np.nan, q.times + q.grid.step)
        seen_until = np.fmax.accumulate(np.vstack([self._seen_until, ends]))
        self._seen_until[:] = seen_until[-1]
        return Gains(gains, gains + 0 * before, seen_until[:-1])

    def skip(self) -> None:
        self._last[:] = np.nan
