import re

import numpy as np
import pytest
from pytest import approx

from pvwatch.simulate import Fault
from tests.plants import MIDNIGHT, NOON, channels, clear_days, healthy, lab, run
from tests.scenarios.stage import HOUR, MINUTE, began, hours, only, plant, warnings, watch


def tripped(remainder=0.0):
    series = healthy(np.full(900, 800), noise=0.002)
    for name in ("inv1/p_ac", "inv1/p_dc"):
        series[name][600:] *= remainder
    return series


def test_a_trip_is_found_from_dc_alone():
    series = tripped()
    del series["inv1/p_ac"]
    alert = only(run(lab(channels("p_dc")), series).alerts, "InverterTrip")
    assert alert.fired <= NOON + 608
    assert alert.lost_energy_wh == approx(3500 / 12, rel=0.1)


@pytest.mark.parametrize("remainder", [0.005, 0.03])
def test_a_small_remainder_is_a_trip(remainder):
    alert = only(run(lab(), tripped(remainder)).alerts, "InverterTrip")
    assert alert.fired <= NOON + 608


def test_an_inverter_that_never_started_is_a_trip_and_says_so():
    series = healthy(clear_days(1, 60)[:720], noise=0.002)
    lost = series["inv1/p_ac"].sum() / 60
    series["inv1/p_ac"][:] = series["inv1/p_dc"][:] = 0
    alert = only(run(lab(), series, MIDNIGHT, step=60).alerts, "InverterTrip")
    assert alert.fired < MIDNIGHT + 8 * HOUR  # 450 W/m²
    assert "not started" in alert.summary
    assert alert.lost_energy_wh == approx(lost, rel=0.1)


@pytest.mark.parametrize("module_data", [True, False], ids=["data sheet", "no data sheet"])
def test_a_trip_says_that_dc_stands_at_open_circuit(module_data):
    trip = hours(plant(), 0.5, Fault("trip", "inv1", 900), step=1)
    alert = only(watch(trip, "strings", module_data=module_data).alerts, "InverterTrip")
    assert "open circuit" in alert.summary


def test_a_trip_without_dc_voltage_is_not_said_to_be_at_open_circuit():
    series = tripped() | {"inv1/v_dc": np.where(np.arange(900) < 600, 300.0, 1.0)}
    alert = only(run(lab(channels("p_ac", "p_dc", "v_dc")), series).alerts, "InverterTrip")
    assert "open circuit" not in alert.summary
    assert "1 V" in alert.summary


@pytest.mark.parametrize(
    ("usual", "just_before", "blamed"),
    [
        ((230, 50), (230, 50), []),
        ((230, 50), (257, 50), ["voltage"]),
        ((230, 50), (190, 50), ["voltage"]),
        ((230, 50), (230, 51.6), ["frequency"]),
        ((240, 60), (240, 60), []),
        ((120, 60), (120, 58.5), ["frequency"]),
    ],
)
def test_a_trip_says_whether_the_grid_was_out_of_range(usual, just_before, blamed):
    series = tripped()
    for name, level, last in zip(("inv1/v_ac", "inv1/f_ac"), usual, just_before, strict=True):
        series[name] = np.full(900, float(level))
        series[name][595:600] = last
    config = lab(channels("p_ac", "p_dc", "v_ac", "f_ac"))
    summary = only(run(config, series).alerts, "InverterTrip").summary
    assert re.findall(r"(voltage|frequency) was out of range", summary) == blamed
    assert "Grid" in summary


@pytest.mark.parametrize(("seconds", "every"), [(3, 60), (20, 60)])
def test_repeated_short_trips_are_one_alert(seconds, every):
    series, time = healthy(np.full(1800, 800), noise=0.002), np.arange(1800)
    for name in ("inv1/p_ac", "inv1/p_dc"):
        series[name][(time >= 600) & (time % every < seconds)] = 0
    assert only(run(lab(), series).alerts, "InverterTrip").resolved is None


def test_an_inverter_that_keeps_tripping_stays_open_from_the_third_time():
    starts = range(HOUR // 2, 2 * HOUR, 10 * MINUTE)
    run = hours(plant(), 3.5, *(Fault("trip", "inv1", at, at + 3 * MINUTE) for at in starts))
    *earlier, last = warnings(watch(run))
    assert [alert.since - began(run) for alert in (*earlier, last)] == approx(starts[:3], abs=20)
    assert last.resolved - began(run) - starts[-1] == approx(HOUR, abs=6 * MINUTE)
