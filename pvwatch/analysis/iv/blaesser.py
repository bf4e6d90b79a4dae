"""Translation to STC after Blässer, as Rindelhardt et al. use it (report FZR-221, 1998)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvwatch.analysis.iv.curves import Curve, KeyPoints, key_points
from pvwatch.physics.diode import Datasheet, from_datasheet
from pvwatch.physics.normalized import G_STC, T_STC, Floats

USUAL_A = 0.06  # Blässer's, for crystalline silicon
MOST_A = 0.2  # an ideality factor of 4; more comes from a wrong temperature or a second module
LEAST_CURVES = 3  # to fit a slope, with one to spare
LEAST_SPAN = 1.25  # brightest over dimmest: moves Voc by 1 %, as much as an error of 3 K does


@dataclass(frozen=True)
class Translation:
    alpha_isc: float  # 1/K, relative to the values at STC as on a data sheet
    beta_voc: float
    a: float = USUAL_A
    r_s: float = 0.0  # Ω

    def voltage_shift(self, curve: Curve) -> float:
        """DV = Voc·(a·ln(G0/G) + b·(25 − T)), in V.

        Blässer's b is relative to the measured Voc, and a data sheet's to that at 25 °C.
        """
        heat = curve.temperature - T_STC
        b = self.beta_voc / (1 + self.beta_voc * heat)
        return float(curve.points.v_oc * (self.a * np.log(G_STC / curve.irradiance) - b * heat))

    def to_stc(self, curve: Curve, voltage: Floats, current: Floats) -> tuple[Floats, Floats]:
        """I·(G0/G)·(1 + α·(25 − T)) and V + DV + Rs·I·(1 − G0/G), for points of the curve."""
        gain = G_STC / curve.irradiance
        return (
            voltage + self.voltage_shift(curve) + self.r_s * current * (1 - gain),
            current * gain * (1 + self.alpha_isc * (T_STC - curve.temperature)),
        )

    def key_points(self, curve: Curve) -> KeyPoints:
        """The measured key points, each moved to STC."""
        at = curve.points
        voltage, current = self.to_stc(
            curve, np.array([at.v_mp, at.v_oc, 0.0]), np.array([at.i_mp, 0.0, at.i_sc])
        )
        return KeyPoints(*map(float, (voltage[0], current[0], voltage[1], current[2])))

    def by_points(self, curve: Curve) -> KeyPoints:
        """The first variant: every point moves, and a sweep's maximum is sought anew."""
        moved = self.key_points(curve)
        if curve.is_sweep and (
            new := key_points(*self.to_stc(curve, curve.voltage, curve.current))
        ):
            return moved._replace(v_mp=new.v_mp, i_mp=new.i_mp)
        return moved

    def by_fill_factor(self, curve: Curve) -> float:
        """The second variant, in W: FF + i·(1 − u)·Dv − i²·rs·(G0/G − 1), times Isc and Voc."""
        at, stc = curve.points, self.key_points(curve)
        i, u = at.i_mp / at.i_sc, at.v_mp / at.v_oc
        dv = self.voltage_shift(curve) / at.v_oc
        rs = self.r_s * stc.i_sc / stc.v_oc
        fill_factor = (
            at.fill_factor + i * (1 - u) * dv - i * i * rs * (G_STC / curve.irradiance - 1)
        )
        return fill_factor * stc.i_sc * stc.v_oc


def fit_a(curves: Sequence[Curve], known: Translation) -> float | None:
    """The a with which Voc at STC does not depend on G. None if the curves cannot tell."""
    a = _levelling(curves, replace(known, a=0.0), replace(known, a=1.0), "v_oc")
    return a if a is not None and 0 < a < MOST_A else None


def fit_r_s(curves: Sequence[Curve], known: Translation) -> float | None:
    """The Rs with which the maximum power points fall together. None if the curves cannot tell."""
    r_s = _levelling(curves, replace(known, r_s=0.0), replace(known, r_s=1.0), "v_mp")
    return r_s if r_s is not None and r_s >= 0 else None


def r_s_by_shape(curve: Curve, known: Translation) -> float:
    """From one curve, with Batzelis's explicit one-diode solution for its key points."""
    at = curve.points
    # That solution is for 25 °C, so the curve's voltages are first moved there.
    shift = known.voltage_shift(replace(curve, irradiance=G_STC))
    cooled = at._replace(v_mp=at.v_mp + shift, v_oc=at.v_oc + shift)
    return float(from_datasheet(Datasheet(*cooled, known.alpha_isc, known.beta_voc))["R_s"])


def _levelling(
    curves: Sequence[Curve], zero: Translation, one: Translation, voltage: str
) -> float | None:
    """The parameter that gives the voltage at STC, which is linear in it, the least variance."""
    light = [curve.irradiance for curve in curves]
    if len(curves) < LEAST_CURVES or max(light) < LEAST_SPAN * min(light):
        return None
    at_zero, at_one = (
        np.array([getattr(translation.key_points(curve), voltage) for curve in curves])
        for translation in (zero, one)
    )
    return -float(np.polyfit(at_one - at_zero, at_zero, 1)[0])
