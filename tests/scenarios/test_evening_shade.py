"""A plant's first evening, when nothing has been learned about its shade."""

import numpy as np
import pytest

from tests.plants import MIDNIGHT, clear_days, healthy, lab, run
from tests.scenarios.stage import HOUR, MINUTE, diagnoses, only, warnings

DIFFUSE = 0.35  # of the light, in the evening


def clock(step):
    return np.arange(len(clear_days(1, step))) * step


def afternoon(step, light, left):
    """From 11:00 to 18:00, with that share of the power left."""
    series = healthy(light, noise=0.002)
    for name in ("inv1/p_ac", "inv1/p_dc"):
        series[name] = series[name] * left
    series = {name: rows[11 * HOUR // step : 18 * HOUR // step] for name, rows in series.items()}
    return run(lab(), series, start=MIDNIGHT + 11 * HOUR, step=step)


@pytest.mark.parametrize("step", [5, 60, 300])
@pytest.mark.parametrize("cloud", [False, True], ids=["in the sun", "behind a cloud"])
def test_a_shadow_that_comes_in_the_evening_pages_no_one(step, cloud):
    time, clear = clock(step), clear_days(1, step)
    shadow = np.clip((time - 15.9 * HOUR) / (15 * MINUTE), 0, 1)
    hidden = cloud & (time > 15.95 * HOUR) & (time < 16.1 * HOUR)
    light = np.where(hidden, DIFFUSE * clear, clear)
    left = np.where(hidden, 1, 1 - (1 - DIFFUSE) * shadow)
    assert warnings(afternoon(step, light, left)) == []


@pytest.mark.parametrize("step", [5, 60])
def test_a_loss_that_strikes_at_that_hour_is_told_at_once(step):
    left = np.where(clock(step) >= 16 * HOUR, 0.8, 1)
    alert = only(diagnoses(afternoon(step, clear_days(1, step), left)), "Underperformance")
    assert 0 < alert.fired - MIDNIGHT - 16 * HOUR <= 3 * MINUTE
