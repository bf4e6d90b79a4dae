"""Solves the one-diode model, as pvlib does: the tests hold the two together.

Every engine that sees a DC voltage needs it. Importing pvlib for that alone, and with it pandas,
would add a second to each start and 80 MB to the daemon.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from pvwatch.physics.normalized import G_STC, T_STC, Floats, Numbers

BOLTZMANN = 8.617333262e-5  # eV/K
KELVIN_STC = T_STC + 273.15
SILICON = {"EgRef": 1.121, "dEgdT": -0.0002677}  # its band gap in eV, and the change per K
HALVINGS = 60  # of an interval, after which a float has no digits left


class Circuit(NamedTuple):
    """I = IL − I0·(exp(Vd / a) − 1) − Vd / Rsh, with the diode's voltage Vd = V + I·Rs.

    Both I and V follow from Vd without iteration (Bishop, Solar Cells 25, 1988).
    """

    i_l: Numbers  # A
    i_o: Numbers  # A
    r_s: float  # Ω
    r_sh: Numbers  # Ω
    a: Numbers  # V

    @classmethod
    def desoto(cls, light: Numbers, temp_cell: Numbers, fit: Mapping[str, float]) -> "Circuit":
        """At W/m² and °C. `fit` holds the arguments of pvlib's `calcparams_desoto`."""
        fit = {**SILICON, **fit}
        warming = temp_cell - T_STC
        kelvin = KELVIN_STC + warming
        gap = fit["EgRef"] * (1 + fit["dEgdT"] * warming)
        excited = np.exp((fit["EgRef"] / KELVIN_STC - gap / kelvin) / BOLTZMANN)
        return cls(
            i_l=light / G_STC * (fit["I_L_ref"] + fit["alpha_sc"] * warming),
            i_o=fit["I_o_ref"] * (kelvin / KELVIN_STC) ** 3 * excited,
            r_s=fit["R_s"],
            r_sh=fit["R_sh_ref"] * G_STC / light,
            a=fit["a_ref"] * kelvin / KELVIN_STC,
        )

    def v_oc(self) -> Floats:
        return root(self._current, 0.0, self.a * np.log1p(self.i_l / self.i_o))

    def v_mp(self) -> Floats:
        def power_slope(v_d: Floats) -> Floats:
            fall = self.i_o / self.a * np.exp(v_d / self.a) + 1 / self.r_sh  # −dI/dVd
            return self._current(v_d) * (1 + self.r_s * fall) - self._voltage(v_d) * fall

        return self._voltage(root(power_slope, 0.0, self.v_oc()))

    def current_at(self, voltage: Floats) -> Floats:
        """For voltages from zero to v_oc."""
        return self._current(root(lambda v_d: voltage - self._voltage(v_d), 0.0, self.v_oc()))

    def _current(self, v_d: Floats) -> Floats:
        return self.i_l - self.i_o * np.expm1(v_d / self.a) - v_d / self.r_sh

    def _voltage(self, v_d: Floats) -> Floats:
        return v_d - self.r_s * self._current(v_d)


def root(function: Callable[[Floats], Floats], low: Numbers, high: Numbers) -> Floats:
    """Where the function turns from positive to negative, by bisection."""
    for _ in range(HALVINGS):
        middle = np.asarray((low + high) / 2)
        beyond = function(middle) > 0
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return middle
