"""Power and light of different moments: one SensorFault that names the cure, and only then."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pvwatch.config.load import parse_config
from pvwatch.detectors import BUILT_IN
from pvwatch.durations import signed_seconds
from pvwatch.engine.core import Engine
from pvwatch.simulate import Fault, Measured, site_config
from tests.commands import pvwatch, write_config
from tests.plants import feed
from tests.scenarios.stage import (
    DAY,
    HOUR,
    MINUTE,
    _live,
    began,
    days,
    hours,
    named,
    names,
    only,
    plant,
    staged,
    warnings,
    watch,
)


@cache
def cloudy(step, inverters=1):
    return days(plant(inverters=inverters, cloud_lag=3), 2, step=step, weather="broken", seed=1)


def late(run, columns, seconds, since=0, until=None):
    """The columns that begin so are stamped that many seconds after they were measured."""
    readings = run.readings.copy()
    chosen = [name for name in readings if name.startswith(columns)]
    rows = readings.index[since // run.step : until and until // run.step]
    readings.loc[rows, chosen] = readings[chosen].shift(seconds // run.step).loc[rows]
    return replace(run, readings=readings)


def delay_of(summary):
    return signed_seconds(re.search(r"`delay: (\S+)`", summary)[1])


def lags(result):
    return [alert for alert in result.alerts if "`delay" in alert.summary]


@pytest.mark.parametrize(
    ("step", "seconds"),
    [(1, 30), (10, 30), (10, -30), (10, 120), (10, -600), (10, 3600), (60, 180), (300, -900)],
)
def test_a_sensor_out_of_step_is_one_alert_and_leaves_the_pr_right(step, seconds):
    run = cloudy(step)
    result = watch(late(run, "roof", seconds))
    alert = only(warnings(result), "SensorFault")
    assert alert.labels == {"site": "lab", "sensor": "roof", "channel": "poa_global"}
    assert delay_of(alert.summary) == approx(seconds, abs=5)
    assert alert.resolved is None
    day = run.readings.iloc[DAY // step :]
    true = day["inv1.p_ac"].sum() / run.site.inverters[0].p0 / (day["roof.poa_global"].sum() / 1000)
    assert result.days[1]["PR"] == approx(true, rel=0.01)


@pytest.mark.parametrize(
    ("columns", "unit", "channel", "delay"),
    [
        ("inv", "roof", "poa_global", -300),
        ("inv2", "inv2", "p_ac", 300),
        ("inv2.p_ac", "inv2", "p_ac", 300),
        ("inv2.p_dc", "inv2", "p_dc", 300),
    ],
)
def test_the_odd_one_out_is_named(columns, unit, channel, delay):
    alert = only(warnings(watch(late(cloudy(60, 3), columns, 300))), "SensorFault")
    assert list(alert.labels.values())[1:] == [unit, channel]
    assert delay_of(alert.summary) == delay


@pytest.mark.parametrize(("step", "seconds"), [(10, 40), (10, -430), (60, 1200)])
def test_the_named_delay_cures_it_even_after_a_wrong_one(tmp_path, step, seconds):
    run = late(cloudy(step), "roof", seconds)
    run.readings.to_csv(tmp_path / "log.csv", index_label="time")

    def replayed(delay):
        config = site_config(run.site, "powers")
        for channel in config["sites"]["lab"]["sensors"]["roof"]["channels"].values():
            channel["delay"] = delay
        path = write_config(tmp_path, config)
        alerts = pvwatch("replay", tmp_path / "log.csv", "-c", path, "--json").json["alerts"]
        return [alert["summary"] for alert in alerts if alert["severity"] != "info"]

    (told,) = [summary for summary in replayed("-3m") if "`delay" in summary]
    assert delay_of(told) == approx(seconds, abs=10)
    assert replayed(re.search(r"`delay: (\S+)`", told)[1]) == []


def test_a_new_delay_closes_the_alert_without_waiting_for_clouds():
    run = late(cloudy(60), "roof", 300)
    before = watch(run, until=DAY)
    config = _live(site_config(run.site, "powers"))
    config["sites"]["lab"]["sensors"]["roof"]["channels"]["poa_global"]["delay"] = "5m"
    state = before.engine.checkpoint(last=True).state
    engine = Engine(parse_config({"mqtt": {}, **config}), BUILT_IN, before.engine.grid, state)
    assert names(engine.snapshot().open_alerts) == ["SensorFault"]
    engine.process(staged(days(run.site, 2, step=60))[1].cut(DAY // 60, 2 * DAY // 60))
    assert engine.snapshot().open_alerts == []


def test_a_clock_that_jumps_and_is_set_again_is_one_alert_for_the_sensor():
    run = days(plant(inverters=2), 3, step=60, weather="broken")
    alert = only(warnings(watch(late(run, "roof", 600, DAY, 2 * DAY))), "SensorFault")
    assert (alert.labels["sensor"], delay_of(alert.summary)) == ("roof", 600)
    assert DAY < alert.fired - began(run) < 2 * DAY < alert.resolved - began(run)


@pytest.mark.parametrize("seconds", [300, -300, 1800])
def test_a_trip_is_still_found(seconds):
    trip = Fault("trip", "inv1", DAY + 11 * HOUR)
    run = days(plant(), 2, trip, step=60, weather="broken")
    alert = only(named(watch(late(run, "roof", seconds)), "InverterTrip"), "InverterTrip")
    assert 0 < alert.fired - began(run) - trip.start < abs(seconds) + 10 * MINUTE


def test_cuts_and_restarts_change_nothing():
    config, samples = staged(late(cloudy(60, 3), "inv2", 300))
    whole = feed(config, samples, 60)
    cut = feed(config, samples, 60, cuts=range(7, len(samples), 97), restart=lambda c: c.state)
    assert lags(whole)
    assert cut.alerts == whole.alerts


@pytest.mark.parametrize("step", [10, 60])
@pytest.mark.parametrize("cloud_lag", [15, -25, 40, -60, 90])
def test_clouds_that_take_their_time_are_no_wrong_clock(step, cloud_lag):
    site = plant(cloud_lag=cloud_lag)
    assert lags(watch(days(site, 6, step=step, weather="broken", seed=abs(cloud_lag)))) == []


@pytest.mark.parametrize("step", [1, 10])
@pytest.mark.parametrize("pair", [(40, 77), (40, 14), (14, 40), (14, 77), (40, 66)])
def test_nor_are_real_clouds_over_170_to_950_m(shared, step, pair):
    table = pd.read_csv(shared / "data/hope-melpitz/ghi_1s.csv.gz")
    sky = Measured(*(np.tile(table[f"ghi_{n}"].to_numpy()[:3600], 4) for n in pair))
    assert lags(watch(hours(plant(), 4, step=step, weather=sky))) == []


@pytest.mark.parametrize("device", ["roof", "inv1"])
@pytest.mark.parametrize("means", [False, True])
def test_nor_is_a_device_that_reports_every_few_minutes(device, means):
    run = cloudy(10)
    readings = run.readings.copy()
    chosen = [name for name in readings if name.startswith(device)]
    readings[chosen] = readings[chosen].rolling(30 if means else 1).mean()
    readings.loc[np.arange(len(readings)) % 30 > 0, chosen] = np.nan
    assert lags(watch(replace(run, readings=readings))) == []
