"""A measured curve, and its short circuit, open circuit and maximum power point."""

from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

import numpy as np
from pvlib.ivtools.utils import astm_e1036

from pvwatch.physics.normalized import Floats

_NEAR_MPP = (0.75, 1.15)  # of the best point's voltage and current: ASTM E1036's window
_DEGREES = range(2, 6)  # of the smoothing polynomial, as in FZR-221
_END = 0.1  # of Voc or Isc: the stretch at each end that is straight enough to extend


class KeyPoints(NamedTuple):
    """In V and A."""

    v_mp: float
    i_mp: float
    v_oc: float
    i_sc: float

    @property
    def p_mp(self) -> float:
        return self.v_mp * self.i_mp

    @property
    def fill_factor(self) -> float:
        return self.p_mp / (self.v_oc * self.i_sc)


@dataclass(frozen=True)
class Curve:
    """A sweep, or only the key points that a tracer took from one. What is unknown is NaN."""

    name: str
    irradiance: float = nan  # W/m², the mean of its readings
    temperature: float = nan  # °C
    irradiance_change: float = nan  # W/m² between its highest and lowest reading
    voltage: Floats = field(default_factory=lambda: np.empty(0))  # ascending
    current: Floats = field(default_factory=lambda: np.empty(0))
    points: KeyPoints = KeyPoints(nan, nan, nan, nan)  # noqa: RUF009 (immutable)
    v_op: float = nan  # where the inverter held the generator before the sweep
    i_op: float = nan

    @property
    def is_sweep(self) -> bool:
        return len(self.voltage) > 0

    @property
    def tracking_efficiency(self) -> float:
        """V·I / Pmpp at the operating point. A current that was not recorded is the sweep's."""
        current = self.i_op
        if np.isnan(current) and self.is_sweep:
            current = float(np.interp(self.v_op, self.voltage, self.current, right=0.0))
        return self.v_op * current / self.points.p_mp


def key_points(voltage: Floats, current: Floats) -> KeyPoints | None:
    """By pvlib, with a polynomial through the power near its maximum. None if too sparse there."""
    best = np.argmax(voltage * current)
    low, high = _NEAR_MPP
    shares = np.array([voltage / voltage[best], current / current[best]])
    near = np.unique(voltage[((shares >= low) & (shares <= high)).all(axis=0)])
    degree = min(len(near) - 2, _DEGREES[-1])  # one point to spare, or it would smooth nothing
    if degree not in _DEGREES:
        return None
    try:
        found = astm_e1036(
            voltage,
            current,
            _NEAR_MPP,
            _NEAR_MPP,
            voc_points=_at_end(current),
            isc_points=_at_end(voltage),
            mp_fit_order=degree,
        )
    except ValueError:  # the polynomial has no maximum among the points
        return None
    return KeyPoints(*(float(found[key]) for key in ("vmp", "imp", "voc", "isc")))


def _at_end(values: Floats) -> int:
    """The number of points for the line that extends the curve to an axis. Two must differ."""
    ranked = np.sort(np.abs(values))
    within = np.searchsorted(ranked, ranked[0] + _END * ranked[-1])
    return int(max(within, np.searchsorted(ranked, ranked[0] + _END / 10 * ranked[-1]) + 1))
