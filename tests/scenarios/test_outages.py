"""Trips without a sensor, in the frost, of large inverters, and of several at once."""

import re

import numpy as np
import pytest
from pytest import approx

from pvwatch.simulate import Fault
from tests.plants import MIDNIGHT, channels, clear_days, healthy, lab, run
from tests.scenarios.stage import (
    DAY,
    HOUR,
    MINUTE,
    began,
    days,
    hours,
    named,
    names,
    only,
    plant,
    warnings,
    watch,
)

CASES = [(1, "clear"), (10, "broken"), (60, "mixed"), (300, "broken"), (300, "clear")]


def one_of_three_stops(step, weather):
    fault = Fault("trip", "inv2", HOUR, 2 * HOUR)
    return hours(plant(inverters=3, cloud_lag=20), 2.5, fault, step=step, weather=weather)


def assert_found_by_the_neighbours(alerts, simulated):
    alert = only(alerts, "InverterTrip")
    assert alert.labels["inverter"] == "inv2"
    assert "neighbours" in alert.summary
    assert 0 < alert.fired - began(simulated) - HOUR <= 15 * MINUTE
    assert 0 < alert.resolved - began(simulated) - 2 * HOUR <= 15 * MINUTE
    assert alert.lost_energy_wh == approx(simulated.truth[0].lost_energy_wh, rel=0.15)


@pytest.mark.parametrize(("step", "weather"), CASES)
def test_the_neighbours_show_a_trip_when_the_sensor_has_fallen_silent(step, weather):
    simulated = one_of_three_stops(step, weather)
    silent = simulated.readings.index[30 * MINUTE // step :]
    simulated.readings.loc[silent, ["roof.poa_global", "roof.temp_module"]] = np.nan
    alerts = [alert for alert in warnings(watch(simulated)) if alert.name != "DataMissing"]
    assert_found_by_the_neighbours(alerts, simulated)


@pytest.mark.parametrize(("step", "weather"), CASES)
def test_the_neighbours_show_a_trip_where_there_is_no_sensor(step, weather):
    simulated = one_of_three_stops(step, weather)
    inverters = {i.name: {"p0": i.p0, **channels("p_ac")} for i in simulated.site.inverters}
    series = {f"{name}/p_ac": simulated.readings[f"{name}.p_ac"].to_numpy() for name in inverters}
    result = run(lab(site={"sensors": {}}, inverters=inverters), series, began(simulated), step)
    assert_found_by_the_neighbours(result.alerts, simulated)


def stopped(series, rows):
    series["inv1/p_ac"][rows] = series["inv1/p_dc"][rows] = 0.0
    return series


@pytest.mark.parametrize("step", [10, 60, 300])
@pytest.mark.parametrize(("temperature", "since"), [(0.0, 0), (0.0, 11), (-8.0, 0)])
@pytest.mark.parametrize("where", [None, "site", "inverter"])
def test_with_snow_disabled_an_inverter_that_is_dead_in_the_frost_has_tripped(
    step, temperature, since, where
):
    series = healthy(clear_days(2, step) * 700 / 900, temperature, noise=0.002)
    stopped(series, np.s_[(DAY + since * HOUR) // step :])
    off = {"detectors": {"Snow": {"enabled": False}}}
    config = lab(**{where: off}) if where else lab(**off)
    alert = only(run(config, series, MIDNIGHT, step).alerts, "InverterTrip")
    assert alert.fired < MIDNIGHT + DAY + max(since + 0.25, 9) * HOUR


@pytest.mark.parametrize("step", [10, 60, 300])
@pytest.mark.parametrize("p0", [5e3, 4e6, 1e8])
def test_a_failed_start_is_booked_at_its_true_cost_whatever_the_size(step, p0):
    series, morning = healthy(clear_days(2, step)), np.s_[DAY // step : (DAY + 11 * HOUR) // step]
    series |= {name: series[name] * p0 / 5000 for name in ("inv1/p_ac", "inv1/p_dc")}
    cost = series["inv1/p_ac"][morning].sum() * step / HOUR
    result = run(lab({"p0": p0}), stopped(series, morning), MIDNIGHT, step)
    assert only(result.alerts, "InverterTrip").lost_energy_wh == approx(cost, rel=0.03)


@pytest.mark.parametrize(
    ("step", "weather", "out", "apart"),
    [
        (1, "clear", 2, 0),
        (1, "clear", 3, 2),
        (10, "broken", 3, 0),
        (60, "clear", 4, 0),
        (300, "broken", 2, 0),
    ],
)
def test_when_several_inverters_trip_together_each_summary_says_so(step, weather, out, apart):
    site = plant(inverters=4, cloud_lag=20)
    faults = [Fault("trip", f"inv{n + 1}", 30 * MINUTE + n * apart) for n in range(out)]
    alerts = warnings(watch(hours(site, 1, *faults, step=step, weather=weather)))
    assert names(alerts) == ["InverterTrip"] * out
    for alert in alerts:
        assert f"together with {out - 1} other inverter" in alert.summary


def test_a_trip_is_not_said_to_share_the_cause_of_one_that_is_days_old():
    faults = Fault("trip", "inv1", 12 * HOUR), Fault("trip", "inv2", 2.5 * DAY)
    alerts = named(watch(days(plant(inverters=3), 3, *faults)), "InverterTrip")
    assert ["together" in alert.summary for alert in alerts] == [False, False]


@pytest.mark.parametrize(
    ("step", "day", "traits"),
    [
        (10, 0, {"shortfall": 0.12}),
        (60, 3, {"shortfall": 0.12}),
        (300, 3, {"shortfall": 0.25}),
        (300, 3, {"dc_ac_ratio": 1.5}),
    ],
    ids=str,
)
def test_the_expected_power_in_a_summary_is_that_of_the_gauge(step, day, traits):
    fault = Fault("trip", "inv1", day * DAY + 12 * HOUR)
    simulated = days(plant(strings=6, **traits), day + 1, fault, step=step)
    (alert,) = named(watch(simulated, until=fault.start + 10 * MINUTE), "InverterTrip")
    then = watch(simulated, until=alert.fired - began(simulated))
    stated = float(re.search(r"([\d.]+) kW were expected", alert.summary)[1])
    assert stated == approx(then.engine.snapshot().expected_power[0] / 1000, abs=0.06)
    assert stated == approx(simulated.p_ac_healthy.iloc[fault.start // step, 0] / 1000, rel=0.03)
