import numpy as np
import pytest
from pytest import approx

from tests.plants import MIDNIGHT, NOON, SILENT, clear_days, healthy, lab, run


def trip(series, rows, remainder=0.0):
    for name in ("inv1/p_ac", "inv1/p_dc"):
        series[name][rows] = remainder
    return series


def test_a_trip_fires_after_five_seconds_and_says_what_it_cost():
    (alert,) = run(lab(), trip(healthy(np.full(900, 800)), np.s_[100:700])).alerts
    assert (alert.name, alert.severity) == ("InverterTrip", "critical")
    assert alert.labels == {"site": "lab", "inverter": "inv1"}
    assert (alert.since, alert.fired, alert.resolved) == (NOON + 100, NOON + 105, NOON + 760)
    assert alert.lost_energy_wh == approx(3380 / 6, rel=0.05)
    assert "800 W/m²" in alert.summary


def test_night_dawn_and_a_late_start_are_no_trip():
    light = clear_days(2, 10)
    series = trip(healthy(light), light < 150, remainder=-20)
    assert run(lab(), series, MIDNIGHT, step=10).alerts == []


@pytest.mark.parametrize("last_word", [3380, 0])
def test_a_silent_inverter_is_missing_data_and_no_trip(last_word):
    series = trip(trip(healthy(np.full(900, 800)), np.s_[100:], SILENT), 99, last_word)
    (alert,) = run(lab(), series).alerts
    assert (alert.name, alert.labels["inverter"]) == ("DataMissing", "inv1")


def test_one_zero_from_a_ten_second_device_is_no_trip_but_two_are():
    series = trip(healthy(np.full(300, 800)), np.arange(300) % 10 > 0, SILENT)
    assert run(lab(), trip(series, 100)).alerts == []
    (alert,) = run(lab(), trip(series, 110)).alerts
    assert (alert.name, alert.since) == ("InverterTrip", NOON + 100)


@pytest.mark.parametrize("step", [10, 900, 3600])
def test_a_trip_over_two_nights_is_one_alert(step):
    series = trip(healthy(clear_days(3, step)), np.s_[13 * 3600 // step : 59 * 3600 // step])
    (alert,) = run(lab(), series, MIDNIGHT, step).alerts
    assert (alert.since, alert.fired) == (
        MIDNIGHT + 13 * 3600,
        MIDNIGHT + 13 * 3600 + (20 if step == 10 else step),
    )
    assert alert.resolved == MIDNIGHT + 59 * 3600 + max(step, 60)


def test_one_zero_in_a_file_of_ten_second_rows_is_no_trip():
    assert run(lab(), trip(healthy(np.full(60, 800)), 30), step=10).alerts == []
