"""A loss against the learned normal, for slow data and for losses whose start nobody saw."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.bounds import bounds
from pvwatch.detectors.evidence.sight import DARK, LONGEST_SHADE, sight
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.timing import (
    DAY,
    HOUR,
    MINUTE,
    Bools,
    Floats,
    age,
    readings,
)

WINDOW = 10 * MINUTE  # over which a cloud's lag costs 3 % at most
LEAST_LOSS, SIGMAS = 0.08, 4.0  # smaller losses are left to the test for drift
UNLEARNED_LOSS = 0.15  # against the best seen so far, which may have been in other light
SETTLING_LOSS = 0.12  # in the first days, when the normal has seen few kinds of weather
GRAZING, GRAZING_YR = 0.4, 0.4  # a sun that grazes the glass: per yr below this
JUDGED = 0.2  # yr
LASTS = 20 * MINUTE  # under a high sun
DEEPER = 0.3  # a further loss of this size is news, whatever stands


@dataclass
class Lasting:
    achieved: Floats  # the mean share of the nameplate's power; NaN where it says nothing
    normal: Floats  # what it should be: learned, or else the best that has lasted
    low: Bools
    fine: Bools
    proven: Bools  # low for longer than a shadow would be
    began: Floats  # s ago
    size: Floats  # the mean loss since
    lost: Floats  # Wh since
    standing: Bools  # a proven loss has not been made good
    deeper: Bools  # the step at which it is first proven to be far below the last days
    shaded: Bools  # low as it usually is at this hour


def lasting(tracker: Frame) -> Lasting:
    seen, learned = tracker.shared(sight), tracker.normal
    judged = seen.free & (tracker.yr >= JUDGED) & ~tracker.shared(snow)
    promised = np.where(judged, tracker.sampled(seen.promised), np.nan)
    achieved = mean_share(tracker, judged)

    half_hour = max(30 * MINUTE, 3 * tracker.step)
    steady = np.where(
        tracker.mean(judged, half_hour) > 0.7, tracker.min(achieved, half_hour), np.nan
    )
    best = np.minimum(tracker.max(steady, "14d"), 1.0)
    ready = ~np.isnan(learned.usual)
    normal = np.where(ready, learned.usual, best)
    tolerance = np.where(
        ready, np.maximum(LEAST_LOSS, SIGMAS * learned.band), UNLEARNED_LOSS / best
    )
    tolerance = np.where(np.isnan(learned.drift), np.maximum(tolerance, SETTLING_LOSS), tolerance)
    tolerance += seen.clipped_off + GRAZING * np.maximum(GRAZING_YR - tracker.yr, 0.0)
    loss = 1 - achieved / normal
    shaded = (learned.shade > 0) & (loss > LEAST_LOSS) & (loss < 1.3 * learned.shade + tolerance)
    # The mean trails the end of a loss, which the bounds show at once.
    mended = tracker.since(tracker.shared(bounds).low > normal * (1 - tolerance / 2)) < WINDOW
    low, fine = (loss > tolerance) & ~shaded & ~mended, loss < tolerance / 2

    fine |= seen.comparable & seen.at_ceiling & (seen.achieved > normal * (1 - LEAST_LOSS / 2))
    over = fine | (tracker.yr < DARK) | (tracker.since(low) > 2 * HOUR)
    proven = persists(tracker, low, over)
    expected = np.where(tracker.latched(low, over), promised * normal, np.nan)
    lost = tracker.total(expected - promised * seen.achieved, over)
    size = lost / tracker.total(expected, over)
    made_good = tracker.total(fine, low) >= WINDOW

    lately = tracker.mean(achieved, "3d")
    deeper = proven & (size > 0) & ((1 - size) * normal < (1 - DEEPER) * lately)
    return Lasting(
        achieved,
        normal,
        low,
        fine,
        proven,
        age(tracker, low, over),
        size,
        lost * tracker.p0 / 3600,
        tracker.latched(proven, made_good),
        deeper & (tracker.ago(tracker.since(deeper), tracker.step) > 2 * DAY),
        shaded,
    )


def mean_share(tracker: Frame, judged: Bools) -> Floats:
    """Measured over nameplate energy in the last minutes, as far as they could be judged."""
    seen = tracker.shared(sight)
    promised = np.where(judged, tracker.sampled(seen.promised), np.nan)
    share = tracker.mean(promised * seen.achieved, WINDOW) / tracker.mean(promised, WINDOW)
    return np.where(judged & (tracker.mean(judged, WINDOW) >= 0.5), share, np.nan)


def persists(frame: Frame, low: Bools, over: Bools) -> Bools:
    """Low for longer than a shadow accounts for, by more than one reading."""
    high_sun = frame.gather("tracker", frame.at("tracker").shared(sight).high_sun) > 0
    long_enough = (frame.total(low & high_sun, over) >= LASTS) | (
        frame.total(low, over) >= LONGEST_SHADE
    )
    return low & long_enough & (readings(frame, low, over) >= 2)
