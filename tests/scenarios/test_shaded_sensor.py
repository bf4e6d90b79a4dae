"""A shadow that falls on the sensor alone, each day at the same time."""

import numpy as np
import pytest
from pytest import approx

from pvwatch.simulate.plant import Shade
from tests.scenarios.stage import DAY, HOUR, began, days, named, only, plant, warnings, watch


def shade(run, start, end, left, until=np.inf, drift=0.0):
    """Leaves that share of the direct light between those hours. Returns the shaded rows."""
    seconds = np.arange(len(run.readings)) * run.step
    hour = seconds % DAY / HOUR - drift * (seconds // DAY)
    rows = (hour >= start) & (hour < end) & (seconds < until)
    light = run.readings["roof.poa_global"].to_numpy()
    direct = np.maximum(light - 150, 0)
    run.readings["roof.poa_global"] = light - rows * (1 - left) * direct
    return rows


@pytest.mark.parametrize(
    ("step", "inverters", "weather", "start", "end", "left"),
    [
        (10, 1, "clear", 10.0, 10.1, 0.1),
        (60, 1, "clear", 14.0, 14.7, 0.6),
        (60, 2, "clear", 9.0, 10.0, 0.0),
        (60, 2, "mixed", 11.0, 12.0, 0.1),
        (300, 1, "clear", 0.0, 9.0, 0.1),
        (300, 3, "clear", 15.0, 24.0, 0.3),
        (900, 1, "clear", 12.0, 13.0, 0.2),
    ],
    ids=["wire", "bare tree", "chimney", "among clouds", "eastern wall", "western wall", "slow"],
)
def test_it_is_told_once_and_stays_out_of_the_pr(step, inverters, weather, start, end, left):
    run = days(plant(inverters=inverters), 10, step=step, weather=weather)
    true = run.readings.copy()
    shade(run, start, end, left, drift=0.01)
    result = watch(run)
    alert = only(warnings(result), "SensorFault")
    assert alert.labels == {"site": "lab", "sensor": "roof", "channel": "poa_global"}
    assert "shad" in alert.summary
    assert alert.resolved is None
    last = true.iloc[-3 * DAY // step :]
    pr = last["inv1.p_ac"].sum() / run.site.inverters[0].p0 / (last["roof.poa_global"].sum() / 1000)
    found = result.days[-3 * inverters :: inverters]
    assert sum(d["Yf"] for d in found) / sum(d["Yr"] for d in found) == approx(pr, rel=0.015)


def test_dull_days_do_not_close_it_but_sunny_ones_without_the_shadow_do():
    run = days(plant(), 15, step=60, weather=["clear"] * 4 + ["overcast"] * 6 + ["clear"] * 5)
    shade(run, 14, 14.5, 0.6, until=4 * DAY)
    alert = only(warnings(watch(run)), "SensorFault")
    assert "14:00 UTC" in alert.summary
    assert 10 * DAY < alert.resolved - began(run) < 14 * DAY


def test_cuts_and_restarts_change_nothing():
    run = days(plant(), 5)
    shade(run, 14, 14.5, 0.6)
    whole = watch(run)
    cut = watch(run, cuts=range(1500, 5 * DAY, 17100), restart=lambda saved: saved.state)
    assert cut.alerts == whole.alerts != []
    assert [day["Yr"] for day in cut.days] == approx([day["Yr"] for day in whole.days])


def test_dips_at_other_times_each_day_are_no_shadow():
    run = days(plant(), 8, step=60)
    shade(run, 9, 9.2, 0.6, drift=0.7)
    assert warnings(watch(run)) == []


@pytest.mark.parametrize("traits", [{"shade": Shade()}, {"dc_ac_ratio": 1.4}, {"cloud_lag": 15}])
def test_a_shaded_array_a_limit_or_a_distant_sensor_is_none_either(traits):
    run = days(plant(**traits), 20, step=60, weather="mixed")
    assert named(watch(run), "SensorFault") == []
