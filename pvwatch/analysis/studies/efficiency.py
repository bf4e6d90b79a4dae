"""An inverter's measured efficiency curve, and the figures that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from pvwatch.engine.input.samples import Floats

CLASS = 0.01  # of P0: 10 W/kWp, as in FZR-221
LEAST_RECORDS = 3  # in a class
EUROPEAN = {0.05: 0.03, 0.1: 0.06, 0.2: 0.13, 0.3: 0.10, 0.5: 0.48, 1.0: 0.20}  # load: weight
# The loads that must have been measured; the loss model reaches from there to 5 and 100 %.
LOWEST_NEEDED, HIGHEST_NEEDED = 0.1, 0.6
METERING_FAULT = 0.01  # of the energy in classes above 100 %; less is noise in a dim class


@dataclass(frozen=True)
class Curve:
    """The means of each class of DC power, ascending."""

    p_dc: Floats  # W
    p_ac: Floats
    hours: Floats

    @property
    def efficiency(self) -> Floats:
        return self.p_ac / self.p_dc

    @property
    def energy_share(self) -> Floats:
        return np.asarray(self.p_dc * self.hours / (self.p_dc @ self.hours))

    @property
    def is_impossible(self) -> bool:
        return bool(self.energy_share[self.efficiency > 1].sum() > METERING_FAULT)

    def spans(self, limit: float) -> bool:
        return bool(
            self.p_ac[0] <= LOWEST_NEEDED * limit <= HIGHEST_NEEDED * limit <= self.p_ac[-1]
        )

    def output(self, p_dc: Floats) -> Floats:
        """W, without a limit: as measured, and beyond that by the loss model."""
        own, linear, square = self._losses
        useful = np.maximum(p_dc - own, 0.0)
        modelled = 2 * useful / (1 + linear + np.sqrt((1 + linear) ** 2 + 4 * square * useful))
        measured = p_dc * np.interp(p_dc, self.p_dc, self.efficiency)
        return np.where((p_dc >= self.p_dc[0]) & (p_dc <= self.p_dc[-1]), measured, modelled)

    def european(self, limit: float) -> float:
        """The loads are shares of the rated AC power."""
        p_dc, p_ac = np.linspace(0, 2 * limit, 2001), limit * np.array(list(EUROPEAN))
        needed = np.interp(p_ac, np.maximum.accumulate(self.output(p_dc)), p_dc)
        return float(p_ac / needed @ list(EUROPEAN.values()))

    def energies(
        self, p_dc: Floats, hours: Floats, fed: float, limit: float, sizes: Floats
    ) -> Floats:
        """The Wh that inverters with this efficiency curve and the AC limits `sizes` would give.

        The real inverter gave `fed`. That is less than the means in `p_dc` predict, because it also
        clipped peaks within each mean. This hidden loss is scaled down for a larger inverter, in
        proportion to how much it would clip of the means themselves.
        """

        def energy_and_clipped(scale: float) -> tuple[float, float]:
            output = scale * self.output(p_dc / scale)
            held = np.minimum(output, scale * limit)
            return float(held @ hours), float((output - held) @ hours)

        own, own_clipped = energy_and_clipped(1.0)
        energy, clipped = np.array([energy_and_clipped(size / limit) for size in sizes]).T
        share = np.minimum(clipped / own_clipped, 1.0) if own_clipped else sizes <= limit
        return np.asarray(energy - (own - fed) * share)

    @cached_property
    def _losses(self) -> tuple[float, float, float]:
        """p_dc − p_ac = a + b · p_ac + c · p_ac², in W (Schmidt and Sauer, 1996)."""
        top = self.p_ac[-1]
        terms = np.vander(self.p_ac / top, 3, increasing=True)
        weight = np.sqrt(self.hours)
        own, linear, square = nnls(terms * weight[:, None], (self.p_dc - self.p_ac) * weight)[0]
        return own, linear / top, square / top**2


def measured(p_dc: Floats, p_ac: Floats, hours: Floats, p0: float) -> Curve | None:
    """From records in which the inverter works. None if they fill less than five classes."""
    which = (p_dc / (CLASS * p0)).astype(int)
    full = np.bincount(which) >= LEAST_RECORDS
    if np.count_nonzero(full) < 5:
        return None
    time, dc, ac = (np.bincount(which, hours * values)[full] for values in (1.0, p_dc, p_ac))
    return Curve(dc / time, ac / time, time.astype(float))
