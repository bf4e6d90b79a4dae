"""Each module's voltage beside those of the other modules on its tracker."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.timing import Bools, Floats

PULLS_OTHERS_UP = 0.87  # of the typical voltage: less than one bypass diode's share is missing


@dataclass
class Modules:
    typical: Floats  # V, that a sound module of its type would have
    ratio: Floats
    low: Bools
    victim: Bools  # pushed up by a low one in its string, or its whole string is


def modules(module: Frame) -> Modules:
    tracker, string = module.at("tracker"), module.at("string")
    size = module.normal.module_size
    typical = size * module.gather(
        "tracker", tracker.gather("module", module.v_dc / size, "median")
    )
    ratio = module.v_dc / np.where(typical > 1, typical, np.nan)
    lowest = module.gather("string", string.gather("module", ratio, "min"))
    middle = module.gather("string", string.gather("module", ratio, "median"))
    victim = (ratio > 1) & ((lowest < PULLS_OTHERS_UP) | (ratio < 1.03 * middle))
    return Modules(typical, ratio, ratio < PULLS_OTHERS_UP, victim)
