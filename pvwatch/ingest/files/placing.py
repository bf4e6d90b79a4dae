"""Lays the rows of one recording on a stretch of a grid."""

from dataclasses import dataclass

import numpy as np

from pvwatch.engine.input.samples import Array, Bools, Floats, Grid, Ints
from pvwatch.ingest.files.recording import Recording, Series

_STATES = ("status", "online", "energy_ac")  # these cannot be averaged, so the last one counts


@dataclass(frozen=True)
class Kind:
    """Series of one recording that share these properties are placed together."""

    interval: int
    is_state: bool
    on_change: bool

    @classmethod
    def of(cls, series: Series) -> "Kind":
        source = series.source
        return cls(series.interval, source.channel in _STATES, source.spec.on_change)


@dataclass(frozen=True)
class Placed:
    values: Floats  # (step, series); NaN where none arrives
    covered: Bools  # (step, series): within a value's own interval
    waiting: Bools  # (step,): no value is due, so an empty cell is not missing


def place(
    recording: Recording, kind: Kind, stamps: Ints, values: Floats, grid: Grid, steps: range
) -> Placed:
    """`stamps` are in order, in seconds, and snapped to the recording's own step."""
    count, row_step = len(steps), recording.cadence.step
    since = stamps - grid.time(steps.start)
    start = since - kind.interval * recording.stamps_end
    if kind.interval <= grid.step:  # a reading goes to the step that its middle lies in
        placed = _gather((2 * start + kind.interval) // (2 * grid.step), values, count, kind)
        covered = ~np.isnan(placed)
    else:
        begin, end = _nearest(start, grid), _nearest(start + kind.interval, grid)
        placed = _gather(begin, values, count, kind)
        last = _nearest(np.array([recording.spans[-1][1] - grid.time(steps.start)]), grid)
        covered = _cover(begin, np.minimum(end, last), ~np.isnan(values), count)
        covered |= ~np.isnan(placed)
    waiting = np.zeros(count, bool)
    if kind.on_change:
        times = grid.origin + np.arange(steps.start, steps.stop) * grid.step
        waiting = (times >= recording.spans[0][0]) & (times < recording.spans[-1][1])
    elif kind.interval > row_step:
        start = since - row_step * recording.stamps_end
        begin, end = start // grid.step, -(-(start + row_step) // grid.step)
        waiting = _cover(begin, end, np.ones((len(start), 1), bool), count)[:, 0]
    return Placed(placed, covered, waiting)


def _nearest(seconds: Ints, grid: Grid) -> Ints:
    return (2 * seconds + grid.step) // (2 * grid.step)


def _gather(step_of_row: Ints, values: Floats, count: int, kind: Kind) -> Floats:
    """Each step's one value: the mean of its rows, or the last."""
    low, high = np.searchsorted(step_of_row, [0, count])
    step_of_row, values = step_of_row[low:high], values[low:high]
    firsts = np.flatnonzero(np.diff(step_of_row, prepend=-1))
    if len(firsts) == len(values) == count:
        return values
    if len(firsts) < len(values):
        known = ~np.isnan(values)
        if kind.is_state:
            rows = np.where(known, np.arange(len(values))[:, None], -1)
            last = np.maximum.reduceat(rows, firsts)
            values = np.where(last >= 0, np.take_along_axis(values, last, axis=0), np.nan)
        else:
            counts = np.add.reduceat(known, firsts, dtype=np.int64)
            sums = np.add.reduceat(np.where(known, values, 0.0), firsts)
            values = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
    placed = np.full((count, values.shape[1]), np.nan)
    placed[step_of_row[firsts]] = values
    return placed


def _cover(begin: Ints, end: Ints, known: Bools, count: int) -> Bools:
    """The steps that lie between the begin and the end of a known row."""
    reach: Array = np.zeros((count + 1, known.shape[1]), np.int64)
    rows, columns = np.nonzero(known)
    np.maximum.at(reach, (np.clip(begin, 0, count)[rows], columns), end[rows])
    covered: Bools = np.maximum.accumulate(reach[:count]) > np.arange(count)[:, None]
    return covered
