"""What the engine takes in: the readings of every source, placed on a regular step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Array = NDArray[Any]


@dataclass(frozen=True)
class Grid:
    """Step k covers the Unix times from origin + k · step up to the start of the next."""

    step: int = 1  # s
    origin: int = 0  # s; less than one step

    def time(self, k: int) -> int:
        return self.origin + k * self.step

    def index(self, time: float) -> int:
        return int((time - self.origin) // self.step)


@dataclass(frozen=True)
class Samples:
    """Consecutive steps from `start`; the columns are `Source.index`, in base units.

    A NaN that `arrived` says "no value", and ends the value that stood before it.
    """

    start: int
    values: Floats  # (time, source); NaN where nothing arrived
    arrived: Bools  # (time, source)
    connected: Bools | None = None  # (time, broker), in the order of `Config.all_brokers`

    def __len__(self) -> int:
        return len(self.values)

    def cut(self, begin: int, end: int) -> "Samples":
        """The rows from `begin` up to `end`."""
        connected = None if self.connected is None else self.connected[begin:end]
        return Samples(
            self.start + begin, self.values[begin:end], self.arrived[begin:end], connected
        )
