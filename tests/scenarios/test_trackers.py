import pytest
from pytest import approx

from pvwatch.simulate import Fault
from tests.scenarios.stage import (
    DAY,
    HOUR,
    MINUTE,
    began,
    days,
    diagnoses,
    hours,
    only,
    plant,
    warnings,
    watch,
)

WORDS = {"stuck_high": "stuck high", "stuck_low": "stuck low", "hunting": "hunting"}
SIZES = {"stuck_low": None, "stuck_high": 0.1}


@pytest.mark.parametrize("kind", WORDS)
@pytest.mark.parametrize(
    ("module_data", "start"),
    [(True, 5 * MINUTE), (False, 4 * HOUR)],
    ids=["data sheet", "learned voltage"],
)
def test_the_voltage_tells_what_the_tracker_does(kind, module_data, start):
    fault = Fault(kind, "inv1", start, start + 10 * MINUTE)
    run = hours(plant(), start / HOUR + 0.5, fault, step=1)
    alert = only(diagnoses(watch(run, "voltage", module_data=module_data)), "MpptError")
    assert WORDS[kind] in alert.summary.lower()
    assert 0 < alert.fired - began(run) - start <= MINUTE
    assert alert.resolved is not None
    assert alert.lost_energy_wh == approx(run.truth[0].lost_energy_wh, rel=0.15)


@pytest.mark.parametrize("kind", WORDS)
def test_a_passing_or_erratic_loss_is_a_tracking_error_from_powers_alone(kind):
    run = hours(plant(strings=2), 1, Fault(kind, "inv1", 30 * MINUTE, 36 * MINUTE), step=1)
    result = watch(run, module_data=False)
    only(diagnoses(result), "MpptError")
    assert 0 < result.alerts[0].fired - began(run) - 30 * MINUTE <= 90


def test_clouds_that_reach_the_array_late_are_no_tracking_error():
    run = hours(plant(cloud_lag=15, sweep=5), 3, step=1, weather="broken")
    assert warnings(watch(run, module_data=False)) == []


@pytest.mark.parametrize("kind", ["stuck_high", "stuck_low"])
def test_all_modules_off_at_once_is_one_tracking_error(kind):
    run = hours(plant(strings=2), 1, Fault(kind, "inv1", 30 * MINUTE), module_voltages=True)
    alert = only(diagnoses(watch(run, "modules")), "MpptError")
    assert "module" not in alert.labels


@pytest.mark.parametrize("measured", ["voltage", "strings"])
def test_two_shorted_modules_of_ten_are_a_module_fault(measured):
    run = hours(plant(strings=2), 2, Fault("shorted_modules", "inv1/s2", HOUR))
    alert = only(diagnoses(watch(run, measured)), "ModuleFault")
    assert 0 < alert.fired - began(run) - HOUR <= 5 * MINUTE


@pytest.mark.parametrize("start", [1880, 1920])
def test_a_sweep_just_before_a_short_is_no_hunting(start):
    run = hours(plant(strings=2, sweep=5), 0.8, Fault("shorted_modules", "inv1/s2", start), step=1)
    only(diagnoses(watch(run, "voltage")), "ModuleFault")


def test_a_dead_string_stays_open_when_a_tracking_error_on_top_of_it_ends():
    dead = Fault("open_string", "inv1/s1", HOUR / 2)
    stuck = Fault("stuck_high", "inv1", 2 * HOUR, 2.5 * HOUR)
    first, *_ = warnings(watch(hours(plant(strings=4), 3.5, dead, stuck), module_data=False))
    assert (first.name, first.resolved) == ("StringFailure", None)


@pytest.mark.parametrize("kind", ["stuck_low", "stuck_high"])
def test_a_tracker_that_stays_stuck_overnight_is_one_alert(kind):
    """As the modules warm and cool, its voltage is at times right, and at times that of a short."""
    fault = Fault(kind, "inv1", DAY + 10 * HOUR, 2 * DAY + 13 * HOUR, SIZES[kind])
    run = days(plant(), 3, fault, step=60, weather="broken")
    alert = only(diagnoses(watch(run, "voltage")), "MpptError")
    assert alert.resolved > began(run) + fault.end


def test_a_tracking_error_that_keeps_coming_back_stays_open_from_its_second_time():
    starts = range(HOUR, 2 * HOUR, 12 * MINUTE)
    faults = [Fault("stuck_high", "inv1", start, start + 6 * MINUTE) for start in starts]
    run = hours(plant(), 3.5, *faults)
    first, second = diagnoses(watch(run, "voltage"))
    assert first.resolved < began(run) + starts[1]
    assert second.resolved - began(run) - faults[-1].end == approx(HOUR, abs=5 * MINUTE)


@pytest.mark.parametrize("trips", [False, True])
def test_clouds_over_a_tracker_stuck_high_are_no_trip_and_hide_none(trips):
    stuck = Fault("stuck_high", "inv1", DAY + 11 * HOUR, size=0.4)
    faults = [stuck, *[Fault("trip", "inv1", 2 * DAY + 12 * HOUR)] * trips]
    run = days(plant(), 3, *faults, step=60, weather=["clear", "clear", "broken"])
    found = [a for a in diagnoses(watch(run, "voltage")) if a.name != "MpptError"]
    assert [(a.name, a.since - began(run) >= 2 * DAY + 12 * HOUR) for a in found] == [
        ("InverterTrip", True)
    ] * trips
