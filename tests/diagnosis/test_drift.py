"""The daily test for a small lasting loss, on residuals of known mean and scatter."""

import numpy as np
import pytest
from pytest import approx

from pvwatch.diagnosis.learning.drift import Drift, weigh_day
from tests.diagnosis.plain import call, noise, record

DAY, YIELD = 86400.0, 5 * 3600.0


def watched(residuals, has_probe=True):
    """On which days the alarm stood, and the test's state at the end."""
    drift, alarms = record(Drift), []
    for day, residual in enumerate(residuals):
        call(weigh_day, drift, float(residual), float(residual), YIELD, day * DAY, has_probe)
        alarms.append(drift.loss > 0)
    return np.flatnonzero(alarms).tolist(), drift


@pytest.mark.parametrize("sigma", [0.003, 0.01, 0.02])
def test_ten_healthy_years_raise_no_alarm(sigma):
    assert watched(noise(sigma, 3650))[0] == []


@pytest.mark.parametrize("sigma", [0.003, 0.01, 0.02])
def test_the_scatter_is_the_standard_deviation_of_the_days(sigma):
    scatters = [watched(noise(sigma, 150, seed))[1].scatter for seed in range(10)]
    assert np.mean(scatters) == approx(sigma, rel=0.1)


@pytest.mark.parametrize("loss", [0.03, 0.1, 0.5])
def test_a_lasting_loss_is_found_on_its_third_day_and_dated_and_costed(loss):
    alarms, drift = watched([0.0] * 30 + [-loss] * 60)
    assert alarms == list(range(32, 90))
    assert (drift.began, drift.loss, drift.lost) == approx((30 * DAY, loss, 60 * loss * YIELD))


@pytest.mark.parametrize(("sigma", "loss"), [(0.005, 0.03), (0.02, 0.08)])
def test_a_loss_of_four_sigmas_or_more_is_found_within_a_week(sigma, loss):
    for seed in range(20):
        alarms, _ = watched(noise(sigma, 100, seed) - np.repeat([0, loss], [60, 40]))
        alarms = [day for day in alarms if day >= 30]  # the first month learns the scatter
        assert 60 < alarms[0] < 67
        assert alarms == list(range(alarms[0], 100))


def test_two_odd_days_are_no_drift():
    assert watched([0.0] * 30 + [-0.5] * 2 + [0.0] * 30)[0] == []


def test_a_shortfall_within_the_sensor_s_steadiness_is_no_drift():
    assert watched([0.0] * 30 + [-0.015] * 100)[0] == []


def test_without_a_probe_a_warm_spell_is_no_drift():
    assert watched([0.0] * 30 + [-0.035] * 20, has_probe=False)[0] == []


def test_the_alarm_ends_on_the_third_good_day_in_a_row():
    residuals = [0.0] * 30 + [-0.05] * 10 + [0.0, 0.0, -0.05] + [0.0] * 5
    assert watched(residuals)[0] == list(range(32, 45))
