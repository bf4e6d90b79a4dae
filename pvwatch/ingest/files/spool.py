"""Rows kept on disk, so that memory does not grow with the length of a history."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from pvwatch.engine.input.samples import Array, Floats, Ints
from pvwatch.errors import Failure

WINDOW_CELLS = 400_000  # a few MB, enough to keep NumPy fast while fitting the CPU's cache
_MARKS_PER_WINDOW = 16  # each run can overfill a window by one mark's worth of rows


@dataclass(frozen=True)
class Rows:
    time: Ints  # µs
    line: Ints
    values: Floats  # (row, series)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Array | slice) -> "Rows":
        return Rows(self.time[which], self.line[which], self.values[which])

    def in_order(self) -> "Rows":
        if (self.time[1:] >= self.time[:-1]).all():
            return self
        return self[np.argsort(self.time, kind="stable")]


def joined(parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    return Rows(
        np.concatenate([part.time for part in parts]),
        np.concatenate([part.line for part in parts]),
        np.concatenate([part.values for part in parts]),
    )


def _has_equal(time: Ints) -> bool:
    return bool((time[1:] == time[:-1]).any())


@dataclass(frozen=True)
class _Run:
    """Rows in time order: their times, then their lines, then their values."""

    offset: int  # bytes
    count: int
    marks: Ints  # every so many of its times
    last: int
    has_equal_times: bool


class Spool:
    """Takes rows in any order, and gives them back by time; equal times stay in their order."""

    def __init__(self, path: Path, width: int) -> None:
        self.path = path
        self.width = width
        self._runs: list[_Run] = []
        self._stride = max(1, WINDOW_CELLS // (width + 2) // _MARKS_PER_WINDOW)

    def __len__(self) -> int:
        return sum(run.count for run in self._runs)

    def add(self, rows: Rows) -> None:
        if not len(rows):
            return
        rows = rows.in_order()
        try:
            with self.path.open("ab") as file:
                marks = rows.time[:: self._stride].copy()
                last, equal = int(rows.time[-1]), _has_equal(rows.time)
                self._runs.append(_Run(file.tell(), len(rows), marks, last, equal))
                for part in (rows.time, rows.line, rows.values):
                    file.write(np.ascontiguousarray(part).data)
        except OSError as error:
            raise Failure(
                f"Cannot write to {self.path.parent}: {error.strerror}. "
                "Set TMPDIR to a folder with more room."
            ) from None

    def between(self, begin: int, end: int) -> Rows:
        """The rows from `begin` up to `end`, in µs."""
        runs = [run for run in self._runs if run.marks[0] < end and run.last >= begin]
        if not runs:
            return Rows(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, self.width)))
        return joined([self._read(run, begin, end) for run in runs]).in_order()

    def windows(self) -> Iterator[Rows]:
        """All rows in time order. Rows of one time are never parted."""
        if not self._runs:
            return
        marks = np.sort(np.concatenate([run.marks for run in self._runs]))
        edges = [*np.unique(marks[::_MARKS_PER_WINDOW]), max(run.last for run in self._runs) + 1]
        for begin, end in pairwise(edges):
            yield self.between(int(begin), int(end))

    def has_equal_times(self) -> bool:
        runs = sorted(self._runs, key=lambda run: run.last)
        if any(run.has_equal_times for run in runs):
            return True
        if all(before.last < after.marks[0] for before, after in pairwise(runs)):
            return False
        return any(_has_equal(rows.time) for rows in self.windows())

    def delete(self) -> None:
        self.path.unlink(missing_ok=True)

    def _read(self, run: _Run, begin: int, end: int) -> Rows:
        def words(first: int, count: int) -> Ints:
            return np.fromfile(self.path, np.int64, count, offset=run.offset + 8 * first)

        low = max(0, bisect_left(run.marks, begin) - 1) * self._stride
        high = min(run.count, bisect_left(run.marks, end) * self._stride)
        time = words(low, high - low)
        skip, stop = map(int, np.searchsorted(time, [begin, end]))
        first, count = low + skip, stop - skip
        values = words(2 * run.count + first * self.width, count * self.width)
        return Rows(
            time[skip:stop],
            words(run.count + first, count),
            values.view(np.float64).reshape(count, self.width),
        )
