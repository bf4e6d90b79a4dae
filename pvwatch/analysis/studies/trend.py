"""The year-on-year rate of a daily performance index.

Each day is compared with the same day a year before, so that seasons cancel, and the median of
all these slopes is the rate (Hasselbrink et al. 2013; Jordan et al. 2018, as in RdTools).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvwatch.engine.input.samples import Array, Floats, Ints

YEAR = 365  # d
NEAR = 7  # d by which the day of the year before may be off, where the very one was filtered out
LEAST_SPAN = 700  # d: two years, less a dull month at their ends
LEAST_PAIRS, LEAST_BLOCKS = 60, 6
BLOCK = 30  # d. Dirt and weather last for weeks, so single days are not independent
RESAMPLES, SEED = 2000, 0
CONFIDENCE = 95  # per cent


@dataclass(frozen=True)
class Slopes:
    days: Ints  # of the later day of each pair, from 1970
    values: Floats  # per cent of the first year's median, per year


@dataclass(frozen=True)
class Rate:
    """Per cent per year; negative is a loss."""

    median: float
    low: float
    high: float


def slopes(dates: Array, index: Floats) -> Slopes:
    """`dates` are ascending datetime64 days. Less than two years give none."""
    days = dates.astype(np.int64)
    if not len(days) or days[-1] - days[0] < LEAST_SPAN:
        return Slopes(days[:0], index[:0])
    earlier = np.rint(np.interp(days - YEAR, days, np.arange(len(days)))).astype(int)
    apart = days - days[earlier]
    paired = np.abs(apart - YEAR) <= NEAR
    change = (index - index[earlier])[paired] / np.median(index[days < days[0] + YEAR])
    return Slopes(days[paired], 100 * change * YEAR / apart[paired])


def rate(units: Sequence[Slopes]) -> Rate | None:
    """With an interval from resampling whole blocks of days, of all the units together."""
    values = np.concatenate([unit.values for unit in units])
    blocks, block_of = np.unique(
        np.concatenate([unit.days for unit in units]) // BLOCK, return_inverse=True
    )
    if len(values) < LEAST_PAIRS or len(blocks) < LEAST_BLOCKS:
        return None
    order = np.argsort(values)
    values, block_of = values[order], block_of[order]
    chances = np.full(len(blocks), 1 / len(blocks))
    medians = []
    for times_drawn in np.random.default_rng(SEED).multinomial(len(blocks), chances, RESAMPLES):
        below = times_drawn[block_of].cumsum()
        medians.append(values[below.searchsorted(below[-1] / 2)])
    low, high = np.percentile(medians, [50 - CONFIDENCE / 2, 50 + CONFIDENCE / 2])
    return Rate(float(np.median(values)), float(low), float(high))
