"""Bounds on what a rule may say of a loss. Beyond them lies a division by next to nothing."""

import numpy as np
from numpy.typing import ArrayLike

from pvwatch.engine.input.samples import Floats

MOST_WATTS = 1e11  # more than any plant has
MOST_SECONDS = 1e9  # some 30 years, the life of a plant
MOST_JOULES = MOST_WATTS * MOST_SECONDS


def or_unknown(values: ArrayLike, most: float) -> Floats:
    numbers = np.asarray(values, float)
    return np.where(np.abs(numbers) <= most, numbers, np.nan)


def is_energy(joules: float) -> bool:
    return abs(joules) <= MOST_JOULES


def restart_spoiled(counters: Floats) -> None:
    """A saved counter of J may be infinite, and would stay so for ever."""
    counters[np.isnan(or_unknown(counters, MOST_JOULES))] = 0.0
