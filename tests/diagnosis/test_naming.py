"""The naming table, row by row, with the currents that pvlib gives for a real module."""

import numpy as np
import pytest
from pvlib import pvsystem

from pvwatch.diagnosis.naming import Name, fitting_name, strings_out
from pvwatch.diagnosis.signature import Signature
from tests.diagnosis.plain import call, record

DIODE = 9.3, 2e-10, 0.3, 400.0, 1.55  # of 60 cells at STC: IL, I0, Rs, Rsh, nNsVth
BEST = pvsystem.singlediode(*DIODE)


def on_the_curve(voltage):
    """P / Pmp of a healthy array at that V / Vmp."""
    volts = voltage * BEST["v_mp"]
    return float(volts * pvsystem.i_from_v(volts, *DIODE) / BEST["p_mp"])


def name_of(voltage, power, strings=0, dt=10.0, **signs):
    """Of a loss that has been watched for ten minutes."""
    volts = {"volts": 300 * voltage, "first_volts": 300 * voltage, "first_voltage": voltage}
    sign = record(Signature, age=600.0, weight=30.0, depth=1 - power, voltage=voltage, **volts)
    for name, value in signs.items():
        sign[name] = value
    healthy = on_the_curve(voltage)
    most = 1 - min(healthy, voltage)
    return call(fitting_name, sign, power / healthy, most, 0.005, strings, dt)


ROWS = {
    "the voltage swings": (Name.HUNTING, 1.0, 0.8, {"voltage_swing": 0.1}),
    "the voltage is high": (Name.STUCK_HIGH, 1.12, on_the_curve(1.12), {}),
    "the voltage is below 72 %": (Name.STUCK_LOW, 0.6, 0.6, {}),
    "low voltage, current up along the curve": (Name.STUCK_LOW, 0.8, on_the_curve(0.8), {}),
    "low voltage, current as usual": (Name.MODULE_FAULT, 0.8, 0.8, {}),
    "no voltage, and the power turns": (Name.ERRATIC, np.nan, 0.7, {"turns": 3.0}),
    "usual voltage, a third less": (Name.STRING_FAILURE, 1.0, 2 / 3, {"strings": 3}),
    "no voltage, half as much": (Name.STRING_FAILURE, np.nan, 0.5, {"strings": 4}),
    "a dead string moves the voltage": (Name.STRING_FAILURE, 1.04, 0.5, {"strings": 2}),
    "no number of strings fits": (Name.UNDERPERFORMANCE, 1.0, 0.8, {"strings": 3}),
    "the strings are unknown": (Name.UNDERPERFORMANCE, 1.0, 0.5, {}),
    "the depth wanders": (Name.UNDERPERFORMANCE, 1.0, 0.5, {"strings": 2, "steady": False}),
    "slow data cannot show hunting": (
        Name.UNDERPERFORMANCE,
        1.0,
        0.8,
        {"voltage_swing": 0.1, "dt": 300.0},
    ),
}


@pytest.mark.parametrize("row", ROWS)
def test_each_row_of_the_table_names_its_loss_clearly(row):
    right, voltage, power, more = ROWS[row]
    assert name_of(voltage, power, **more) == (right, True)


def test_a_current_halfway_between_a_short_s_and_a_stuck_tracker_s_is_not_clear():
    assert not name_of(0.8, (0.8 + on_the_curve(0.8)) / 2)[1]


@pytest.mark.parametrize(("power", "strings"), [(0.8, 0), (0.5, 2)])
def test_a_broken_part_is_not_named_in_the_first_seconds(power, strings):
    assert not name_of(1.0 if strings else power, power, strings, age=20.0)[1]


@pytest.mark.parametrize(("dead", "strings"), [(1, 2), (1, 3), (2, 3), (3, 4), (1, 6), (1, 8)])
def test_dead_strings_are_counted_from_the_depth(dead, strings):
    for gain in (0.98, 1.0, 1.02):
        assert call(strings_out, gain * dead / strings, strings, 0.0) == dead


@pytest.mark.parametrize(("depth", "strings"), [(0.25, 2), (1.0, 3), (0.05, 20), (-0.5, 2)])
def test_a_depth_that_fits_no_count_or_nearly_any_is_no_dead_string(depth, strings):
    assert call(strings_out, depth, strings, 0.0) == 0
