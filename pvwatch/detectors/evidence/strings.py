"""Whether a loss has the size of whole strings."""

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.drop import drop
from pvwatch.detectors.evidence.level import level
from pvwatch.detectors.evidence.timing import Floats

STRING_SPREAD = 0.06  # healthy strings differ by so much, so one of N is not quite 1/N
ERROR = 0.015  # of the measured size, without clouds
MOST_STRINGS, MOST_FOR_SEVERAL = 8, 4  # beyond, nearly every size would fit some number
GREATEST_ERROR = 0.12


def strings_out(tracker: Frame, size: Floats, error: Floats | float) -> Floats:
    """How many dead strings would make a loss of that size; 0 if no number would."""
    count = tracker.string_count
    dead = np.rint(size * count)
    fits = np.abs(size - dead / count) < ERROR + STRING_SPREAD / count + error
    telling = (count <= MOST_FOR_SEVERAL) | ((count <= MOST_STRINGS) & (dead == 1))
    # Where the currents are measured, they would tell.
    unmeasured = ~(tracker.gather("string", tracker.at("string").has("i_dc")) >= count)
    return np.where(fits & telling & unmeasured & (dead < count), dead, 0.0)


def dropped_strings(tracker: Frame) -> Floats:
    """The same for a sudden loss, counting the strings that were out before it."""
    before, power = tracker.shared(level), tracker.shared(drop)
    left = np.where(before.share < 0.9 * before.home, before.share / before.home, 1.0)
    out = strings_out(tracker, 1 - (1 - power.size) * left, power.error / 3)
    measurable = power.low & (power.error < GREATEST_ERROR)
    out = np.where(
        measurable & ~power.erratic & (out > (1 - left) * tracker.string_count + 0.5), out, 0.0
    )
    # A dead string's share is constant; a stuck tracker's may wander through it.
    over = power.began == 0
    mostly = tracker.total(out > 0, over) > 0.6 * tracker.total(measurable, over)
    return np.where(mostly, out, 0.0)
