"""Remembers losses that come back at the same time of day, which is to say the same sun."""

import numpy as np

from pvwatch.engine.memory import Memory
from pvwatch.engine.samples import Bools, Floats, Ints

CELL = 900  # s
CELLS = 86400 // CELL
LEAST_SHADE = 0.08  # smaller losses are within the scatter of single readings
FADING = 0.96  # a day; the sun's path moves on, and cloudy days show no shade
LOW_DAY = 0.25


class Shade:
    def __init__(self, memory: Memory, step: int) -> None:
        self._today, self._once, self._twice = (
            memory.array("tracker", f"shade/{name}", fill, (CELLS,), np.float32)
            for name, fill in (("today", np.nan), ("once", 0.0), ("twice", 0.0))
        )
        self._reach = max(1, step // CELL)  # a shadow's edge moves a little from day to day

    def at(self, times: Floats) -> Floats:
        """The share that was lost around that time of day on at least two recent days."""
        depth: Floats = self._twice[_cells(times)].astype(float)
        return depth

    def note(self, times: Floats, loss: Floats) -> None:
        np.fmax.at(self._today, _cells(times), loss.astype(np.float32))

    def close_day(self, units: Bools) -> None:
        today = self._today[:, units]
        # Shade is what is lost beyond the day's better hours, unless those were low too.
        rank = (~np.isnan(today)).sum(axis=0) // 4
        base = np.maximum(np.take_along_axis(np.sort(today, axis=0), rank[None], axis=0), 0)
        today = (today - base) / (1 - base)
        today = np.where((base < LOW_DAY) & (today >= LEAST_SHADE), today, np.float32(0))
        around = [np.roll(today, shift * self._reach, axis=0) for shift in (-1, 0, 1)]
        today = np.maximum.reduce(around)
        once, twice = self._once[:, units] * FADING, self._twice[:, units] * FADING
        twice = np.maximum(twice, np.minimum(once, today))
        self._once[:, units] = np.maximum(once, today)
        self._twice[:, units] = twice * (twice >= LEAST_SHADE / 2)
        self._today[:, units] = np.nan


def _cells(times: Floats) -> Ints:
    return (times % 86400 // CELL).astype(np.int64)
