"""Rows that repeat a time count once: the first value wins, and later rows fill its blanks."""

from pathlib import Path

import numpy as np

from pvwatch.engine.samples import Ints
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.spool import Rows

DUPLICATE = "duplicate"
CLASH = "duplicate time with other values"


def merge_equal_stamps(rows: Rows, path: Path, report: Report) -> tuple[Rows, Ints]:
    """One row for each time, from rows in time order; and the lines whose values were dropped."""
    is_first = np.diff(rows.time, prepend=rows.time[0] - 1) != 0
    group = np.cumsum(is_first) - 1
    filled = ~np.isnan(rows.values)
    position = np.arange(len(rows))[:, None]
    donor = np.minimum.reduceat(np.where(filled, position, len(rows)), np.flatnonzero(is_first))
    padded = np.vstack([rows.values, np.full(rows.values.shape[1], np.nan)])
    values = np.take_along_axis(padded, donor, axis=0)
    clashes = (filled & (rows.values != values[group])).any(axis=1)
    adds = (donor[group] == position).any(axis=1)  # devices may each write a row of their own
    report.skip(CLASH, path, rows.line[clashes])
    report.skip(DUPLICATE, path, rows.line[~is_first & ~clashes & ~adds])
    report.rows += int(np.count_nonzero(~is_first & ~clashes & adds))
    return Rows(rows.time[is_first], rows.line[is_first], values), rows.line[clashes]
