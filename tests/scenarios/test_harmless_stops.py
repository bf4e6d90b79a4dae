"""Stops that are no trip: a tracker's slow search, and the wait after a limit is lifted."""

import numpy as np
import pytest
from pytest import approx

from tests.plants import MIDNIGHT, SILENT, channels, lab, run
from tests.scenarios.stage import HOUR, MINUTE, named, names, only, warnings
from tests.scenarios.test_field_cases import WATTS, sound

START = MIDNIGHT + 10 * HOUR
VMP, VOC = 400.0, 480.0
TRIP = np.s_[4 * HOUR + 10 * MINUTE : 4 * HOUR + 28 * MINUTE]


def daylight(hours):
    """From 10:00."""
    return 850 * np.sin((4 + np.arange(hours * HOUR) / HOUR) / 12 * np.pi)


def searching(every=30 * MINUTE, lasting=2 * MINUTE, left=0.02, down_to=0.5 * VOC, tripped=0.0):
    """Five hours with searches, and one real trip."""
    series = sound(daylight(5))
    voltage = np.full(5 * HOUR, VMP)
    for begin in range(every, 5 * HOUR, every):
        series["inv1/p_ac"][begin : begin + lasting] *= left
        voltage[begin : begin + lasting] = np.linspace(VOC, down_to, lasting)
    series["inv1/p_ac"][TRIP], voltage[TRIP] = tripped, VOC
    return series | {"inv1/v_dc": voltage * np.random.default_rng(1).normal(1, 0.002, 5 * HOUR)}


def watch(series, interval=1, **options):
    measured = [name.removeprefix("inv1/") for name in series if name.startswith("inv1/")]
    inverter = {"p0": 6000, "pac_max": 5000, **channels(*measured)}
    for name in measured:
        series[f"inv1/{name}"][np.arange(5 * HOUR) % interval > 0] = SILENT
    return run(lab(inverter, detectors={"InverterTrip": options}), series, START)


@pytest.mark.parametrize("interval", [1, 10, 60, 300])
@pytest.mark.parametrize(
    "search",
    [
        {},
        {"every": 10 * MINUTE, "lasting": 30, "left": 0.04},
        {"every": HOUR, "lasting": 4 * MINUTE, "left": 0.01, "down_to": VMP},
    ],
    ids=["reported", "brisk", "slow"],
)
def test_slow_searches_raise_nothing_and_hide_no_trip(search, interval):
    alert = only(watch(searching(**search), interval).alerts, "InverterTrip")
    assert alert.since == START + TRIP.start
    assert alert.fired - alert.since <= 5 + interval
    assert alert.resolved <= START + TRIP.stop + 3 * MINUTE + interval


def test_a_trip_whose_meter_shows_a_trickle_is_found_once_the_voltage_rests():
    alert = only(watch(searching(tripped=80.0)).alerts, "InverterTrip")
    assert alert.since == START + TRIP.start
    assert alert.fired - alert.since <= MINUTE


def test_without_the_voltage_the_alert_says_how_to_allow_for_the_searches():
    series = searching()
    del series["inv1/v_dc"]
    *_, recurring, trip = found = watch(series).alerts
    assert names(found) == ["InverterTrip"] * 4
    assert "recur" in recurring.summary
    assert "longest_search: 180" in recurring.summary
    assert trip.since == START + TRIP.start
    assert "longest_search" not in trip.summary

    alert = only(watch(series, longest_search=180).alerts, "InverterTrip")
    assert (alert.since, alert.resolved) == (START + TRIP.start, START + TRIP.stop + MINUTE)


@pytest.mark.parametrize("step", [1, 10, 60, 300])
@pytest.mark.parametrize(("wait", "ramp"), [(60, 0.1), (300, 0.1), (300, 1.0), (0, 0.16)])
@pytest.mark.parametrize("signal", ["p_limit", "status"])
def test_after_a_limit_of_nothing_only_the_inverter_that_stays_off_has_tripped(
    signal, wait, ramp, step
):
    light, seconds = daylight(5), np.arange(5 * HOUR)
    held, lifted = (seconds >= HOUR) & (seconds < 4 * HOUR), seconds >= 4 * HOUR
    series = sound(light)
    power = series.pop("inv1/p_ac")
    ramping = np.clip((seconds - 4 * HOUR - wait) / MINUTE * ramp * 5000, 0, power)
    told = {"p_limit": np.where(held, 0.0, 5000.0), "status": np.where(held, 4.0, 3.0)}[signal]
    for name, after in {"a": ramping, "b": ramping, "c": 0.0}.items():
        series[f"{name}/p_ac"] = np.select([held, lifted], [0.0, after], power)
        series[f"{name}/{signal}"] = told
    inverter = {"p0": 6000, "pac_max": 5000, **channels("p_ac", signal)}
    plant = lab(inverters=dict.fromkeys("abc", inverter))
    result = run(plant, {name: values[::step] for name, values in series.items()}, START, step)

    notices = named(result, "Curtailment")
    assert [notice.labels["inverter"] for notice in notices] == ["a", "b", "c"]
    trip = only(warnings(result), "InverterTrip")
    assert (trip.labels["inverter"], trip.since) == ("c", START + 4 * HOUR)
    assert trip.fired <= START + 4 * HOUR + 20 * MINUTE
    assert trip.lost_energy_wh == approx(WATTS * light[lifted].sum() / HOUR, rel=0.1)
