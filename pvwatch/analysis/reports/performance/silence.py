"""Settles each silence by the energy counter.

The method is that of RdTools' availability analysis (Anderson and Blumenthal, "Overcoming
communications outages in inverter downtime analysis", PVSC 2020): the counter's gain over a gap is
compared with what the inverter could have given meanwhile.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pvwatch.analysis.reports.performance.hours import Hours
from pvwatch.analysis.reports.subjects import Member
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.yields.counter import JITTER
from pvwatch.engine.yields.records import HOUR
from pvwatch.store.timeline.spans import of_mask

# Of the possible energy. An estimate from the light and the unit's own sound hours errs by less.
PRODUCED = 0.8
PRODUCED_UNLIT = 0.05  # the same of a usual day's energy, since the darkest day gives about that
METER_ERROR = 0.03  # by which a counter and the power of the same device may disagree
LEAST_GAIN = 0.01 * HOUR  # s at P0: counters round to about this, even if the hours hide it
ROUNDING_QUANTILE = 0.95  # of the hours' disagreement: a coarse counter's step, but no freak
FLOAT32_ERROR = 1e-6  # relative; the counter's hourly means are stored with seven digits
DAILY_RESTARTS = 2  # a counter that has fallen this often is taken to restart every midnight


@dataclass(frozen=True)
class Silence:
    """For each hour."""

    seconds: Floats  # in which the output is unknown
    sunny: Floats  # s of them in which the inverter should have run
    possible: Floats  # J that it would have given in them
    estimated: Floats  # J of those that rest on a usual day, for want of irradiance


@dataclass(frozen=True)
class Gap:
    """A run of hours that each have some silence. Energies are in J."""

    rows: slice
    verdict: Literal["produced", "outage", "unknown"]
    gained: float = 0.0  # by the counter
    down: float = 0.0  # the share of the possible energy that did not come


def gaps(hours: Hours, member: Member, silence: Silence) -> Iterator[Gap]:
    """Those in daylight. Many inverters are silent every night, which needs no settling."""
    counter = _Counter(hours, member, silence)
    for begin, end in of_mask(silence.seconds > 0, 0):
        rows = slice(begin, end)
        if not silence.sunny[rows].any():
            continue
        possible, (gained, error) = float(silence.possible[rows].sum()), counter.gain(rows)
        estimated = float(silence.estimated[rows].sum())
        least = PRODUCED * (possible - estimated) + PRODUCED_UNLIT * estimated
        # Unless the two outcomes lie farther apart than their errors, the counter cannot tell.
        if np.isnan(gained) or possible <= 2 * error:
            yield Gap(rows, "unknown")
        elif gained >= min(least, possible - error) and gained > error:
            yield Gap(rows, "produced", gained)
        else:
            yield Gap(rows, "outage", gained, 1 - gained / possible)


class _Counter:
    def __init__(self, hours: Hours, member: Member, silence: Silence) -> None:
        self._p0, self._metered = hours.p0, hours.total("metered")
        self._heard = hours.total("fed")
        if member.only_counts:  # its energy holds the gains over gaps too, but its yield does not
            self._heard = hours.total("yf") * hours.p0
        self._counts = hours.mean("energy_ac") * HOUR  # J
        known = self._counts[~np.isnan(self._counts)]
        self._is_daily = np.sum(known[1:] < JITTER * known[:-1]) >= DAILY_RESTARTS
        whole = (silence.seconds == 0) & (np.roll(silence.seconds, 1) == 0) & (self._heard > 0)
        apart = np.abs(self._metered - self._heard)[whole]
        self._rounding = float(np.quantile(apart, ROUNDING_QUANTILE)) if len(apart) else 0.0

    def gain(self, rows: slice) -> tuple[float, float]:
        """J that it gained beyond what was heard, or NaN if it cannot tell; and their error."""
        # Only the whole hours on either side show that it was read before and after the silence.
        first, last = rows.start - 1, rows.stop
        if first < 0 or last == len(self._counts) or not self._is_unbroken(first, last):
            return np.nan, np.nan
        reach = slice(rows.start, last + 1)  # the gain is booked in the hour of the return
        heard = float(self._heard[reach].sum())
        error = max(self._rounding, METER_ERROR * heard, LEAST_GAIN * self._p0[rows.start])
        return max(float(self._metered[reach].sum()) - heard, 0.0), error

    def _is_unbroken(self, first: int, last: int) -> bool:
        """Whether it was read in both hours, and neither restarted nor replaced between them."""
        if self._is_daily and first // 24 != last // 24:
            return False
        before, after = self._counts[first], self._counts[last]
        booked = self._metered[first : last + 1].sum()
        slack = FLOAT32_ERROR * after + LEAST_GAIN * self._p0[first]
        return bool(JITTER * before <= after <= before + booked + slack)
