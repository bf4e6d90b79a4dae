"""Notes what was known of each inverter, and when, so that the store can join writers exactly."""

import numpy as np

from pvwatch.engine.input.samples import Array, Bools, Ints

# What is known at a step. The first three rank its data: AC power counts for more than irradiance.
OUTPUT, LIGHT, AC = 1, 2, 4  # the last two only with the first
RANK = OUTPUT | LIGHT | AC
COUNTED = 8  # it adds to the yields
METERED = 16  # the energy counter's gain belongs to this step
DAYLIGHT = 32

# Consecutive steps with the same flags. `at` is a time in the hour that it is stored with.
RUN = np.dtype([(name, np.int64) for name in ("unit", "at", "begin", "end", "flags")])
# What an energy counter gained while it was not seen. It `feeds` if there is no other AC reading.
BRIDGE = np.dtype([*RUN.descr[:4], ("joules", np.float64), ("feeds", np.bool_)])


def table(kind: np.dtype[np.void], *columns: Array | int) -> Array:
    rows = np.empty(np.shape(columns[0]), kind)
    for name, column in zip(kind.names or (), columns, strict=True):
        rows[name] = column
    return rows


class Runs:
    """Turns flags over (step, unit) into runs. Times are Unix seconds."""

    def __init__(self, units: int, step: int) -> None:
        self._step, self._end = step, 0
        self._flags, self._began = np.zeros(units, np.uint8), np.zeros(units, np.int64)

    def add(self, times: Ints, flags: Array, new_hour: Bools) -> Array:
        """Returns the runs that have ended."""
        before = np.vstack([self._flags, flags[:-1]])
        cut = (flags != before) | new_hour[:, None]
        cut[0] |= times[0] != self._end
        units, rows = np.nonzero(cut.T)
        follows = np.diff(units, prepend=-1) == 0
        begins = np.where(follows, np.roll(times[rows], 1), self._began[units])
        ends = np.where(rows == 0, self._end, times[rows])
        ended = table(RUN, units, begins, begins, ends, before[rows, units])
        np.maximum.at(self._began, units, times[rows])
        self._flags, self._end = flags[-1].copy(), int(times[-1]) + self._step
        return ended[ended["flags"] > 0]

    def unfinished(self) -> Array:
        units = np.flatnonzero(self._flags)
        began = self._began[units]
        return table(RUN, units, began, began, self._end, self._flags[units])
