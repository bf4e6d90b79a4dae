"""Merges rows with the same time. The first value wins, and later rows fill empty cells."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pvwatch.engine.input.samples import Ints
from pvwatch.errors import InputError
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.spool import Rows, Spool
from pvwatch.ingest.files.time.spelling import SECOND

DUPLICATE = "duplicate"
CLASH = "duplicate time with other values"

# If more rows than this share a stamp but differ, the logger writes them so on purpose.
_CLASH_SHARE = 0.2
_MIN_CLASHES = 2


def without_duplicates(raw: Spool, path: Path, stamps_end: bool, report: Report) -> Spool:
    """A spool in which each time is there once. It takes the place of `raw`."""
    if not raw.has_equal_times():
        return raw
    spool = Spool(raw.path.with_suffix(".once"), raw.width)
    clashes, example = 0, 0
    for rows in raw.windows():
        if _several_a_second(rows):
            spool.add(_spread_within_seconds(rows, stamps_end))
            continue
        merged, clashing = _merge(rows, path, report)
        spool.add(merged)
        clashes += len(clashing)
        example = example or int(clashing[:1].sum())
    if clashes >= max(_MIN_CLASHES, _CLASH_SHARE * len(raw)):
        raise InputError(
            f"{path}:{example}: this row has the time of an earlier one but other values, as "
            f"{clashes:,} rows do. Export the stamps in full (seconds, AM and PM). If there is a "
            "row for each device or metric, choose it in the channel, as in `where: {Serial: A1}`."
        )
    raw.delete()
    return spool


def _several_a_second(rows: Rows) -> bool:
    """Whether the logger writes several rows within the resolution of its stamps."""
    distances = np.diff(rows.time)
    if not distances.any() or np.median(distances[distances > 0]) != SECOND:
        return False
    repeats = np.flatnonzero(distances == 0)
    differ = np.count_nonzero((np.abs(rows.values[repeats] - rows.values[repeats + 1]) > 0).any(1))
    return bool(differ >= max(_MIN_CLASHES, _CLASH_SHARE * len(rows)))


def _spread_within_seconds(rows: Rows, stamps_end: bool) -> Rows:
    first = np.searchsorted(rows.time, rows.time)
    count = np.searchsorted(rows.time, rows.time, side="right") - first
    rank = np.arange(len(rows)) - first
    within = (rank + 1 - count if stamps_end else rank) * SECOND // count
    return replace(rows, time=rows.time + within)


def _merge(rows: Rows, path: Path, report: Report) -> tuple[Rows, Ints]:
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
