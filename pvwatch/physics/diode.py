"""Where a module's maximum power point lies, and what it costs to be off it.

The one-diode model (De Soto et al., Solar Energy 80, 2006) is fitted to the datasheet by pvlib.
Judging a generator by its voltage alone follows Oldenkamp, Litzenburger and Podlowski.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from pvwatch.physics.normalized import G_STC, T_STC, Floats


class Datasheet(NamedTuple):
    """At STC, in V and A; the temperature coefficients are relative, per K."""

    v_mp: float = 30.5
    i_mp: float = 8.35
    v_oc: float = 37.7
    i_sc: float = 8.9
    alpha_isc: float = 0.0005
    beta_voc: float = -0.0032


TYPICAL = Datasheet()  # a crystalline module; only the shape of its curve is used

_DIMMEST = 0.1  # yr; nothing is fitted below


def conditions(yr: Floats, temp_module: Floats) -> list[Floats]:
    """The terms in which voltage and efficiency are near linear, all zero at STC but the first."""
    light = np.log(np.maximum(yr, _DIMMEST))
    heat = (temp_module - T_STC) / 25
    return [np.ones_like(light), light, light * light, heat]


@dataclass(frozen=True)
class Curve:
    """A module's behaviour, relative to its own maximum power point."""

    vmp_terms: Floats  # ln(Vmp / Vmp at STC) = Σ vmp_terms · conditions
    voltage: Floats  # V / Vmp, ascending
    power: Floats  # P / Pmp there

    def power_at(self, voltage: Floats) -> Floats:
        return np.asarray(np.interp(voltage, self.voltage, self.power))


@cache
def curve(sheet: Datasheet) -> Curve:
    """The shape changes little with light and heat, so one at 700 W/m² and 40 °C serves."""
    from pvlib import ivtools, pvsystem

    with np.errstate(all="ignore"):
        fit = ivtools.sdm.fit_desoto_batzelis(
            *sheet[:4], sheet.alpha_isc * sheet.i_sc, sheet.beta_voc * sheet.v_oc
        )
    # Datasheets round their figures, which can put the fit just outside what is physical.
    fit["R_s"] = max(fit["R_s"], 0.0)
    fit["R_sh_ref"] = fit["R_sh_ref"] if fit["R_sh_ref"] > 0 else np.inf
    light, heat = (
        grid.ravel() for grid in np.meshgrid(np.geomspace(100, 1200, 10), np.arange(-5.0, 70, 10))
    )
    with np.errstate(all="ignore"):
        vmp = pvsystem.singlediode(*pvsystem.calcparams_desoto(light, heat, **fit))["v_mp"]
    if not (np.asarray(vmp) > 0).all():
        return curve(TYPICAL)
    terms = np.column_stack(conditions(light / G_STC, heat))
    vmp_terms = np.linalg.lstsq(terms, np.log(np.asarray(vmp) / sheet.v_mp), rcond=None)[0]

    usual = pvsystem.calcparams_desoto(700.0, 40.0, **fit)
    best = pvsystem.singlediode(*usual)
    volts = np.linspace(0, best["v_oc"], 200)
    watts = volts * pvsystem.i_from_v(volts, *usual)
    return Curve(vmp_terms, volts / best["v_mp"], np.maximum(watts, 0.0) / best["p_mp"])
