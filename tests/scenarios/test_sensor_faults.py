"""Stuck channels, error codes, a wrong sign and lost digits are among the field cases."""

import numpy as np
import pytest
from pytest import approx

from pvwatch.simulate import Fault
from tests.plants import MIDNIGHT, clear_days, healthy, lab, run
from tests.scenarios.stage import (
    DAY,
    HOUR,
    began,
    days,
    expected_power,
    names,
    only,
    plant,
    warnings,
    watch,
)

PR, KT, NI = 0.845, 0.92, 3380 / 3500  # of Häberlin's worked example


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("roof/poa_global", 40),
        ("roof/temp_module", 40),
        ("inv1/p_ac", 10),
        ("inv1/p_dc", -1),
        ("inv1/p_ac", 1.25),
        ("inv1/p_dc", 0.5),
    ],
    ids=["light ×40", "1800 °C", "AC ×10", "DC reversed", "AC above DC", "half the DC measured"],
)
def test_data_that_cannot_be_right_is_reported_and_stays_out_of_the_yields(name, factor):
    series = healthy(np.full(720, 800), noise=0.002)
    series[name][360:] *= factor
    result = run(lab(), series, step=10)
    alert = only(result.alerts, "SensorFault")
    assert (alert.labels["channel"], alert.resolved) == (name.partition("/")[2], None)
    (day,) = result.days
    assert [day["PR"], day["kT"], day["nI"]] == approx([PR, KT, NI], rel=0.01)


def test_light_in_the_wrong_unit_blames_the_sensor():
    series = healthy(np.full(720, 800), noise=0.002)
    series["roof/poa_global"] /= 1000
    result = run(lab(), series, step=10)
    assert only(result.alerts, "SensorFault").labels["channel"] == "poa_global"


def test_light_at_night_is_reported_and_is_no_trip():
    light = clear_days(1, 60)
    series = healthy(light, noise=0.002)
    series["roof/poa_global"][30:150] = np.linspace(250, 300, 120)
    result = run(lab(site={"latitude": 0, "longitude": 0}), series, MIDNIGHT, step=60)
    alert = only(result.alerts, "SensorFault")
    assert alert.labels["channel"] == "poa_global"
    assert "night" in alert.summary
    assert result.days[0]["Yr"] == approx(light.sum() / 60_000, rel=0.005)


def test_when_every_inverter_gains_together_the_sensor_is_dirty():
    dirty = days(plant(inverters=2, shortfall=0.05), 9)
    dirty.readings.loc[dirty.readings.index[5 * 288 : 8 * 288], "roof.poa_global"] *= 0.85
    result = watch(dirty, until=8 * DAY + 12 * HOUR)
    alert = only(warnings(result), "SensorFault")
    assert alert.labels == {"site": "lab", "sensor": "roof", "channel": "poa_global"}
    assert 5 * DAY < alert.fired - began(dirty) < 6 * DAY
    assert alert.resolved > began(dirty) + 8 * DAY
    clean, doubted = result.days[2 * 4], result.days[2 * 6]
    assert doubted["coverage"] < clean["coverage"] / 2
    assert expected_power(result) == approx(dirty.p_ac["inv1"].iloc[8 * 288 + 143], rel=0.02)


def test_one_inverter_that_gains_says_nothing_against_the_sensor():
    washed = days(plant(inverters=2, shortfall=0.1), 7)
    washed.readings.loc[washed.readings.index[5 * 288 :], ["inv1.p_ac", "inv1.p_dc"]] *= 1.1
    assert warnings(watch(washed)) == []


@pytest.mark.parametrize("step", [10, 300])
def test_a_loss_is_still_found_after_the_temperature_probe_has_died(step):
    loss = Fault("uniform_loss", "inv1", 5 * DAY + 11 * HOUR, size=0.3)
    run = days(plant(), 6, loss, step=step, weather="mixed")
    run.readings.loc[run.readings.index[(3 * DAY + 12 * HOUR) // step] :, "roof.temp_module"] = (
        np.nan
    )
    found = warnings(watch(run, string_count=False))
    assert names(found) == ["DataMissing", "Underperformance"]
    assert 0 < found[1].fired - began(run) - loss.start < 2 * HOUR
