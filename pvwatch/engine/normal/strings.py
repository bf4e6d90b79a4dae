"""Each string's current beside those of the strings in parallel with it."""

from typing import NamedTuple

import numpy as np

from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Bools, Floats

LEAST_CURRENT = 0.5  # A in the best string; shunts have offsets of 0.1 A
WORKING = 0.3  # of the best string's current
HEALTHY, WEAK = 0.92, 0.85  # of the typical current; healthy strings differ by up to 10 %


class Peers(NamedTuple):
    """Over (step, string)."""

    best: Floats  # A
    typical: Floats  # A: the median of those that work
    comparable: Bools
    left: Floats  # over (step, MPP input): the share of its power that weak strings leave


def compare_strings(q: Quantities) -> Peers:
    fleet, current = q.fleet, q.get("string", "i_dc")
    if not fleet.sizes["string"]:
        return Peers(current, current, current > 0, np.ones(q.shape("tracker")))

    def of_input(values: Floats | Bools, how: np.ufunc) -> Floats:
        return fleet.gather(fleet.gather(values, "string", "tracker", how), "tracker", "string")

    best = of_input(current, np.fmax)
    working = np.where(current > WORKING * best, current, np.nan)
    typical = fleet.gather(fleet.median(working, "string", "tracker"), "tracker", "string")
    comparable = (of_input(~np.isnan(current), np.add) >= 2) & (best > LEAST_CURRENT)
    share = np.clip(current / np.where(comparable, typical, np.nan), 0, 1)
    missing = np.nan_to_num((1 - share) * np.clip((HEALTHY - share) / (HEALTHY - WEAK), 0, 1))
    lost = fleet.gather(missing, "string", "tracker") / q.rating("tracker", "string_count")
    return Peers(best, typical, comparable, 1 - np.nan_to_num(lost))
