from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pvwatch.analysis.iv.blaesser import Translation, fit_a, fit_r_s
from pvwatch.analysis.iv.curves import Curve, KeyPoints
from pvwatch.analysis.iv.fitting import fit
from pvwatch.analysis.iv.screening import screen
from tests.iv.sweeps import MODULE, exact, sweep

VOLTS, AMPS = sweep()


def curve(voltage=VOLTS, current=AMPS, irradiance=1000, temperature=25, **more):
    return Curve("c", irradiance, temperature, voltage=voltage, current=current, **more)


def test_both_variants_follow_their_formulas():
    # By hand: b = -0.004 / 0.9, DV = 18 · (0.06 · ln 1.25 + 25 / 225) = 2.2410 V,
    # Vmp = 14 + 2.2410 - 0.5 · 3.6 · 0.25, and the currents grow by 1.25 · 0.975.
    measured = Curve("c", 800, 50, points=KeyPoints(14, 3.6, 18, 4))
    translation = Translation(0.001, -0.004, r_s=0.5)
    assert translation.by_points(measured) == approx((15.791, 4.3875, 20.241, 4.875), rel=1e-4)
    # FF = 0.7 + 0.9 · (2/9) · 0.12450 - 0.81 · 0.12042 · 0.25
    assert translation.by_fill_factor(measured) == approx(0.70052 * 4.875 * 20.241, rel=1e-4)


def test_a_and_rs_are_those_of_the_module():
    curves = [screen(curve(*sweep(g), irradiance=g)).curve for g in (600, 800, 1100)]
    known = Translation(0.0005, -0.003)
    a = fit_a(curves, known)
    assert a == approx(MODULE[1] / exact()["v_oc"], rel=0.03)
    assert fit_r_s(curves, replace(known, a=a)) == approx(MODULE[5], rel=0.15)
    assert fit_a(curves[::2], known) is None
    assert fit_a([curves[0]] * 3, known) is None


def test_a_flash_curve_gives_the_parameters_back():
    found = fit([screen(curve(*sweep(count=200))).curve], 0.0005, -0.0036).parameters
    assert (found.a_ref, found.i_l_ref, found.r_sh_ref, found.r_s) == approx(
        (1.5, 9.0, 400, 0.3), rel=0.03
    )


@pytest.mark.parametrize("beta", [-0.0025, -0.004])
def test_the_model_cools_as_the_data_sheet_says_whatever_its_ideality(beta):
    soft = (0.0045, 2.1, 9.0, 1.6e-7, 400.0, 0.2)
    model = fit([screen(curve(*sweep(module=soft))).curve], 0.0005, beta)
    hot, stc = model.key_points(temperature=55), model.key_points()
    assert (hot.v_oc / stc.v_oc - 1) / 30 == approx(beta, rel=0.02)


@pytest.mark.parametrize("count", [60, 500, 4000])
def test_noise_is_smoothed_and_is_no_step(count):
    voltage, current = sweep(count=count)
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(0, 0.003 * 9, count)
        found = screen(curve(voltage, current + noise))
        assert found.rejected is None, found.detail
        assert found.curve.points.p_mp == approx(exact()["p_mp"], rel=0.004)


@pytest.mark.parametrize(
    ("flawed", "reason"),
    [
        (curve(irradiance=499), "dim"),
        (curve(irradiance_change=31), "unsteady"),
        (curve(current=AMPS * np.linspace(0.9, 1, 60)), "unsteady"),
        (curve(current=AMPS * np.where(VOLTS > 12, 0.95, 1)), "stepped"),
        (curve(VOLTS[:50], AMPS[:50]), "incomplete"),
        (curve(VOLTS[30:], AMPS[30:]), "incomplete"),
        (curve(VOLTS[::12], AMPS[::12]), "incomplete"),
        (curve(current=0 * AMPS), "implausible"),
        (curve(temperature=298), "implausible"),
        (curve(irradiance=9999), "implausible"),
        (curve(temperature=np.nan), "unknown"),
        (Curve("c", 1000, 25, points=KeyPoints(38, 8, 30, 9)), "implausible"),
        (Curve("c", 1000, 25), "incomplete"),
    ],
)
def test_a_flawed_curve_is_left_out_with_the_reason(flawed, reason):
    assert screen(flawed).rejected == reason
