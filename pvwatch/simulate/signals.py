"""The simulation's clock, and the filters and random signals that run on it."""

import zlib
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

HOUR = 3600  # s
DAY = 86400  # s


@dataclass(frozen=True)
class Timeline:
    """The instants at which the physics is worked out, and the seed of all that is random."""

    start: datetime
    duration: int  # s
    tick: int  # s
    seed: int

    @cached_property
    def seconds(self) -> Floats:
        """The start of each tick, counted from `start`."""
        return np.arange(0, self.duration, self.tick, dtype=float)

    def rng(self, *purpose: str) -> np.random.Generator:
        """A stream for one purpose, so that a fault or a further inverter disturbs no other."""
        return np.random.default_rng([self.seed, zlib.crc32("/".join(purpose).encode())])

    def wander(self, period: float, *purpose: str, at: Floats | None = None) -> Floats:
        """Smooth noise, the same at any tick: standard normal draws `period` s apart, joined up."""
        knots = np.arange(-period, self.duration + 2 * period, period)
        draws = self.rng(*purpose).standard_normal(knots.size)
        return np.interp(self.seconds if at is None else at, knots, draws)

    def lag(self, values: Floats, time_constant: float) -> Floats:
        """First-order lag, τ · dy/dt = x − y, settled on the first value."""
        if not values.size:
            return values
        kept = np.exp(-self.tick / time_constant)
        return np.asarray(lfilter([1 - kept], [1, -kept], values, zi=[kept * values[0]])[0])


def ramp(values: Floats, zero_at: float, one_at: float) -> Floats:
    return np.clip((values - zero_at) / (one_at - zero_at), 0.0, 1.0)
