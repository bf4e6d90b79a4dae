"""A day's shape is learned, and its level is not."""

import numpy as np
import pytest
from pytest import approx

from pvwatch.diagnosis.basics import SLOTS
from pvwatch.diagnosis.learning.habits import Habit, Tally, learn_habits, level_of_day
from tests.diagnosis.plain import call, noise

DAYLIGHT, SHADOW, AFTERNOON = np.s_[28:68], np.s_[32:38], np.s_[48:68]  # quarter hours
DIFFUSE, DIRECT = 0, 1


def day(level=1.0, depth=0.0, direct=1.0):
    """The tallies of a day at that level, with a morning shadow of that depth."""
    tallies = Tally.array(SLOTS)
    lit = tallies[DAYLIGHT]
    lit["count"], lit["direct"], lit["noise"] = 1.0, direct, 0.005
    lit["light"] = lit["usual"] = 0.9 * np.sin(np.linspace(0.4, np.pi - 0.4, len(lit)))
    lit["power"] = level * lit["usual"]
    tallies["power"][SHADOW] *= 1 - depth
    return tallies


def after(days):
    habits = Habit.array(SLOTS)
    for tallies in days:
        call(learn_habits, habits, tallies, call(level_of_day, habits, tallies, np.empty(SLOTS)))
    return habits


@pytest.mark.parametrize("depth", [0.1, 0.4, 0.8])
def test_a_shadow_s_depth_is_learned_whatever_each_day_s_level(depth):
    shift = after(day(level, depth) for level in (1.0, 0.8, 1.1, 0.9))["shift"][:, DIRECT]
    assert shift[SHADOW] == approx(-depth, abs=0.005)
    assert shift[AFTERNOON] == approx(0, abs=0.005)


def test_the_level_of_a_day_is_not_lowered_by_its_shadow():
    assert call(level_of_day, Habit.array(SLOTS), day(0.9, depth=0.6), np.empty(SLOTS)) == approx(
        0.9
    )


def test_a_lasting_loss_never_becomes_a_habit():
    assert after([day()] * 5 + [day(0.5)] * 20)["shift"] == approx(0, abs=1e-6)


def test_one_bad_morning_is_no_habit_but_a_new_shadow_is_one_within_three_weeks():
    assert after([day()] * 6 + [day(depth=0.5), day()])["shift"] == approx(0, abs=1e-6)
    shift = after([day()] * 6 + [day(depth=0.5)] * 21)["shift"]
    assert shift[SHADOW, DIRECT] == approx(-0.5, abs=0.03)


def test_a_shadow_is_not_expected_in_diffuse_light():
    shift = after([day(depth=0.5), day(direct=0.0)] * 4)["shift"][SHADOW]
    assert (shift[:, DIRECT], shift[:, DIFFUSE]) == (approx(-0.5, abs=0.01), approx(0, abs=0.01))


def test_the_spread_is_widened_beside_a_shadow_s_edge_only():
    spread = after([day(depth=0.6)] * 4)["spread"][:, DIRECT]
    assert min(spread[SHADOW.start - 1], spread[SHADOW.stop]) > 0.2
    assert spread[AFTERNOON].max() < 0.01


@pytest.mark.parametrize("sigma", [0.01, 0.04])
def test_the_variance_is_that_from_day_to_day(sigma):
    days = [day() for _ in range(30)]
    for seed, tallies in enumerate(days):
        tallies["power"] *= 1 + noise(sigma, SLOTS, seed)
    variance = after(days)["variance"][DAYLIGHT, DIRECT]
    assert np.sqrt(variance.mean()) == approx(sigma, rel=0.25)
