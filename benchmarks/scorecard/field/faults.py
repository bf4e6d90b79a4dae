"""Changes real readings as a fault would have changed them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pvlib import pvsystem

from benchmarks.scorecard.field.recordings import Recording
from pvwatch.engine.input.samples import Floats

DURATION = pd.Timedelta(days=2)
START_LIGHT = 200  # W/m² at least at a fault's start, as in the simulated scorecard
CURRENT_SHARES = {"current ×0.5": 0.5, "current ×0.75": 0.75, "current ×0.9": 0.9}
SHORTED, SHORTED_SHARE = "voltage ×0.8", 0.8
STUCK_LOW, STUCK_HIGH, TRIP = "stuck low", "stuck high", "trip"
# Two rounds, so that the two sides of a stuck voltage together come as often as another kind.
KINDS = tuple(
    kind for stuck in (STUCK_LOW, STUCK_HIGH) for kind in (*CURRENT_SHARES, SHORTED, stuck, TRIP)
)

STUCK_COST = (0.1, 0.4)  # the range of the share of power that is lost at the start
VOLTAGE_NOISE = 0.003  # relative. A meter that reads one value for ever would give the fault away.
# A typical crystalline module of 60 cells at STC, for De Soto's model. Only its shape is used.
MODULE = {"a_ref": 1.55, "I_L_ref": 8.9, "I_o_ref": 2.5e-10, "R_sh_ref": 300, "R_s": 0.32}
CELL_TEMPERATURE = 40.0  # °C. The measured MPP already carries the real temperature.
HOT_QUANTILE = 0.1  # of the voltages in good light: the MPP of a hot array, without the outliers
LEAST_LIGHT = 10.0  # W/m². The model has no curve in the dark.


@dataclass(frozen=True)
class Fault:
    kind: str
    inverter: str
    start: pd.Timestamp  # local; the first row that is changed
    seed: int

    @property
    def end(self) -> pd.Timestamp:
        """The first row that is healthy again."""
        return self.start + DURATION


class Curves:
    """A one-diode curve for each irradiance, with voltage and current as shares of the MPP's."""

    def __init__(self, light: Floats) -> None:
        light = np.fmax(light, LEAST_LIGHT)
        self._model = pvsystem.calcparams_desoto(light, CELL_TEMPERATURE, alpha_sc=0.004, **MODULE)
        points = pvsystem.singlediode(*self._model)
        self.v_mp, self._i_mp = np.asarray(points["v_mp"]), np.asarray(points["i_mp"])
        self.open_circuit = np.asarray(points["v_oc"]) / self.v_mp

    def current(self, voltage: Floats) -> Floats:
        return np.maximum(pvsystem.i_from_v(voltage * self.v_mp, *self._model), 0) / self._i_mp


def light_of(recording: Recording, inverter: str) -> pd.Series:
    sensor = recording.site.sensors[recording.site.inverters[inverter].sensor]
    return recording.rows[sensor.channels["poa_global"].column]


def _stuck_share(kind: str, light: float, left: float) -> float:
    """The share of the MPP voltage at which that share of the power is left."""
    curve = Curves(np.array([light]))
    shares = np.linspace(0 if kind == STUCK_LOW else curve.open_circuit[0], 1, 500)
    return float(np.interp(left, shares * curve.current(shares), shares))


def _mpp_voltage(curves: Curves, light: Floats, voltage: Floats) -> Floats:
    """The measured voltage, but not where the inverter sags below the MPP, as in dim light."""
    scale = np.quantile((voltage / curves.v_mp)[light > START_LIGHT], HOT_QUANTILE)
    return np.maximum(voltage, scale * curves.v_mp)


def _shares(fault: Fault, light: Floats, voltage: Floats) -> tuple[Floats | float, Floats | float]:
    """What is left of the voltage and of the current."""
    if fault.kind in CURRENT_SHARES:
        return 1.0, CURRENT_SHARES[fault.kind]
    if fault.kind == SHORTED:
        return SHORTED_SHARE, 1.0
    curves = Curves(light)
    v_mp = _mpp_voltage(curves, light, voltage)
    if fault.kind == TRIP:
        return curves.open_circuit * v_mp / voltage, 0.0
    rng = np.random.default_rng(fault.seed)
    left = (1 - rng.uniform(*STUCK_COST)) * voltage[0] / v_mp[0]
    held = v_mp[0] * _stuck_share(fault.kind, light[0], left)
    # An inverter cannot pull an array above its open-circuit voltage.
    share = np.minimum(held / v_mp, curves.open_circuit)
    noise = rng.normal(1, VOLTAGE_NOISE, len(share))
    return noise * share * v_mp / voltage, curves.current(share)


def inject(recording: Recording, rows: pd.DataFrame, fault: Fault) -> float:
    """Changes `rows` in place, and gives the AC energy that is lost, in Wh."""
    columns = [f"{fault.inverter}.{channel}" for channel in ("v_dc", "i_dc", "p_ac")]
    during = (rows.index >= fault.start) & (rows.index < fault.end)
    # A sleeping inverter sets no operating point, but shorted modules lower its voltage too.
    at = during & (rows[columns[0] if fault.kind == SHORTED else columns[2]] > 0)
    voltage, current, power = rows.loc[at, columns].to_numpy().T
    light = light_of(recording, fault.inverter)[at].ffill().to_numpy()
    of_voltage, of_current = _shares(fault, light, voltage)
    left = power * of_voltage * of_current
    rows.loc[at, columns] = np.column_stack([voltage * of_voltage, current * of_current, left])
    step = rows.index[during].diff().median()  # Some months were logged less often.
    return float(np.nansum(power - left) * (step / pd.Timedelta(hours=1)))
