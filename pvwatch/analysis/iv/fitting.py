"""One set of one-diode parameters for the curves of one module. The model is pvlib's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pvlib import pvsystem
from scipy.optimize import least_squares

from pvwatch.analysis.iv.blaesser import Translation
from pvwatch.analysis.iv.curves import Curve, KeyPoints
from pvwatch.physics import diode
from pvwatch.physics.normalized import G_STC, T_STC, Floats

# The search runs over IL/Isc, a·ln(IL/I0)/Voc, Rs·Isc/Voc, Voc/(Rsh·Isc) and a/Voc, which are
# alike for modules of any size, and far less entangled than I0 and a.
_LOWEST = np.array([0.5, 0.5, 0.0, 1e-4, 0.02])
_HIGHEST = np.array([2.0, 2.0, 0.5, 1.0, 0.25])
# The key points of one curve fix four of the five. This faint pull then holds a where beta_voc
# puts it, and gives way to any further measurement.
_HOLD = 0.01
_MOST_POINTS = 200  # of a sweep; tracers take thousands, and the fit gains nothing by them


@dataclass(frozen=True)
class Model:
    parameters: diode.OneDiode
    alpha_isc: float
    beta_voc: float

    def at(self, irradiance: Floats | float, temperature: Floats | float) -> tuple[Floats, ...]:
        """IL, I0, Rs, Rsh and a under those conditions."""
        desoto = self.parameters.desoto(self.alpha_isc, self.beta_voc)
        return tuple(pvsystem.calcparams_desoto(irradiance, temperature, **desoto))

    def key_points(self, irradiance: float = G_STC, temperature: float = T_STC) -> KeyPoints:
        found = pvsystem.singlediode(*self.at(irradiance, temperature))
        return KeyPoints(*(float(found[name]) for name in KeyPoints._fields))

    def current(self, curve: Curve, voltage: Floats) -> Floats:
        return np.asarray(pvsystem.i_from_v(voltage, *self.at(curve.irradiance, curve.temperature)))

    def current_error(self, curve: Curve) -> float:
        """The root mean square over a sweep's points, as a share of Isc."""
        if not curve.is_sweep:
            return np.nan
        errors = self.current(curve, curve.voltage) - curve.current
        return float(np.sqrt(np.mean(errors**2)) / curve.points.i_sc)


def fit(curves: Sequence[Curve], alpha_isc: float, beta_voc: float) -> Model:
    """By least squares, from pvlib's explicit solution for the curve nearest to 1000 W/m²."""
    nearest = min(curves, key=lambda curve: abs(curve.irradiance - G_STC))
    rough = Translation(alpha_isc, beta_voc).key_points(nearest)
    volts, amps = rough.v_oc, rough.i_sc
    ohms = volts / amps

    def model(x: Floats) -> Model:
        light = x[0] * amps
        found = (light, light * np.exp(-x[1] / x[4]), x[2] * ohms, ohms / x[3], x[4] * volts)
        return Model(diode.OneDiode(*map(float, found)), alpha_isc, beta_voc)

    guess = diode.from_datasheet(diode.Datasheet(*rough, alpha_isc, beta_voc))
    start = np.array([1, 1, guess["R_s"] / ohms, ohms / guess["R_sh_ref"], guess["a_ref"] / volts])
    start = np.clip(np.nan_to_num(start), _LOWEST + 1e-4, _HIGHEST - 1e-4)
    misfit = _Misfit(curves)
    with np.errstate(all="ignore"):
        best = least_squares(
            lambda x: np.append(misfit(model(x)), _HOLD * (x[4] - start[4])),
            start,
            bounds=(_LOWEST, _HIGHEST),
            x_scale="jac",
            diff_step=1e-5,  # well above the tolerance of pvlib's search for the maximum
        )
    return model(best.x)


class _Misfit:
    """Relative errors: of each curve's Isc, Voc, Vmp and Pmp, and of its sweep as a whole."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self._conditions = np.array([(c.irradiance, c.temperature) for c in curves]).T
        self._measured = {
            name: np.array([getattr(curve.points, name) for curve in curves])
            for name in ("i_sc", "v_oc", "v_mp", "p_mp")
        }
        thinned = [slice(None, None, len(c.voltage) // _MOST_POINTS + 1) for c in curves]
        voltages = [c.voltage[part] for c, part in zip(curves, thinned, strict=True)]
        self._voltage = np.concatenate(voltages)
        self._current = np.concatenate([c.current[p] for c, p in zip(curves, thinned, strict=True)])
        counts = np.array([len(voltage) for voltage in voltages])
        self._owner = np.repeat(np.arange(len(curves)), counts)
        self._weight = np.sqrt(len(self._measured) / counts[self._owner])  # as the four together

    def __call__(self, model: Model) -> Floats:
        state = np.array(np.broadcast_arrays(*model.at(*self._conditions)))
        found = pvsystem.singlediode(*state, method="newton")
        errors = [np.asarray(found[name]) / value - 1 for name, value in self._measured.items()]
        if len(self._owner):
            errors.append(self._weight * self._distances(state[:, self._owner]))
        return np.concatenate(errors)

    def _distances(self, state: Floats) -> Floats:
        """Measured at right angles to the curve, or its steep end would outweigh all the rest."""
        _, i_o, r_s, r_sh, a = state
        i_sc, v_oc = (self._measured[name][self._owner] for name in ("i_sc", "v_oc"))
        current = pvsystem.i_from_v(self._voltage, *state)
        conductance = i_o / a * np.exp((self._voltage + current * r_s) / a) + 1 / r_sh
        slope = v_oc / i_sc / (r_s + 1 / conductance)
        return np.asarray((current - self._current) / i_sc / np.hypot(1, slope))
