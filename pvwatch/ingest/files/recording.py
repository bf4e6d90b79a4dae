"""The readings of one file, on disk in time order, each stamp once, with their step."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pvwatch.config.measures import as_rate
from pvwatch.config.tree import Source
from pvwatch.engine.input.samples import Ints
from pvwatch.engine.results import iso
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.jobs import Job
from pvwatch.ingest.files.duplicates import without_duplicates
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.rows import RowReader
from pvwatch.ingest.files.spool import Rows, Spool
from pvwatch.ingest.files.time.cadence import MAX_STEP, Cadence
from pvwatch.ingest.files.time.spacing import Spacing
from pvwatch.ingest.files.time.spelling import DAY, SECOND
from pvwatch.ingest.files.time.steps import by_step

LONG_GAP = DAY // SECOND  # s; of a longer gap only this much is replayed
_MIN_FALLS = 10  # fewer may be a counter's resets and dips


@dataclass(frozen=True)
class Series:
    """One source's column in one file."""

    source: Source
    interval: int  # s between its readings; more than the file's step if it fills only some rows
    phase: int  # s; where its intervals start
    filled: int  # cells
    missing: int

    @property
    def factor(self) -> float:
        """Turns energy per interval into mean power."""
        return 3600 / self.interval if as_rate(self.source.channel, self.source.spec.unit) else 1.0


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


def read_drafts(
    job: Job, store: Path, report: Report, on_progress: Callable[[float], None]
) -> list["Draft"]:
    """One for each step that the file has."""
    raw = Spool(store, len(job.sources))
    for rows in RowReader(job, report).read(on_progress):
        raw.add(replace(rows, time=rows.time - round(job.delay * SECOND)))
    spool = without_duplicates(raw, job.table.path, job.stamps_end, report)
    drafts = [Draft(job, part, report) for part in by_step(spool, job.stamps_end) if len(part)]
    if len(drafts) > 1:
        steps = " and ".join(f"{draft.step or 0:g} s" for draft in drafts)
        note = f"{job.table.path} has steps of {steps}; each row counts for its own."
        report.notes += [] if note in report.notes else [note]
    return drafts


class Draft:
    """A recording but for its step, which a file of one row has to borrow."""

    def __init__(self, job: Job, spool: Spool, report: Report) -> None:
        self._path, self._sources, self._stamps_end = job.table.path, job.sources, job.stamps_end
        self.report = report
        self.spool = spool
        counters = [at for at, source in enumerate(job.sources) if source.channel == "energy_ac"]
        self._survey = Spacing(self.spool, counters)
        self.step = self._survey.rows.typical()

    def finish(self, borrowed_step: float | None, now: float) -> Recording:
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
        cadence = self._survey.rows.cadence(typical, self._stamps_end)
        if other := self._survey.rows.second_step(cadence.step):
            self.report.notes.append(
                f"{self._path}: each row counts for {cadence.step} s, but many are {other} s "
                "apart. If the logger's step changed, split the file there."
            )
        series = [self._series(column, cadence, typical) for column in range(len(self._sources))]
        spans = self._spans(cadence, series)
        # A file that lies wholly in the future is simulated; a leap into it is a wrong stamp.
        if spans[0][0] <= now and (ahead := [span for span in spans if span[0] > now + LONG_GAP]):
            spans = spans[: -len(ahead)]
            self.report.notes.append(
                f"{self._path}: its times leap into the future, to {iso(ahead[0][0])}. The rows "
                "from there on were left out. Check the logger's clock."
            )
        return Recording(self._path, self.spool, cadence, self._stamps_end, series, spans)

    def _series(self, column: int, cadence: Cadence, row_distance: float) -> Series:
        source, rhythm = self._sources[column], self._survey.columns[column]
        falls, rises = self._survey.falls[column], self._survey.rises[column]
        if falls >= max(_MIN_FALLS, rises / 2):  # energy per interval falls all afternoon
            self.report.notes.append(
                f"{self._path}: '{source.spec.column}' falls too often for a counter. If it is the "
                "energy of each interval, give it to p_ac with its `unit`, such as Wh."
            )
        own = source.spec.interval or rhythm.typical() or row_distance
        due = len(self.spool)
        is_regular = rhythm.count and (source.spec.interval or rhythm.keeps_to(own))
        if is_regular and 1.5 * cadence.step <= round(own) <= MAX_STEP:
            cadence = rhythm.cadence(own, self._stamps_end)
            due = int(due * row_distance / cadence.step)
        missing = 0 if source.spec.on_change else max(0, due - rhythm.count)
        return Series(source, cadence.step, cadence.phase % cadence.step, rhythm.count, missing)

    def _spans(self, cadence: Cadence, series: list[Series]) -> list[tuple[int, int]]:
        spans = cadence.snap(np.array(self._survey.spans))
        if not self._stamps_end:
            spans[:, 1] += cadence.step
        else:
            spans[:, 0] -= cadence.step
            for one, rhythm in zip(series, self._survey.columns, strict=True):
                if rhythm.count:  # a slow column's first interval may begin before the first row's
                    spans[0, 0] = min(spans[0, 0], cadence.snap(rhythm.first)[0] - one.interval)
        return [(begin, end) for begin, end in spans.tolist()]
