"""What a fault costs: the output that the sound plant would give, less the actual one."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.level import level
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.timing import Floats


@dataclass
class Shortfall:
    """In W, over (step, inverter)."""

    possible: Floats  # without any limit
    expected: Floats
    of_output: Floats
    of_array: Floats  # both sides through one efficiency curve, so that its error cancels


def shortfall(inverter: Frame) -> Shortfall:
    tracker, normal = inverter.at("tracker"), inverter.normal
    seen, lately = tracker.shared(sight), tracker.shared(level)
    # The level of the last minutes knows today's dirt and light, unless a loss stands in it.
    sound = lately.share > 0.96 * np.fmax(lately.home, normal.usual)
    fallback = np.where(np.isnan(normal.usual), np.nan_to_num(lately.home, nan=1.0), normal.usual)
    share = np.where(
        sound, lately.share, np.where(np.isnan(normal.usual) & (fallback < 0.8), 1.0, fallback)
    )
    possible = normal.output(share)
    expected = normal.limited(possible)
    actual = normal.limited(normal.output(seen.measured / np.maximum(seen.promised, 1e-6)))
    return Shortfall(
        possible, expected, expected - np.maximum(inverter.output, 0.0), expected - actual
    )
