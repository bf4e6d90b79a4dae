"""Tells a sudden loss from the evening's shade, before that has been seen often enough to learn."""

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.bounds import LAG, bounds
from pvwatch.detectors.evidence.drop import drop
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.timing import HOUR, MINUTE, Bools

# The sun sinks by at most 0.25° a minute, and a shadow's edge takes some 3° to cross an array.
SHADOW_RATE = 0.07 / MINUTE  # of the power, per s
NOISE = 0.02
SWEEP = 15.0  # s; a fall that is over by then was the tracker's own
LOW_SUN_YR = 0.6  # the most that a sun at 20° gives to steep modules
NIGHT_YR, SHORTEST_MORNING = 0.02, 3 * HOUR
SAME_LIGHT = 0.75  # when the sun comes out, a shadow appears as suddenly as a fault


def shadowlike(tracker: Frame) -> Bools:
    """The loss came under a sinking sun, and was not seen to strike faster than a shadow moves."""
    power, evening = tracker.shared(drop), _evening(tracker)
    struck = power.low & (tracker.since(_falls_fast(tracker)) <= power.began + 2 * MINUTE)
    sun_is_back = tracker.shared(sight).high_sun & ~evening
    over = ~power.standing & ~power.low & (power.began == 0)
    return tracker.latched(power.low & evening, struck | sun_is_back | over)


def _evening(tracker: Frame) -> Bools:
    by_position = (tracker.sun_azimuth > 180) & ~tracker.shared(sight).high_sun
    dim = tracker.max(tracker.min("yr", "1m"), "10m") < LOW_SUN_YR
    by_light = dim & (tracker.since(tracker.yr < NIGHT_YR) > SHORTEST_MORNING)
    return np.where(tracker.has("latitude"), by_position, by_light)


def _falls_fast(tracker: Frame) -> Bools:
    now, light = tracker.shared(bounds), tracker.shared(sight).promised
    after, lag = tracker.max(now.high, SWEEP), max(LAG, tracker.step)
    fast = np.zeros(tracker.shape, bool)
    for within in (max(2 * SWEEP, tracker.step), max(6 * SWEEP, 2 * tracker.step)):
        before = tracker.max(now.low, within + tracker.step)
        same_light = tracker.min(light, within + tracker.step + 2 * lag) > SAME_LIGHT * light
        fast |= same_light & (after < before * (1 - NOISE - SHADOW_RATE * within))
    return fast
