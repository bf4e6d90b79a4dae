import numpy as np
import pytest
from pytest import approx

from pvwatch.simulate import Fault
from tests.plants import NOON, channels, healthy, lab, run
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


def test_an_open_string_is_named_by_its_current():
    fault = hours(plant(), 1, Fault("open_string", "inv1/s2", 30 * MINUTE), step=1)
    alert = only(watch(fault, "strings").alerts, "StringFailure")
    assert alert.labels["string"] == "s2"
    assert 0 < alert.fired - began(fault) - 30 * MINUTE <= 30
    assert alert.lost_energy_wh == approx(fault.truth[0].lost_energy_wh, rel=0.1)


@pytest.mark.parametrize(("dead", "strings"), [(1, 2), (1, 4), (2, 3)])
def test_a_step_of_k_in_n_is_a_string_failure_from_powers_alone(dead, strings):
    faults = [Fault("open_string", f"inv1/s{n + 1}", HOUR) for n in range(dead)]
    fault = hours(plant(strings), 2, *faults)
    alert = only(diagnoses(watch(fault, module_data=False)), "StringFailure")
    assert f"{dead} of {strings}" in alert.summary
    assert 0 < alert.fired - began(fault) - HOUR <= 3 * MINUTE


@pytest.mark.parametrize(("measured", "string"), [("strings", "s3"), ("powers", None)])
def test_a_string_that_is_dead_from_the_first_day_is_one_alert(measured, string):
    result = watch(days(plant(), 5, Fault("open_string", "inv1/s3", 0)), measured)
    alert = only(diagnoses(result), "StringFailure")
    assert (alert.labels.get("string"), alert.resolved) == (string, None)


def test_a_dead_input_is_named():
    series = healthy(np.full(1800, 800), noise=0.002)
    half = series.pop("inv1/p_dc") / 2
    series |= {"inv1/east/p_dc": half, "inv1/west/p_dc": half.copy()}
    series["inv1/west/p_dc"][900:] = 0
    series["inv1/p_ac"][900:] /= 2
    trackers = {name: {"p0": 2500, **channels("p_dc")} for name in ("east", "west")}
    result = run(lab({**channels("p_ac"), "trackers": trackers}), series)
    alert = only(diagnoses(result), "StringFailure")
    assert alert.labels["tracker"] == "west"
    assert alert.since == approx(NOON + 900, abs=10)
    assert alert.lost_energy_wh == approx(3380 / 2 / 4, rel=0.1)


def test_a_lastingly_weak_string_is_one_mismatch():
    result = watch(days(plant(string_gains=(1, 0.75, 1, 1)), 3), "strings")
    alert = only(warnings(result), "StringMismatch")
    assert (alert.labels["string"], alert.resolved) == ("s2", None)


def test_strings_ten_per_cent_apart_are_healthy():
    result = watch(days(plant(string_gains=(1, 0.9, 1, 0.95)), 3, weather="mixed"), "strings")
    assert warnings(result) == []


def test_a_string_that_is_mended_under_clouds_leaves_no_further_alert():
    fault = Fault("open_string", "inv1/s3", DAY + 10 * HOUR, 2 * DAY + 13 * HOUR)
    run = days(plant(), 3, fault, step=60, weather="broken")
    only(warnings(watch(run, "strings")), "StringFailure")


def test_a_string_that_dies_at_night_after_dull_days_is_not_learned_as_normal():
    fault = Fault("open_string", "inv1/s1", 2 * DAY)
    run = days(plant(strings=2), 3, fault, step=60, weather=["overcast", "overcast", "clear"])
    only(diagnoses(watch(run)), "StringFailure")
