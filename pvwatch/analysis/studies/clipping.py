"""Finds where the output is at the inverter's limit, and estimates it without that limit."""

import numpy as np

from pvwatch.analysis.studies.plants import Plant
from pvwatch.analysis.studies.stored_hours import local_dates, output, promised
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.physics.nameplate import (
    AT_LIMIT,
    AT_LIMIT_IN_MEANS,
    LONG_STEP,
    MAY_CLIP,
    low_light_factor,
)
from pvwatch.physics.normalized import G_STC
from pvwatch.store.history import Series

# Without a limit, the best hundredth of the working time spans several per cent of the power.
FLAT_TOP = 0.005
LEAST_RECORDS = 300  # so that a hundredth is more than one
LOADED = 0.5  # of the limit; above this, the light is much like that in which the inverter clips
MAY_TOUCH = 0.8  # of the limit; a mean above this may include sunny moments at the limit
# s: broken clouds touch the limit every few minutes, but an hour's mean only on a clear day.
NEAR_IN_MINUTES, NEAR_IN_MEANS = 600, 7 * 86400


def ac_limit(series: Series, plant: Plant) -> float | None:
    """W: `pac_max`, or else the ceiling that the output shows."""
    if plant.inverter.pac_max:
        return plant.inverter.pac_max
    power = output(series)
    working = power[power > 0.05 * plant.p0]
    if len(working) < LEAST_RECORDS:
        return None
    lower, upper = np.quantile(working, [0.985, 0.995])
    days = np.unique(local_dates(series.starts[power >= lower], plant.tz))
    # One clear noon has a flat top too.
    is_flat = lower > (1 - FLAT_TOP) * upper and len(days) >= 10
    return float(lower) if is_flat and lower > MAY_CLIP * plant.p0 else None


def at_limit(series: Series, limit: float | None) -> Bools:
    """The records at the limit, including those that may have been there for part of the time."""
    near = np.where(series.spans < LONG_STEP, AT_LIMIT, AT_LIMIT_IN_MEANS)
    return output(series) >= near * (limit or np.inf)


def near_limit(series: Series, limit: float | None) -> Bools:
    """Records that may hide moments of clipping, because a record close in time was clipped."""
    times = series.starts[at_limit(series, limit)]
    reach = np.where(series.spans < LONG_STEP, NEAR_IN_MINUTES, NEAR_IN_MEANS)
    before = np.searchsorted(times, series.starts - reach)
    near = np.searchsorted(times, series.starts + reach, side="right") > before
    return near & (output(series) > LOADED * (limit or np.inf))


def unclipped(
    series: Series, plant: Plant, power: Floats, limit: float | None, sound: Bools
) -> Floats:
    """The AC or DC `power` without the limit; NaN where it is clipped, and cannot be told.

    That is the nameplate's power times the share of it that the month's loaded records gave.
    Under clouds, many of those were clipped for a part of their time, so their upper quartile
    stands for the share.
    """
    fed, clipped = output(series), at_limit(series, limit)
    reference = promised(series, plant) * low_light_factor(series["poa_global"] / G_STC)
    free = sound & ~clipped & (fed > LOADED * (limit or np.inf)) & (reference > 0) & (power > 0)
    months = local_dates(series.starts, plant.tz, "M").astype(np.int64)
    if not len(known := np.unique(months[free])):
        return np.where(clipped, np.nan, power)
    chosen = (free & (months == month) for month in known)
    shares = [np.quantile(power[own] / reference[own], 0.75) for own in chosen]
    possible = np.maximum(np.interp(months, known, shares) * reference, power)
    could_touch = possible * fed > MAY_TOUCH * (limit or np.nan) * power
    return np.where(clipped | (sound & could_touch & near_limit(series, limit)), possible, power)
