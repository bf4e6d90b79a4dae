"""Splits the rows of a file where its logger changed the step."""

import numpy as np

from pvwatch.ingest.files.spool import Spool
from pvwatch.ingest.files.time.cadence import MAX_STEP, nearest_steps

_MIN_RUN = 10  # a shorter run of equal distances may be gaps of equal length
_MIN_RATIO = 1.5  # steps closer than this are one step and jitter


def by_step(spool: Spool, stamps_end: bool) -> list[Spool]:
    """A spool for each step. They take the place of `spool`."""
    changes = _changes(spool)
    if len(changes) < 2:
        return [spool]
    times, steps = np.array(changes).T
    parts = {step: Spool(spool.path.with_suffix(f".{step}s"), spool.width) for _, step in changes}
    for rows in spool.windows():
        # The row between two steps belongs to the interval that it starts, or that it ends.
        step_of_row = steps[
            np.searchsorted(times[1:], rows.time, "left" if stamps_end else "right")
        ]
        for step, part in parts.items():
            part.add(rows[step_of_row == step])
    spool.delete()
    return list(parts.values())


def _changes(spool: Spool) -> list[tuple[int, int]]:
    """The time in µs from which each step, in s, holds."""
    changes: list[tuple[int, int]] = []
    time = np.empty(0, np.int64)
    for rows in spool.windows():
        time = np.concatenate([time[-_MIN_RUN:], rows.time])
        steps = nearest_steps(np.diff(time))
        starts = np.flatnonzero(np.diff(steps, prepend=-1))
        for start in starts[np.diff(starts, append=len(steps)) >= _MIN_RUN]:
            step, last = int(steps[start]), changes[-1][1] if changes else 0
            if step <= MAX_STEP and max(step, last) >= _MIN_RATIO * min(step, last):
                changes.append((int(time[start]), step))
    return changes
