"""The level, the noise and the median, against the known truth of made-up readings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pvwatch.diagnosis.basics import upper_median
from pvwatch.diagnosis.conditions.sky import Sky
from pvwatch.diagnosis.expectation import Noise, expected_noise, learn_noise
from pvwatch.diagnosis.recent_ratio import RecentRatio, age_level, follow_level
from tests.diagnosis.plain import call, noise, record, sample


@given(st.lists(st.floats(-10, 10), min_size=1, max_size=200), st.integers(0, 3))
def test_the_upper_median_is_numpy_s_and_ignores_what_lies_beyond_the_count(values, spare):
    array = np.array(values + [-99.0] * spare)
    assert call(upper_median, array, len(values)) == np.quantile(values, 0.5, method="higher")
    assert array.tolist() == sorted(values) + [-99.0] * spare


def test_no_values_have_no_median():
    assert np.isnan(call(upper_median, np.ones(3), 0))


def levels(ratios, spread=0.01, dt=10.0, level=None):
    """The level and its stated error after each reading."""
    level, trail = record(RecentRatio) if level is None else level, []
    for ratio in ratios:
        call(age_level, level, dt, False)
        call(follow_level, level, sample(ratio, spread, dt))
        trail.append((level.ratio, level.error))
    return np.transpose(trail)


@pytest.mark.parametrize("dt", [1.0, 10.0, 60.0])
@pytest.mark.parametrize("sigma", [0.005, 0.015])
def test_the_level_is_nearer_to_the_truth_than_a_reading_and_within_its_stated_error(dt, sigma):
    found, error = levels(0.9 + noise(sigma, 1200), 2 * sigma, dt)[:, 200:]
    assert found.mean() == approx(0.9, abs=sigma / 2)
    assert found.std() < 0.7 * sigma
    assert np.mean(abs(found - 0.9) > 2 * error) < 0.05
    assert error.mean() < 2 * sigma


@pytest.mark.parametrize("per_hour", [-0.05, 0.05])
def test_the_level_follows_a_slow_change(per_hour):
    truth = 0.9 + per_hour * np.arange(720) / 360
    assert levels(truth)[0, 60:] == approx(truth[60:], abs=0.003)


def test_the_level_does_not_follow_a_sudden_halving():
    assert levels([1.0] * 60 + [0.5] * 3)[0, -1] > 0.95


def test_the_bright_edge_of_a_cloud_hardly_lifts_the_level():
    assert levels([0.9] * 60 + [1.3] * 2)[0, -1] == approx(0.9, abs=0.015)


def test_readings_that_clouds_make_vague_leave_the_level_alone():
    level = record(RecentRatio)
    before = levels([0.9] * 60, level=level)[0, -1]
    assert levels([0.8] * 30, spread=0.2, level=level)[0, -1] == before


def test_a_level_that_nothing_has_confirmed_for_an_hour_is_forgotten():
    level = record(RecentRatio)
    levels([0.9] * 60, level=level)
    call(age_level, level, 3600.0, False)
    assert np.isnan(level.ratio)


def estimated_noise(ratios, dt=60.0):
    state = record(Noise)
    sky = record(Sky, cloudiness=0.0, uneven=0.0, kind=0, light=0.8, least=0.8, most=0.8)
    for ratio in ratios:
        call(learn_noise, state, sky, ratio, call(expected_noise, state, sky, dt), dt)
    return call(expected_noise, state, sky, dt)


@pytest.mark.parametrize("dt", [5.0, 60.0, 300.0])
@pytest.mark.parametrize("sigma", [0.005, 0.02, 0.05])
def test_the_noise_estimate_is_the_standard_deviation_of_white_noise(sigma, dt):
    assert estimated_noise(1 + noise(sigma, 3000), dt) == approx(sigma, rel=0.12)


@pytest.mark.parametrize(
    "truth",
    [np.repeat([1.0, 0.5], [900, 100]), np.linspace(1, 0.5, 1000), np.arange(1000) % 200 > 0],
    ids=["a lasting loss", "a slow decline", "rare outliers"],
)
def test_what_is_no_noise_does_not_count_as_noise(truth):
    assert estimated_noise(truth + noise(0.01, 1000)) == approx(0.01, rel=0.15)
