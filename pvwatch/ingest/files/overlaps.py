"""Reports the rows of a file that an earlier file has already given."""

from collections.abc import Sequence

import numpy as np

from pvwatch.ingest.files.duplicates import CLASH, DUPLICATE
from pvwatch.ingest.files.recording import Recording
from pvwatch.ingest.files.report import Report

_SAME_VALUE = 1e-6  # relative; two exports may round one reading differently


def report_overlaps(recording: Recording, earlier: Sequence[Recording], report: Report) -> None:
    rivals = [
        (other, columns)
        for other in earlier
        if other.spans[-1][1] > recording.spans[0][0]
        and other.spans[0][0] < recording.spans[-1][1]
        and (other.cadence.step, other.stamps_end) == (recording.cadence.step, recording.stamps_end)
        and (columns := _columns_in(other, recording))
    ]
    if not rivals:
        return
    for rows in recording.spool.windows():
        stamps = recording.cadence.snap(rows.time)
        seen = np.zeros(len(rows), bool)
        standing = np.full_like(rows.values, np.nan)
        for other, columns in rivals:
            their_stamps, theirs = other.near(int(stamps[0]), int(stamps[-1]))
            if not len(theirs):
                continue
            at = np.minimum(np.searchsorted(their_stamps, stamps), len(theirs) - 1)
            exact = np.minimum(np.searchsorted(theirs.time, rows.time), len(theirs) - 1)
            at = np.where(theirs.time[exact] == rows.time, exact, at)
            same = their_stamps[at] == stamps
            seen |= same
            np.copyto(
                standing, theirs.values[at][:, columns], where=same[:, None] & np.isnan(standing)
            )
        clashes = (np.abs(rows.values - standing) > _SAME_VALUE * np.abs(standing)).any(axis=1)
        adds = (np.isnan(standing) & ~np.isnan(rows.values)).any(axis=1)
        repeats = seen & ~clashes & ~adds
        report.skip(CLASH, recording.path, rows.line[clashes])
        report.skip(DUPLICATE, recording.path, rows.line[repeats])
        report.rows -= int(np.count_nonzero(clashes | repeats))


def _columns_in(other: Recording, recording: Recording) -> list[int]:
    """Where `other` has each series of `recording`; nothing unless it has them all."""
    columns = {series.source.index: column for column, series in enumerate(other.series)}
    wanted = [series.source.index for series in recording.series]
    return [columns[index] for index in wanted] if columns.keys() >= set(wanted) else []
