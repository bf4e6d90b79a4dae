"""Turns a source's raw numbers into its channel's base unit."""

import math

import numpy as np
from numpy.typing import NDArray

from pvwatch.config.measures import to_base
from pvwatch.config.schema import SourceSpec


class Conversion:
    """`invalid` codes become NaN; the rest is raw × scale + offset, taken to be in `unit`."""

    __slots__ = ("_factor", "_invalid", "_shift")

    def __init__(self, channel: str, spec: SourceSpec) -> None:
        factor, shift = to_base(channel, spec.unit)
        self._factor = spec.scale * factor
        self._shift = spec.offset * factor + shift
        self._invalid = tuple(spec.invalid)

    def scalar(self, raw: float) -> float:
        return math.nan if raw in self._invalid else raw * self._factor + self._shift

    def array(self, raw: NDArray[np.floating | np.integer]) -> NDArray[np.float64]:
        """A new array; `raw` is left as it is."""
        with np.errstate(over="ignore"):  # an infinity fails the range check like any absurd value
            values = raw.astype(np.float64) * self._factor + self._shift
        if self._invalid:
            values[np.isin(raw, self._invalid)] = np.nan
        return values
