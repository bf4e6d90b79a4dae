"""Whether a loss has the size of whole strings."""

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.drop import Drop
from pvwatch.detectors.evidence.level import level
from pvwatch.detectors.evidence.timing import Bools, Floats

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


def dropped_strings(tracker: Frame, power: Drop) -> Floats:
    """The same for a sudden loss, counting the strings that were out before it."""
    before = tracker.shared(level)
    left = np.where(before.share < 0.9 * before.home, before.share / before.home, 1.0)
    out = strings_out(tracker, 1 - (1 - power.size) * left, power.error / 3)
    return np.where(
        (power.error < GREATEST_ERROR)
        & ~power.erratic
        & (out > (1 - left) * tracker.string_count + 0.5),
        out,
        0.0,
    )


def whole_strings(tracker: Frame, power: Drop) -> Bools:
    return dropped_strings(tracker, power) > 0
