"""Each string's current beside those of the strings in parallel with it."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.snow import FROST, snow
from pvwatch.detectors.evidence.timing import DAY, Bools, Floats, any_of

LEAST_CURRENT = 0.5  # A in the best string; shunts have offsets of 0.1 A
LEAST_YR = 0.12
WORKING = 0.3  # of the best string's current


@dataclass
class Peers:
    best: Floats  # A
    typical: Floats  # A: the median of those that work
    comparable: Bools
    throttled: Bools  # near open circuit, small differences between strings grow large


def peers(string: Frame) -> Peers:
    tracker = string.at("tracker")
    current = string.i_dc
    best = string.gather("tracker", tracker.gather("string", current, "max"))
    working = current > WORKING * best
    typical = string.gather(
        "tracker", tracker.gather("string", np.where(working, current, np.nan), "median")
    )
    several = string.gather("tracker", tracker.gather("string", ~np.isnan(current))) >= 2

    # Snow slides off string by string, so one may lie under it when the rest are clear.
    since_working = string.since(working & (best > LEAST_CURRENT))
    since_snow = string.since(any_of(string, "tracker", tracker.shared(snow)))
    snowed = (since_snow <= since_working) & (since_snow < 2 * DAY)
    frozen = (string.temp_module <= FROST) & (since_working > 6 * 3600) & np.isfinite(since_working)

    held = string.at("inverter").shared(limits)
    limited = any_of(string, "inverter", held.curtailed | held.unsignalled)
    strong = (best > LEAST_CURRENT) & ~(string.yr < LEAST_YR)
    strong &= ~(limited & (string.gather("tracker", tracker.normal.measured) < 0.2))
    throttled = limited | any_of(string, "inverter", held.at_rating)
    return Peers(best, typical, several & strong & ~snowed & ~frozen, throttled)
