"""Finds the step and the phase of a series of stamps, in spite of gaps and jitter."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from pvwatch.engine.input.samples import Ints
from pvwatch.ingest.files.time.spelling import DAY, SECOND

MAX_STEP = 3600  # s; the engine's windows and holds mean nothing at coarser steps

_TICK = SECOND // 100  # distances are counted in these, which bounds how many can differ
_ROUND_STEPS = np.array([step for step in range(1, MAX_STEP + 1) if MAX_STEP % step == 0])
_NEAR = 0.07  # jitter moves a short file's typical distance by about this share of the step
_FAST = 0.75  # s; rows closer than this come faster than 1 Hz, even allowing for jitter
_PHASE_STAMPS = 1000  # enough to average any jitter away
_SECOND_STEP_ROWS = 20  # fewer rows at another distance are just gaps
_MIN_REPEATS = 3  # fewer equal distances between a column's values may be chance


@dataclass(frozen=True)
class Cadence:
    step: int  # s
    phase: int  # s; where steps start
    edge: int  # µs; a stamp from here up to a step later belongs to the step at `phase`

    def snap(self, time: Ints) -> Ints:
        """Stamps in µs as the seconds of their nearest step."""
        return (time - self.edge) // (self.step * SECOND) * self.step + self.phase


class Rhythm:
    """Counts the distances between stamps, which must be added in time order."""

    def __init__(self) -> None:
        self.count = 0
        self._distances: Counter[int] = Counter()
        self.first: Ints = np.empty(0, np.int64)
        self._last: Ints = np.empty(0, np.int64)

    def add(self, time: Ints, distances: Counter[int] | None = None) -> None:
        """`distances` saves counting them again where several series share their stamps."""
        if not len(time):
            return
        if self.count:
            self._distances[int(_ticks(time[:1] - self._last)[0])] += 1
        self.count += len(time)
        self._distances.update(count_distances(time) if distances is None else distances)
        if room := _PHASE_STAMPS - len(self.first):
            self.first = np.concatenate([self.first, time[:room]])
        self._last = time[-1:].copy()

    def typical(self) -> float | None:
        """The usual distance in s: the shortest that is common, as the longer ones are gaps."""
        if not self._distances:
            return None
        ticks, counts = np.array(sorted(self._distances.items())).T
        short = _quantile(ticks, counts, 0.25)
        near = (ticks > short / 2) & (ticks < short * 1.75)
        middle = _quantile(ticks[near], counts[near], 0.5)
        if self._distances[middle] <= 0.75 * counts[near].sum():  # averaging removes the jitter
            mean = np.average(ticks[near], weights=counts[near]) * _TICK / SECOND
            nearest = _ROUND_STEPS[np.argmin(np.abs(_ROUND_STEPS - mean))]
            return float(nearest if abs(nearest - mean) <= _NEAR * nearest else mean)
        return middle * _TICK / SECOND

    def keeps_to(self, step: float) -> bool:
        """Whether most distances are about `step`."""
        ticks = step * SECOND / _TICK
        near = sum(n for distance, n in self._distances.items() if abs(distance / ticks - 1) < 0.4)
        return near >= _MIN_REPEATS and near > 0.6 * self._distances.total()

    def second_step(self, step: int) -> int | None:
        """A longer step that much of the series has, as after a change in the logger's set-up."""
        spent: Counter[int] = Counter()  # seconds, by distance in seconds
        for ticks, count in self._distances.items():
            if (distance := round(ticks * _TICK / SECOND)) <= MAX_STEP:
                spent[distance] += count * distance
        for distance, seconds in spent.most_common():
            is_common = seconds >= max(_SECOND_STEP_ROWS * distance, spent.total() / 4)
            if distance >= 2 * step and is_common:
                return distance
        return None

    def cadence(self, typical: float, stamps_end: bool) -> Cadence:
        if typical < _FAST:  # each row goes to the second that it lies in
            return Cadence(1, 1, 1) if stamps_end else Cadence(1, 0, 0)
        step = max(1, round(typical))
        period = step * SECOND
        phases, counts = np.unique(self.first % period, return_counts=True)
        if 2 * counts.max() > counts.sum():
            exact = int(phases[np.argmax(counts)])
            phase = exact // SECOND
        else:  # the mean on a circle, as :59 and :01 are neighbours
            turn = np.angle(np.sum(counts * np.exp(2j * np.pi * phases / period))) / (2 * np.pi)
            exact = round(turn * period)
            phase = 0 if abs(turn) < _NEAR else round(turn * step)
        return Cadence(step, phase, exact - period // 2)


def nearest_steps(distances: Ints) -> Ints:
    """Distances in µs as seconds; those near a usual step become that step."""
    seconds = distances / SECOND
    usual = _ROUND_STEPS[np.searchsorted((_ROUND_STEPS[1:] + _ROUND_STEPS[:-1]) / 2, seconds)]
    whole = np.maximum(np.rint(seconds), 1).astype(np.int64)
    return np.where(np.abs(seconds - usual) <= _NEAR * usual, usual, whole)


def count_distances(time: Ints) -> Counter[int]:
    distances = np.diff(time)
    if len(distances) and distances.min() == distances.max():
        return Counter({int(_ticks(distances[:1])[0]): len(distances)})
    ticks, counts = np.unique(_ticks(distances), return_counts=True)
    return Counter(dict(zip(ticks.tolist(), counts.tolist(), strict=True)))


def _ticks(distances: Ints) -> Ints:
    ticks: Ints = np.maximum((np.minimum(distances, DAY) + _TICK // 2) // _TICK, 1)
    return ticks


def _quantile(values: Ints, counts: Ints, share: float) -> int:
    return int(values[np.searchsorted(np.cumsum(counts), share * counts.sum())])
