"""Turns the time on a wall clock into UTC, through both clock changes."""

from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np

from pvwatch.engine.input.samples import Bools, Ints
from pvwatch.ingest.files.time.spelling import DAY, HOUR

_QUARTER = HOUR // 4  # clocks change on a quarter of an hour
_MICROSECOND = timedelta(microseconds=1)


def offsets(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The offset from UTC before and after a clock change; equal but in the hour of the change.

    The first is smaller in the hour that spring leaves out, and larger in the one autumn repeats.
    """
    if isinstance(zone, timezone):
        fixed = np.full(len(wall), zone.utcoffset(None) // _MICROSECOND)
        return fixed, fixed
    # No clock changes twice in a day, so a day that ends as it began needs no closer look.
    midnight = wall // DAY * DAY
    ends = np.array([*_asked(midnight, zone), *_asked(midnight + DAY, zone)])
    before, after, changing = ends[0], ends[1], (ends != ends[0]).any(axis=0)
    before[changing], after[changing] = _asked(wall[changing] // _QUARTER * _QUARTER, zone)
    return before, after


def _asked(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """As `offsets`. It asks the zone once for each distinct time."""
    starts = np.flatnonzero(np.diff(wall, prepend=wall[:1] - 1))
    times, which = np.unique(wall[starts], return_inverse=True)
    moments = [datetime(1970, 1, 1) + int(time) * _MICROSECOND for time in times]
    lengths = np.diff(starts, append=len(wall))

    def under(fold: int) -> Ints:
        found = [zone.utcoffset(moment.replace(fold=fold)) or timedelta() for moment in moments]
        return np.repeat(np.array([o // _MICROSECOND for o in found], np.int64)[which], lengths)

    return under(0), under(1)


def has_summer_time(wall: int, zone: tzinfo) -> bool:
    """Whether the zone's offset changes within half a year of this time."""
    months = wall + np.arange(-6, 7) * 30 * DAY
    return len(set(offsets(months, zone)[0])) > 1


def second_time_round(wall: Ints, file_start: int, file_end: int) -> Bools:
    """Which stamps of repeated hours, given in the order they were written, follow the change."""
    second = np.zeros(len(wall), bool)
    night = (wall + DAY // 2) // DAY
    for rows in (np.flatnonzero(night == one) for one in np.unique(night)):
        steps = np.diff(wall[rows])
        if (steps < 0).any():
            second[rows[np.argmin(steps) + 1 :]] = True
        elif (steps == 0).any():  # hourly rows, or a file that was sorted by its stamps
            second[rows[1:]] = steps == 0
        else:  # only one of the two hours is there; it is the second if the file starts in it
            second[rows] = wall[rows[0]] == file_start and wall[rows[-1]] < file_end
    return second
