"""Looking back in time, with the same result however the stream is cut into blocks."""

from math import ceil

import numpy as np

from pvwatch.engine.input.samples import Array, Bools, Floats, Grid, Ints
from pvwatch.engine.state.memory import Memory

# Windows sum in integers: float sums depend on their order, and flip verdicts near a threshold.
_FIXED_POINT = 2.0**20
_LARGEST_TERM = 2.0**40  # of a total. A gigawatt is 2**30, and can be summed for 2**33 steps

# A longer window moves its far edge in strides, which bounds its memory and its work: the built-in
# detectors keep over a hundred for each inverter. Its length is still right to about 3 %.
EXACT_STEPS = 30
EXACT_AGO = 600  # steps; few series are looked back on, and an edge must be hit closely


def hold(values: Array, where: Bools, before: Array) -> Array:
    """Each row's value from the latest row at which `where` was true, or else `before`."""
    if len(where) == 1:
        return np.where(where, values, before)
    if where.all():
        return values
    if not where.any():
        return np.broadcast_to(before, values.shape).copy()
    held = np.where(where, values, before)
    if len(mixed := _mixed(where)):
        series = np.concatenate([before[mixed, None], values.T[mixed]], axis=1)
        cells = np.arange(series.size).reshape(series.shape)
        cells[:, 1:] *= where.T[mixed]
        held[:, mixed] = series.take(np.maximum.accumulate(cells, axis=1)[:, 1:]).T
    return held


def _mixed(where: Bools) -> Ints:
    """The columns that turn false within the block. Only they need a scan, which is slow."""
    turns = np.flatnonzero(where[:-1] > where[1:]) % where.shape[1]
    return np.flatnonzero(np.bincount(turns))


def previous(values: Array, before: Array) -> Array:
    """Each row's predecessor."""
    return np.concatenate([before[None], values[:-1]])


class Windows:
    """The past of one level's units, seen from one block. Each `key` is one series.

    A series must be given once for each block; blocks in which it was not count as unknown.
    """

    def __init__(self, memory: Memory, grid: Grid, level: str, start: int) -> None:
        self._memory = memory
        self._grid = grid
        self._level = level
        self._start = start

    def mean(self, key: str, values: Floats, duration: float) -> Floats:
        steps = self._steps(duration)
        known = np.isfinite(values)
        if steps == 1:
            return np.where(known, values, np.nan)
        total = self._window(f"{key}/sum", np.add, _fixed(values, known, steps), steps)
        count = self._window(f"{key}/count", np.add, known.astype(np.int32), steps)
        return total / np.where(count, count * _FIXED_POINT, np.nan)

    def min(self, key: str, values: Floats, duration: float) -> Floats:
        return self._window(f"{key}/min", np.fmin, values, self._steps(duration))

    def max(self, key: str, values: Floats, duration: float) -> Floats:
        return self._window(f"{key}/max", np.fmax, values, self._steps(duration))

    def ago(self, key: str, values: Floats, duration: float) -> Floats:
        steps = round(duration / self._grid.step)
        if steps == 0:
            return values
        key, stride = f"{key}/ago{steps}", ceil(steps / EXACT_AGO)
        kept = steps if stride == 1 else ceil(steps / stride) + 1
        past = self._memory.window(self._level, key, np.nan, kept, np.float64)
        first = -(-self._start // stride)  # one value is kept from the start of each stride
        missed = first + (self._missed(key, len(values)) - self._start) // stride
        if len(values) == 1 and not missed:
            wanted_row = (self._start - steps) // stride - first + kept
            then = past[wanted_row : wanted_row + 1].copy()
            if self._start % stride == 0:
                past[:-1], past[-1] = past[1:], values[0]
            return then
        gap = np.full((min(missed, kept), values.shape[1]), np.nan)
        series = np.concatenate([past, gap, values[first * stride - self._start :: stride]])
        past[:] = series[-kept:]
        wanted = (self._start - steps + np.arange(len(values))) // stride
        return series[wanted - first + kept + len(gap)]

    def last(self, key: str, values: Floats, where: Bools) -> Floats:
        before = self._memory.array(self._level, f"{key}/last")
        held: Floats = hold(values, where, before)
        before[:] = held[-1]
        return held

    def since(self, key: str, condition: Bools) -> Floats:
        first = float(self._grid.time(self._start))
        before = self._memory.array(self._level, f"{key}/since", -np.inf)
        if len(condition) == 1:
            np.copyto(before, first, where=condition[0])
            return first - before[None]
        times = first + self._grid.step * np.arange(len(condition))[:, None]
        if not condition.any():
            return np.asarray(times - before)
        latest = hold(np.broadcast_to(times, condition.shape), condition, before)
        before[:] = latest[-1]
        return np.asarray(times - latest)

    def latched(self, key: str, begins: Bools, ends: Bools) -> Bools:
        before = self._memory.array(self._level, f"{key}/latched", False, dtype=bool)
        if not (before.any() or begins.any()):
            return np.zeros(begins.shape, bool)
        state: Bools = hold(~ends, begins | ends, before)
        before[:] = state[-1]
        return state

    def total(self, key: str, values: Floats, reset: Bools) -> Floats:
        """Whole numbers and fractions are summed apart, since one integer cannot hold both."""
        terms = np.where(np.isfinite(values) & ~reset, values, 0.0)
        np.minimum(np.maximum(terms, -_LARGEST_TERM, out=terms), _LARGEST_TERM, out=terms)
        wholes = np.trunc(terms)
        fixed = self._running(f"{key}/total", np.rint((terms - wholes) * _FIXED_POINT), reset)
        return self._running(f"{key}/whole", wholes, reset) + fixed / _FIXED_POINT

    def periods(self, key: str, series: Floats, duration: float) -> tuple[Ints, Floats]:
        """Means of (series, time, unit) over the whole periods that end in this block.

        Returns the row after each period, and the means as (series, period, unit).
        """
        steps, rows = self._steps(duration), series.shape[1]
        if steps == 1:
            return np.arange(1, rows + 1), np.where(np.isfinite(series), series, np.nan)
        begun = self._memory.array(self._level, f"{key}/period", 0, (2, len(series)), np.int64)
        if (self._start - self._missed(key, rows)) // steps != self._start // steps:
            begun[:] = 0
        ends = np.arange(steps - self._start % steps, rows + 1, steps)
        starts = np.concatenate([[0], ends[ends < rows]])
        known = np.isfinite(series)
        total = np.add.reduceat(_fixed(series, known, steps), starts, axis=1)
        count = np.add.reduceat(known, starts, axis=1, dtype=np.int64)
        total[:, 0] += begun[0]
        count[:, 0] += begun[1]
        begun[:] = (total[:, -1], count[:, -1]) if len(starts) > len(ends) else 0
        return ends, (total / np.where(count, count * _FIXED_POINT, np.nan))[:, : len(ends)]

    def _running(self, key: str, integers: Floats, reset: Bools) -> Ints:
        before = self._memory.array(self._level, key, 0, dtype=np.int64)
        if not (before.any() or integers.any()):
            return np.zeros(integers.shape, np.int64)
        running: Ints = before + np.cumsum(integers.astype(np.int64), axis=0)
        running -= hold(running, reset, np.zeros_like(before))
        before[:] = running[-1]
        return running

    def _steps(self, duration: float) -> int:
        return max(1, ceil(duration / self._grid.step))

    def _missed(self, key: str, rows: int) -> int:
        """How many steps went by since the series was last given."""
        ends = self._memory.facts.setdefault("series_ends", {})
        key = f"{self._level}:{key}"
        missed: int = self._start - ends.get(key, self._start)
        ends[key] = self._start + rows
        return missed

    def _window(self, key: str, op: np.ufunc, values: Array, steps: int) -> Array:
        if steps == 1:
            return values
        key = f"{key}{steps}"
        stride = ceil(steps / EXACT_STEPS)
        nothing = 0 if op is np.add else np.nan
        rows = steps - 1 if stride == 1 else round(steps / stride) + 1
        past = self._memory.window(self._level, key, nothing, rows, values.dtype)
        missed = self._missed(key, len(values))
        if missed > steps + stride:
            past[:] = nothing
        elif missed:
            # Nothing is added in a gap, so one row can stand for each stride that it completes.
            turns = self._start // stride - (self._start - missed) // stride
            for _ in range(turns):
                blank = np.full((1, values.shape[1]), nothing, values.dtype)
                _advance(op, past, blank, stride - 1, stride, nothing)
        return _advance(op, past, values, self._start % stride, stride, nothing)


def _fixed(values: Floats, known: Bools, terms: int) -> Ints:
    """In fixed point, zero where unknown, and small enough for that many to be summed."""
    largest = 2.0**62 / terms
    scaled = np.where(known, values, 0.0)
    scaled *= _FIXED_POINT
    np.minimum(np.maximum(scaled, -largest, out=scaled), largest, out=scaled)
    return np.rint(scaled, out=scaled).astype(np.int64)


def _advance(
    op: np.ufunc, past: Array, values: Array, phase: int, stride: int, nothing: float
) -> Array:
    """Combines the window that ends at each row of `values`, and moves `past` on.

    In strides, `past` holds those that are complete, the one being filled, and the complete ones
    combined, which is all that a single step needs.
    """
    rows, units = values.shape
    if stride == 1:
        series = np.concatenate([past, values])
        past[:] = series[rows:]
        return _trailing(op, series, len(past) + 1)
    if rows == 1:
        op(past[-2], values[0], out=past[-2])
        now: Array = op(past[-2:-1], past[-1])
        if phase + 1 == stride:
            past[:-2], past[-2] = past[1:-1], nothing
            op.reduce(past[:-2], dtype=past.dtype, out=past[-1])
        return now
    # A stride may be far longer than the block, so the block is cut, never padded.
    complete, rest = divmod(phase + rows, stride)
    head = min(stride - phase, rows)
    tail = max(rows - rest, head)
    within = np.empty((rows, units), values.dtype)
    for part in (np.s_[:head], np.s_[tail:]):
        op.accumulate(values[part], axis=0, dtype=values.dtype, out=within[part])
    op(within[:head], past[-2], out=within[:head])
    if tail > head:
        whole = values[head:tail].reshape((tail - head) // stride, stride, units)
        op.accumulate(whole, axis=1, dtype=values.dtype, out=within[head:tail].reshape(whole.shape))
    series = np.concatenate([past[:-2], within[head - 1 :: stride][:complete]])
    earlier = _trailing(op, series, len(past) - 2) if complete else past[-1:].copy()
    past[:-2], past[-1] = series[complete:], earlier[-1]
    past[-2] = within[-1] if rest else nothing
    op(within, earlier[(phase + np.arange(rows)) // stride] if complete else earlier, out=within)
    return within


def _trailing(op: np.ufunc, series: Array, length: int) -> Array:
    """`op` over every run of `length` rows."""
    result: Array
    if len(series) == length:
        result = op.reduce(series, keepdims=True, dtype=series.dtype)
    elif op is np.add:
        total = np.cumsum(series, axis=0, dtype=series.dtype)
        result = total[length - 1 :].copy()
        result[1:] -= total[:-length]
    else:
        result, covered = series, 1
        while covered < length:  # each pass doubles the span that a row stands for
            shift = min(covered, length - covered)
            result, covered = op(result[:-shift], result[shift:]), covered + shift
    return result
