"""How much of its nameplate's power a tracker can be giving, whatever the clouds do.

A cloud reaches the array before or after the sensor. So the array's light lies between the least
and the most that the sensor saw shortly before and after, and the ratio has two bounds. They
close wherever the light holds still, in sun or in shade, and that is when a verdict falls.
"""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.timing import HOUR, Bools, Floats

LAG = 18.0  # s: 15 s from sensor to array, 100 m in a moderate wind, and an edge of some seconds
SMOOTHING = 60.0  # s; for a sky that never holds still
SWEEP = 8.0  # s for which a healthy tracker may leave its point to scan the curve
UNEVEN_SHADOW = 0.05  # of the light that a cloud takes, between sensor and array
DEEPEST_SHADOW = 4.0  # times what it leaves
EDGE = 0.15  # a change of light, within LAG, that only a cloud's edge makes
NOISE_SIGMAS = 1.5  # with the several readings that a verdict needs
NOISIEST = 0.12  # a greater jump is a sweep or a fault
UNBOUNDED = 10.0
CALM = 0.03  # the change of light, within LAG, that counts as none


@dataclass
class Bounds:
    low: Floats
    high: Floats
    delay: Floats  # s by which they trail the step
    calm: Bools  # no cloud has passed for some minutes
    cloudiness: Floats  # the light's range in those minutes, as a share of its peak


def bounds(tracker: Frame) -> Bounds:
    seen = tracker.shared(sight)
    promised, lag = seen.promised, max(LAG, tracker.step)
    measured = np.where(seen.comparable, seen.measured, np.nan)
    least, most = (
        tracker.min(promised, lag + tracker.step),
        tracker.max(promised, lag + tracker.step),
    )
    # What the sun's own course does to a long step is no cloud.
    stirred = least < (1 - CALM - tracker.step / 7200) * most
    recently = max(180, 3 * tracker.step)
    calm = tracker.since(stirred) > recently
    cloudiness = np.where(
        calm, 0.0, 1 - tracker.min(promised, recently) / tracker.max(promised, recently)
    )

    # In a cloud's shadow, a small difference in its thickness is a large one in what is left.
    shadow = np.minimum(tracker.max(promised, "20m") / promised - 1, DEEPEST_SHADOW)
    uneven = np.where(
        tracker.since(least < (1 - EDGE) * most) < 20 * 60, UNEVEN_SHADOW * shadow, 0.0
    )
    uneven = uneven + NOISE_SIGMAS * _noise(tracker, cloudiness)
    at_least = measured * (1 - uneven)
    # At a ceiling, the array could have given any amount more.
    at_most = np.where(seen.at_ceiling, UNBOUNDED, measured * (1 + uneven) / (1 - seen.clipped_off))

    # Against the light before each reading, and, once it is known, the light after it.
    was_fresh = tracker.ago(tracker.fresh, lag) == 1
    before = tracker.sampled(at_least / most), tracker.sampled(at_most / least)
    after = (
        tracker.last(tracker.ago(at_least, lag) / most, was_fresh),
        tracker.last(tracker.ago(at_most, lag) / least, was_fresh),
    )
    low = np.minimum(tracker.ago(before[0], lag), after[0])
    high = np.maximum(tracker.ago(before[1], lag), after[1])
    if tracker.step < SMOOTHING:
        smooth_low, smooth_high = _smoothed(
            tracker, at_least, np.where(seen.free, at_most, np.nan), least
        )
        # Just after a change the smoothed bounds still tell of the time before, and must yield.
        agree = (smooth_low < high) & (smooth_high > low) & (high - low > 0.05)
        low, high = (
            np.where(agree, np.maximum(low, smooth_low), low),
            np.where(agree, np.minimum(high, smooth_high), high),
        )
    unknown = 0 * measured
    return Bounds(
        np.where(calm, before[0], low) + unknown,
        np.where(calm, before[1], high) + unknown,
        np.where(calm, 0.0, lag),
        calm,
        cloudiness,
    )


def _noise(tracker: Frame, cloudiness: Floats) -> Floats:
    """The scatter of a slow device's readings. A fast one's averages out within any hold."""
    seen = tracker.shared(sight)
    jump = np.abs(seen.achieved / tracker.ago(seen.achieved, tracker.step) - 1)
    steady = tracker.fresh & seen.comparable & (cloudiness < 0.25) & (jump < NOISIEST)
    # The mean difference of two readings is 1.13 σ.
    sigma = tracker.mean(np.where(steady, jump, np.nan), max(HOUR, 30 * tracker.step)) / 1.13
    return np.where(tracker.interval > 5, np.nan_to_num(tracker.last(sigma)), 0.0)


def _smoothed(
    tracker: Frame, at_least: Floats, at_most: Floats, least: Floats
) -> tuple[Floats, Floats]:
    promised = tracker.mean(tracker.shared(sight).promised, SMOOTHING)
    usable = (tracker.since(np.isnan(at_most)) >= SMOOTHING) & (tracker.interval <= 2)
    blank = np.where(usable, 0.0, np.nan)
    forgiven = np.maximum(tracker.max(least - at_most, SMOOTHING), 0.0) * SWEEP / SMOOTHING
    window = 2 * LAG + tracker.step
    return (
        tracker.ago(tracker.mean(at_least, SMOOTHING) + blank, LAG) / tracker.max(promised, window),
        tracker.ago(tracker.mean(at_most, SMOOTHING) + forgiven + blank, LAG)
        / tracker.min(promised, window),
    )
