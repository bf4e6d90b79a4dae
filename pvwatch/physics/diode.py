"""Where a module's maximum power point lies, and what it costs to be off it.

The one-diode model (De Soto et al., Solar Energy 80, 2006) is fitted to the datasheet by pvlib,
unless its parameters are known from measured I-V curves.
Judging a generator by its voltage alone follows Oldenkamp, Litzenburger and Podlowski.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from pvwatch.physics.normalized import G_STC, T_STC, Floats, Numbers


class Datasheet(NamedTuple):
    """At STC, in V and A; the temperature coefficients are relative, per K."""

    v_mp: float = 30.5
    i_mp: float = 8.35
    v_oc: float = 37.7
    i_sc: float = 8.9
    alpha_isc: float = 0.0005
    beta_voc: float = -0.0032


TYPICAL = Datasheet()  # a crystalline module; only the shape of its curve is used

BOLTZMANN = 8.617333e-5  # eV/K
KELVIN_STC = T_STC + 273.15


class OneDiode(NamedTuple):
    """The model's parameters at STC, under pvlib's names."""

    i_l_ref: float  # A, light current
    i_o_ref: float  # A, saturation current
    r_s: float  # Ω
    r_sh_ref: float  # Ω
    a_ref: float  # V, ideality factor × cells × thermal voltage

    def desoto(self, alpha_isc: float, beta_voc: float) -> dict[str, float]:
        """The arguments of pvlib's `calcparams_desoto`.

        With silicon's band gap, a fitted ideality of 1.3 would double the fall of Voc with heat.
        So the gap is the one that gives `beta_voc`, from Voc = a·ln(IL/I0) and
        I0 ∝ T³·exp(−Eg/kT).
        """
        log_ratio = float(np.log(self.i_l_ref / self.i_o_ref))
        rise = alpha_isc - 3 / KELVIN_STC + log_ratio * (1 / KELVIN_STC - beta_voc)
        return {
            "I_L_ref": self.i_l_ref,
            "I_o_ref": self.i_o_ref,
            "R_s": self.r_s,
            "R_sh_ref": self.r_sh_ref,
            "a_ref": self.a_ref,
            "alpha_sc": alpha_isc * self.i_l_ref,
            "EgRef": BOLTZMANN * KELVIN_STC**2 * rise,
            "dEgdT": 0.0,
        }


_DIMMEST = 0.1  # yr; nothing is fitted below


def conditions(yr: Numbers, temp_module: Numbers) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """Regression terms in which voltage and efficiency are nearly linear.

    All but the first are zero at STC.
    """
    light = np.log(np.maximum(yr, _DIMMEST))
    heat = (temp_module - T_STC) / 25
    return 1 + 0 * light, light, light * light, heat


@dataclass(frozen=True)
class Curve:
    """A module's behaviour, relative to its own maximum power point."""

    vmp_terms: Floats  # ln(Vmp / Vmp at STC) = Σ vmp_terms · conditions
    voltage: Floats  # V / Vmp, ascending
    power: Floats  # P / Pmp there

    def power_at(self, voltage: Floats) -> Floats:
        return np.asarray(np.interp(voltage, self.voltage, self.power))


def from_datasheet(sheet: Datasheet) -> dict[str, float]:
    """The arguments of pvlib's `calcparams_desoto`, by Batzelis's explicit method."""
    from pvlib import ivtools

    with np.errstate(all="ignore"):
        fit: dict[str, float] = ivtools.sdm.fit_desoto_batzelis(
            *sheet[:4], sheet.alpha_isc * sheet.i_sc, sheet.beta_voc * sheet.v_oc
        )
    # Datasheets round their figures, which can put the fit just outside what is physical.
    fit["R_s"] = max(fit["R_s"], 0.0)
    fit["R_sh_ref"] = fit["R_sh_ref"] if fit["R_sh_ref"] > 0 else np.inf
    return fit


@cache
def curve(sheet: Datasheet, fitted: OneDiode | None = None) -> Curve:
    """The shape changes little with light and heat, so one at 700 W/m² and 40 °C serves."""
    from pvlib import pvsystem

    fit = fitted.desoto(sheet.alpha_isc, sheet.beta_voc) if fitted else from_datasheet(sheet)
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
