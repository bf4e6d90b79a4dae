"""The readings of one file, on disk in time order, each stamp once, with their step."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pvwatch.config.units import Source
from pvwatch.engine.samples import Ints
from pvwatch.errors import InputError
from pvwatch.ingest.files.cadence import MAX_STEP, Cadence, Rhythm, count_distances
from pvwatch.ingest.files.duplicates import merge_equal_stamps
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.rows import Job, RowReader
from pvwatch.ingest.files.spelling import DAY, SECOND
from pvwatch.ingest.files.spool import Rows, Spool

LONG_GAP = DAY // SECOND  # s; of a longer gap only this much is replayed

# Above this share, rows that differ under one stamp are the file's form and not a logger's slip.
_CLASH_SHARE = 0.2
_MIN_CLASHES = 3


@dataclass(frozen=True)
class Series:
    """One source's column in one file."""

    source: Source
    interval: int  # s between its readings; more than the file's step if it fills only some rows
    phase: int  # s; where its intervals start
    filled: int  # cells
    missing: int


@dataclass(frozen=True)
class Recording:
    path: Path
    spool: Spool
    cadence: Cadence
    stamps_end: bool
    series: list[Series]
    spans: list[tuple[int, int]]  # Unix times that the rows cover, parted by long gaps

    def near(self, begin: int, end: int) -> tuple[Ints, Rows]:
        """At least the rows that bear on the Unix times from `begin` to `end`, and their stamps."""
        margin = max(series.interval for series in self.series) + self.cadence.step
        rows = self.spool.between((begin - margin) * SECOND, (end + margin) * SECOND)
        return self.cadence.snap(rows.time), rows


class Draft:
    """A recording but for its step, which a file of one row has to borrow."""

    def __init__(
        self, job: Job, stem: Path, report: Report, on_progress: Callable[[float], None]
    ) -> None:
        self._path, self._sources, self._stamps_end = job.table.path, job.sources, job.stamps_end
        raw = Spool(stem.with_suffix(".raw"), len(job.sources))
        for rows in RowReader(job, report).read(on_progress):
            raw.add(rows)
        self.spool = Spool(stem, len(job.sources))
        self._rhythm = Rhythm()
        self._rhythms = [Rhythm() for _ in job.sources]
        self._filled = np.zeros(len(job.sources), np.int64)
        self._spans: list[list[int]] = []
        self._tidy(raw, report)
        raw.delete()
        self.step = self._rhythm.typical()

    def _tidy(self, raw: Spool, report: Report) -> None:
        clashes, example = 0, 0
        for rows in raw.windows():
            repeats = np.flatnonzero(rows.time[1:] == rows.time[:-1]) + 1
            if len(repeats) and _several_a_second(rows, repeats):
                rows = _spread_within_seconds(rows, self._stamps_end)
            elif len(repeats):
                rows, clashing = merge_equal_stamps(rows, self._path, report)
                clashes += len(clashing)
                example = example or int(clashing[:1].sum())
            self.spool.add(rows)
            self._study(rows)
        if clashes >= max(_MIN_CLASHES, _CLASH_SHARE * len(raw)):
            raise InputError(
                f"{self._path}:{example}: this row has the time of an earlier one but other "
                f"values, and so have {clashes - 1:,} more. Export the stamps in full (seconds, "
                "AM and PM), with one row for each time and one column for each device."
            )

    def _study(self, rows: Rows) -> None:
        distances = count_distances(rows.time)
        self._rhythm.add(rows.time, distances)
        filled = ~np.isnan(rows.values)
        for column, rhythm in enumerate(self._rhythms):
            count = np.count_nonzero(filled[:, column])
            self._filled[column] += count
            if count == len(rows):
                rhythm.add(rows.time, distances)
            else:
                rhythm.add(rows.time[filled[:, column]])
        for part in np.split(rows.time, np.flatnonzero(np.diff(rows.time) > DAY) + 1):
            if not self._spans or part[0] - self._spans[-1][1] > DAY:
                self._spans.append([int(part[0]), 0])
            self._spans[-1][1] = int(part[-1])

    def finish(self, borrowed_step: float | None) -> Recording:
        typical = self.step or borrowed_step
        if typical is None:
            raise InputError(
                f"{self._path} has only one time, so its step is unknown. "
                "Replay it together with the files before or after it."
            )
        if round(typical) > MAX_STEP:
            apart = "a day or more" if typical >= LONG_GAP else f"{typical / 3600:.3g} h"
            raise InputError(
                f"{self._path}: the rows are {apart} apart, and pvwatch needs one at least every "
                "hour. Export finer data, or check files.time_column and files.time_format."
            )
        cadence = self._rhythm.cadence(typical, self._stamps_end)
        series = [self._series(column, cadence, typical) for column in range(len(self._sources))]
        longest = max(one.interval for one in series)
        shift = np.array([-longest, 0] if self._stamps_end else [0, cadence.step])
        spans = [(int(a), int(b)) for a, b in cadence.snap(np.array(self._spans)) + shift]
        return Recording(self._path, self.spool, cadence, self._stamps_end, series, spans)

    def _series(self, column: int, cadence: Cadence, row_distance: float) -> Series:
        source, rhythm, filled = self._sources[column], self._rhythms[column], self._filled[column]
        own = source.spec.interval or rhythm.typical() or row_distance
        due = len(self.spool)
        is_regular = bool(source.spec.interval) or rhythm.keeps_to(own)
        if not (is_regular and filled and 1.5 * cadence.step <= round(own) <= MAX_STEP):
            missing = 0 if source.spec.on_change else int(due - filled)
            return Series(source, cadence.step, cadence.phase % cadence.step, int(filled), missing)
        slow = rhythm.cadence(own, self._stamps_end)
        missing = max(0, int(due * row_distance / slow.step - filled))
        return Series(source, slow.step, slow.phase % slow.step, int(filled), missing)


def _several_a_second(rows: Rows, repeats: Ints) -> bool:
    """Whether the logger writes faster than its stamps count."""
    values = np.nan_to_num(rows.values)
    differ = np.count_nonzero((values[repeats] != values[repeats - 1]).any(axis=1))
    distances = np.diff(np.unique(rows.time))
    every_second = len(distances) > 0 and np.median(distances) == SECOND
    return bool(every_second and differ >= max(_MIN_CLASHES, _CLASH_SHARE * len(rows)))


def _spread_within_seconds(rows: Rows, stamps_end: bool) -> Rows:
    first = np.searchsorted(rows.time, rows.time)
    count = np.searchsorted(rows.time, rows.time, side="right") - first
    within = (np.arange(len(rows)) - first) * SECOND // count
    return replace(rows, time=rows.time + (-within if stamps_end else within)).in_order()
