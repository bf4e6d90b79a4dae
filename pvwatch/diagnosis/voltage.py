"""An MPP input's DC voltage beside that of its maximum power point.

Clouds hardly move the voltage, so it can tell of a fault while the power cannot.
"""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import CURVE_END, CURVE_POINTS, MINUTE, Facts, clip, follow
from pvwatch.diagnosis.conditions.sky import Sky
from pvwatch.diagnosis.expectation import Expectation, Learned, model_error, predict
from pvwatch.diagnosis.recent_ratio import STALE, RecentRatio, Sample

# Relative errors of the expected voltage, by what it rests on.
RECENT_ERROR, LEARNED_ERROR = 0.005, 0.015
DATASHEET_ERROR = 0.03  # tolerance, cables, and a probe behind the cells
NO_PROBE_ERROR = 0.04  # 10 K
PROBE_LAG = 0.02  # for each unit of cloudiness: the cells cool 5 K ahead of the probe
FOLLOWS = 0.025  # a greater change is followed only while the power is as high as ever
SMOOTHING = 3 * MINUTE
TRUSTED = 30.0  # s; a first reading may have caught a tracker's sweep
FULL_POWER = 0.985  # of the level; with that much, the voltage is right whatever it is


class RecentVoltage(Record):
    at_stc: float = np.nan  # V
    ratio: float = np.nan  # of the power that went with it
    age: float = np.inf  # s since it was confirmed
    confirmed: float = 0.0  # s of readings that agree with it
    raised: bool = False  # seen only at a limit, to which an inverter raises its voltage


def expect_voltage(
    ex: Expectation, facts: Facts, learned: Learned, recent: RecentVoltage, sky: Sky
) -> None:
    """The best of three: that of the last minutes, the learned one, or the datasheet's."""
    at_stc = predict(learned.voltage, ex.light, ex.temperature)
    error, trusted = LEARNED_ERROR + model_error(learned, ex.light), recent.confirmed > TRUSTED
    if np.isnan(at_stc) and not learned.accepted:
        at_stc, error = facts.datasheet_voltage, DATASHEET_ERROR
    ex.voltage_raised = recent.raised and np.isnan(at_stc)
    usable = trusted and recent.age < STALE and not recent.raised
    # A tracker that is stuck at the right voltage leaves it slowly, as the modules warm.
    if usable and (np.isnan(learned.voltage[0]) or abs(recent.at_stc / at_stc - 1) < FOLLOWS):
        at_stc, error = recent.at_stc, RECENT_ERROR
    elif trusted and np.isnan(at_stc):
        at_stc, error = recent.at_stc, DATASHEET_ERROR
    ex.voltage = at_stc * ex.voltage_shape
    ex.voltage_error = error + PROBE_LAG * sky.cloudiness
    ex.voltage_error += NO_PROBE_ERROR if ex.no_probe else 0.0


def follow_voltage(recent: RecentVoltage, at_stc: float, level: RecentRatio, s: Sample) -> None:
    """Whatever voltage goes with healthy power is that of the maximum power point."""
    if not at_stc > 0:
        return
    full = s.low > FULL_POWER * max(level.ratio, recent.ratio * (1 - 2 * FOLLOWS)) - level.error
    agrees = abs(at_stc / recent.at_stc - 1) < FOLLOWS
    if not (agrees or recent.confirmed > TRUSTED) or (recent.raised and full and not s.limited):
        recent.at_stc, recent.age, recent.raised, recent.confirmed = at_stc, 0.0, s.limited, s.dt
    elif full or (agrees and not s.limited):
        recent.confirmed += s.dt
        recent.at_stc = follow(recent.at_stc, at_stc, s.dt / min(SMOOTHING, recent.confirmed))
        recent.age, recent.ratio = 0.0, max(min(level.ratio, 1.0), recent.ratio)


def power_at(curve: Any, voltage: float) -> float:
    """P / Pmp of a healthy array at V / Vmp, on the one-diode curve."""
    if np.isnan(voltage):
        return np.nan
    place = clip(voltage / CURVE_END, 0.0, 0.999) * (CURVE_POINTS - 1)
    index = int(place)
    return float(curve[index] + (place - index) * (curve[index + 1] - curve[index]))


def sure_loss(curve: Any, voltage: float, error: float) -> float:
    """What V / Vmp costs at the least, given its error."""
    return 1 - power_at(curve, voltage - clip(voltage - 1, -error, error))
