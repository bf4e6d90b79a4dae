"""A sudden loss of power that clouds do not explain, and what becomes of it."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.bounds import LAG, bounds
from pvwatch.detectors.evidence.level import level
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.timing import MINUTE, Bools, Floats, age

LEAST_DROP = 0.03  # beyond the margins: three times the noise of good meters
LEAST_SIZE = 0.04  # on average; a smaller loss is left to the test for drift
# Sensor and array do not see quite the same cloud. This share of the light's range is what
# pairs of pyranometers up to 110 m apart need (HOPE-Melpitz, 1 s).
UNEVEN_CLOUD = 0.04
LOW_SUN_YR = 0.19  # a sun that gives less may only graze the glass
PROVEN_AFTER = 45.0  # s of loss; a sweep, seen by a slow device, lasts 20 s
GAP = 30.0  # s of sound power that end a loss; a hunting tracker is back sooner
SWING = 0.06  # a rise of this size, in the midst of a loss, is erratic


@dataclass
class Drop:
    low: Bools  # surely below the level now
    fine: Bools  # surely not
    proven: Bools  # low, and has been for long enough
    distinct: Bools  # proven, and not a loss that already stands showing again
    began: Floats  # s ago
    size: Floats  # the mean loss since, as a share of the level
    error: Floats  # the most that clouds can have added to that size, or taken off
    erratic: Bools
    lost: Floats  # Wh, since the power was last seen to be sound
    standing: Bools  # a proven loss has not been made good
    still: Bools  # and surely goes on now
    unmended: Bools  # standing, or the first of two losses is left after the second has passed
    lasted: Floats  # s from the start of that loss until it was last seen
    recovered: Bools  # the step at which it is made good


def drop(tracker: Frame) -> Drop:
    seen, now, before = tracker.shared(sight), tracker.shared(bounds), tracker.shared(level)
    judged = seen.free & ~tracker.shared(snow) & ~before.creeping
    judged &= seen.high_sun | seen.abrupt | (tracker.yr > LOW_SUN_YR)
    # In a gap between clouds, the last one is further off with every second.
    light = seen.promised
    nearby = 1 - tracker.min(light, max(MINUTE, 3 * tracker.step)) / tracker.max(
        light, max(MINUTE, 3 * tracker.step)
    )
    clouds = np.clip(nearby, now.cloudiness / 4, now.cloudiness)
    margin = before.margin + UNEVEN_CLOUD * clouds * np.where(tracker.interval > 2, 1.5, 1)
    low = judged & (now.high < before.share * (1 - LEAST_DROP - margin))
    low &= ~_neighbours_too(tracker, low, judged & (now.cloudiness > 0.2))
    fine = seen.comparable & (now.low > before.share * (1 - LEAST_DROP))

    quiet = tracker.since(low)
    over = (fine & (quiet >= GAP)) | (quiet > 5 * MINUTE + tracker.step)
    going_on = tracker.latched(low, over)
    began = age(tracker, low, over) + np.nan_to_num(tracker.last(now.delay, ~going_on))

    expected = tracker.sampled(before.share * seen.promised)
    shortfall = np.where(seen.free, expected * (1 - seen.achieved / before.share), np.nan)
    counted = going_on & ~np.isnan(shortfall)
    whole = tracker.total(np.where(counted, expected, np.nan), over)
    size = tracker.total(np.where(counted, shortfall, np.nan), over) / whole
    error = np.maximum(LAG, tracker.interval) * now.cloudiness * tracker.max(expected, "3m") / whole
    lost = tracker.total(shortfall, fine | np.isnan(shortfall)) * tracker.p0 / 3600

    # One slow reading may have caught a sweep, and under clouds a few may all be odd.
    several = tracker.total(low, over) > tracker.interval * np.where(now.calm, 1, 3)
    low &= (size > LEAST_SIZE) & (several | (tracker.interval < PROVEN_AFTER / 4))
    proven = low & (
        tracker.total(low, over) >= np.where(tracker.interval < PROVEN_AFTER / 4, PROVEN_AFTER, 0)
    )

    # Half of the way back decides, so that neither noise nor the sun's angle does.
    target = tracker.last(np.fmax(before.home, before.share) * (1 - size / 2), proven)
    # Under another sun the old level may be out of reach; a leap of the loss's size does as well.
    leap = before.share / tracker.last(1 - size / 2, proven)
    above = seen.comparable & (
        now.low > np.fmin(target, np.where(before.share < target, leap, np.nan))
    )
    below = judged & (now.high < target) & ~above
    made_good = tracker.total(above, below | proven) >= GAP
    standing = tracker.latched(proven, made_good)
    recovered = ~standing & (tracker.ago(standing, tracker.step) == 1)
    seen_low = standing & (below | low)
    opens = proven & ~(tracker.ago(standing, tracker.step) == 1)
    first = tracker.last(tracker.time - began, opens)
    further = before.share < (1 - LEAST_SIZE) * tracker.last(before.share, opens)
    # Under clouds the level sinks towards a standing loss by and by, which makes that no new one.
    left = before.share * (1 - size)
    further &= ~(left > (1 - 2 * LEAST_SIZE) * tracker.last(tracker.last(left, proven), ~going_on))
    distinct = proven & (size > 2 * LEAST_SIZE) & ((tracker.time - began <= first + LAG) | further)
    halfway = (tracker.last(before.share, opens) + before.share) / 2
    second = distinct & further
    beyond = seen.comparable & (now.low > tracker.last(halfway, second))
    first_stands = tracker.latched(second, tracker.total(beyond, second | low) >= GAP)
    lasted = tracker.last(tracker.time + tracker.step - first, seen_low)
    erratic = _erratic(tracker, low, going_on) & (
        tracker.total(low, over) > GAP / 2 + tracker.interval
    )
    return Drop(
        low,
        fine,
        proven,
        distinct,
        began,
        size,
        error,
        erratic,
        lost,
        standing,
        standing & below,
        standing | first_stands,
        lasted,
        recovered,
    )


def _neighbours_too(tracker: Frame, low: Bools, cloudy: Bools) -> Bools:
    """Under broken cloud, a loss that every inverter has is a cloud that missed the sensor."""
    inverter, sensor = tracker.at("inverter"), tracker.at("sensor")
    lately = inverter.gather("tracker", tracker.since(low) < GAP, "max")
    lately = np.where(np.isnan(inverter.output), np.nan, lately)
    several = sensor.gather("inverter", ~np.isnan(lately)) >= 2
    return cloudy & (
        tracker.gather("sensor", several & (sensor.gather("inverter", lately, "min") > 0)) > 0
    )


def _erratic(tracker: Frame, low: Bools, going_on: Bools) -> Bools:
    """The power fell, rose and fell again. A broken string or module does not come back."""
    now = tracker.shared(bounds)
    window = max(40, 3 * tracker.step)
    rose = going_on & (
        now.low > tracker.min(now.high, window) + SWING + UNEVEN_CLOUD * now.cloudiness
    )
    peak = tracker.max(np.where(rose, now.low, np.nan), window)
    again = low & (now.high < peak - SWING - UNEVEN_CLOUD * now.cloudiness)
    # A sweep in the midst of a steady loss does that too, but not again so soon.
    turns = again & (
        tracker.ago(tracker.since(again), tracker.step)
        > tracker.ago(tracker.since(rose & ~again), tracker.step)
    )
    return tracker.latched(
        tracker.total(turns, ~going_on | (tracker.since(turns) > 2 * window)) >= 3 * tracker.step,
        ~going_on | (tracker.since(turns) > 3 * window),
    )
