"""The windows of planned work, and the units and steps that they cover."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.input.samples import Array, Bools, Floats, Grid, Ints

PLANNED = "Maintenance"  # the notice that stands for them


class Window(NamedTuple):
    unit: str  # the address of a site, sensor or inverter
    start: int
    end: int
    reason: str


class PlannedWork:
    """The windows are no part of the saved state: whoever runs the engine tells it of them."""

    def __init__(self, fleet: Fleet, grid: Grid, windows: Sequence[Window] = ()) -> None:
        self._fleet, self._step, self._windows = fleet, grid.step, windows
        self._bounds = np.array([(w.start, w.end) for w in windows], float).reshape(-1, 2)
        self._ends: dict[str, list[int]] = defaultdict(list)  # by the windows' units
        for window in windows:
            self._ends[window.unit].append(window.end)
        self._units: dict[str, dict[str, list[int]]] = {}  # by level, under each of those

    def covers(self, level: str, times: Floats) -> Bools | None:
        """Over (step, unit), or None if there is no work at these times."""
        covered = None
        for _, cells in self._cells(level, times):
            if covered is None:
                covered = np.zeros((len(times), len(self._fleet[level])), bool)
            covered[cells] = True
        return covered

    def without_sensors(self, values: Floats, start: int) -> Floats:
        """The channels' values, unknown for a sensor that is itself being worked on."""
        times = start + self._step * np.arange(len(values), dtype=float)[:, None]
        usable = values
        for window, cells in self._cells("channel", times):
            if (self._fleet.locate(window.unit) or ("",))[0] == "sensor":
                usable = values.copy() if usable is values else usable
                usable[cells] = np.nan
        return usable

    def reasons(self, level: str, times: Floats) -> Array:
        """Over (step, unit). Being objects, long texts take no more room than short ones."""
        reasons = np.empty((len(times), len(self._fleet[level])), object)
        reasons[:] = [np.str_("")]
        for window, cells in self._cells(level, times):
            reasons[cells] = [np.str_(window.reason)]
        return reasons

    def last_end(self, level: str, unit: int, time: int) -> int:
        """When the unit's last window before this time ended; 0 if it has had none."""
        ends = (end for owner in self._owners(level, unit) for end in self._ends[owner])
        return max((end for end in ends if end <= time), default=0)

    def _cells(self, level: str, times: Floats) -> Iterator[tuple[Window, tuple[Array, ...]]]:
        """A step is covered if any part of it is."""
        if not self._windows:
            return
        begins = times[:, 0]
        near = (self._bounds[:, 0] < begins[-1] + self._step) & (self._bounds[:, 1] > begins[0])
        for window in (self._windows[n] for n in np.flatnonzero(near).tolist()):
            rows = (begins + self._step > window.start) & (begins < window.end)
            yield window, np.ix_(rows, self._under(window.unit, level))

    def _under(self, owner: str, level: str) -> Ints:
        if level not in self._units:
            self._units[level] = defaultdict(list)
            for unit in range(len(self._fleet[level])):
                for found in self._owners(level, unit):
                    self._units[level][found].append(unit)
        return np.array(self._units[level][owner], np.int64)

    def _owners(self, level: str, unit: int) -> list[str]:
        """The unit's own address and its ancestors', as far as they have windows."""
        if level == "broker" or not self._ends:
            return []
        parts = self._fleet[level].addresses[unit].split("/")
        return [owner for owner in accumulate(parts, "{}/{}".format) if owner in self._ends]
