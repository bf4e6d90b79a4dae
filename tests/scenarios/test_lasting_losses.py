"""Losses against the nameplate and the learned normal, and what may be learned."""

import pytest
from pytest import approx

from pvwatch.simulate import Fault
from pvwatch.store import Store
from tests.scenarios.stage import (
    DAY,
    HOUR,
    MINUTE,
    began,
    days,
    diagnoses,
    expected_power,
    hours,
    names,
    only,
    plant,
    warnings,
    watch,
)

FAR_BELOW = plant(string_gains=(0.65,) * 3)  # in current only, as under a sensor that reads high


@pytest.mark.parametrize(
    ("start", "size"), [(0, 0.15), (3 * DAY + 10 * HOUR, 0.06)], ids=["nameplate", "learned"]
)
def test_an_inverter_that_converts_badly_is_one_alert(start, size):
    run = days(plant(), 5, Fault("low_efficiency", "inv1", start, size=size))
    alert = only(diagnoses(watch(run)), "EfficiencyLow")
    assert 0 < alert.fired - began(run) - start < 12 * HOUR
    assert alert.resolved is None
    assert alert.lost_energy_wh == approx(run.truth[0].lost_energy_wh, rel=0.15)


def test_a_plant_far_below_its_nameplate_gets_one_alert_that_says_so():
    run = days(FAR_BELOW, 14, weather="seasonal")
    alert = only(warnings(watch(run, string_count=False)), "Underperformance")
    assert "nameplate" in alert.summary
    assert alert.resolved is None


@pytest.mark.parametrize(
    ("kind", "unit", "measured", "right"),
    [
        ("trip", "inv1", "powers", {"InverterTrip"}),
        ("open_string", "inv1/s1", "powers", {"StringFailure", "Underperformance"}),
        ("open_string", "inv1/s1", "strings", {"StringFailure"}),
        ("stuck_high", "inv1", "voltage", {"MpptError"}),
    ],
)
def test_a_plant_far_below_its_nameplate_is_not_blind(kind, unit, measured, right):
    fault = Fault(kind, unit, 4 * DAY + 11 * HOUR, 4 * DAY + 14 * HOUR)
    run = days(FAR_BELOW, 5, fault)
    standing, new = diagnoses(watch(run, measured, string_count=False))
    assert "nameplate" in standing.summary
    assert new.name in right
    assert 0 < new.fired - began(run) - fault.start <= 30 * MINUTE


@pytest.mark.parametrize(
    ("first", "second", "measured", "right"),
    [
        (("open_string", "inv1/s1"), ("open_string", "inv1/s2"), "strings", "StringFailure"),
        (("open_string", "inv1/s1"), ("open_string", "inv1/s2"), "powers", "StringFailure"),
        (("open_string", "inv1/s1"), ("stuck_high", "inv1"), "strings", "MpptError"),
        (("open_string", "inv1/s1"), ("hunting", "inv1"), "powers", "MpptError"),
        (("open_string", "inv1/s1"), ("trip", "inv1"), "powers", "InverterTrip"),
        (("shorted_modules", "inv1/s1"), ("open_string", "inv1/s2"), "strings", "StringFailure"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_a_standing_alert_hides_no_new_fault(first, second, measured, right):
    run = hours(plant(strings=4), 3, Fault(*first, HOUR), Fault(*second, 2 * HOUR), step=1)
    alerts, later = diagnoses(watch(run, measured)), began(run) + 2 * HOUR
    assert [alert for alert in alerts if alert.fired < later]
    new = only([alert for alert in alerts if alert.fired > later], right)
    assert new.fired <= later + 5 * MINUTE


def test_a_standing_string_failure_hides_no_loss_without_a_name():
    dirt = Fault("uniform_loss", "inv1", 2 * HOUR, size=0.3)
    run = hours(plant(strings=4), 3, Fault("open_string", "inv1/s1", HOUR), dirt)
    assert names(diagnoses(watch(run, "strings"))) == ["StringFailure", "Underperformance"]


def test_underperformance_lists_candidates_and_gives_way_to_a_sharper_name():
    """From powers alone, a stuck tracker is like any other loss until it lets go."""
    run = hours(plant(strings=2), 1, Fault("stuck_high", "inv1", 30 * MINUTE, 40 * MINUTE), step=1)
    vague, sharp = watch(run).alerts
    assert (vague.name, sharp.name) == ("Underperformance", "MpptError")
    assert "tracker" in vague.summary
    assert (vague.superseded_by, vague.resolved) == ("MpptError", sharp.fired)
    booked = (vague.lost_energy_wh or 0) + sharp.lost_energy_wh
    assert booked == approx(run.truth[0].lost_energy_wh, rel=0.1)


def test_a_lasting_loss_of_three_per_cent_is_found():
    run = days(plant(), 24, Fault("uniform_loss", "inv1", 16 * DAY), weather="seasonal")
    alert = only(warnings(watch(run)), "Underperformance")
    assert 16 * DAY < alert.fired - began(run) <= 23 * DAY


def test_the_learned_normal_survives_a_restart(tmp_path):
    """The loss leaves the plant within its nameplate's tolerance, and begins while it is down."""
    run = days(plant(), 7, Fault("uniform_loss", "inv1", 5 * DAY, size=0.12))
    with Store(tmp_path) as store:

        def restart(checkpoint):
            store.commit(checkpoint)
            return store.load(run.step)

        result = watch(run, until=6 * DAY + 12 * HOUR, cuts=[5 * DAY], restart=restart)
    assert only(warnings(result), "Underperformance").fired < began(run) + 6 * DAY
    assert result.engine.snapshot().learners_ready["power"] == [1]
    assert expected_power(result) == approx(run.p_ac_healthy["inv1"].iloc[6 * 288 + 143], rel=0.02)


def test_expected_power_moves_from_the_nameplate_to_the_plant_s_own_normal():
    run = days(plant(shortfall=0.1), 5)
    result = watch(run, until=4 * DAY + 12 * HOUR)
    assert warnings(result) == []
    assert expected_power(result) == approx(run.p_ac["inv1"].iloc[4 * 288 + 143], rel=0.02)


@pytest.mark.parametrize(
    ("kind", "unit", "size", "measured", "right"),
    [
        ("open_string", "inv1/s1", None, "powers", "StringFailure"),
        ("uniform_loss", "inv1", 0.12, "powers", "Underperformance"),
        ("shorted_modules", "inv1/s1", None, "voltage", "ModuleFault"),
        ("low_efficiency", "inv1", None, "powers", "EfficiencyLow"),
    ],
)
def test_a_fault_is_not_learned_in_three_weeks(kind, unit, size, measured, right):
    run = days(plant(), 26, Fault(kind, unit, 4 * DAY + 11 * HOUR, size=size), step=900)
    result = watch(run, measured, until=25 * DAY + 12 * HOUR)
    assert only(diagnoses(result), right).resolved is None
    assert expected_power(result) == approx(run.p_ac_healthy["inv1"].iloc[25 * 96 + 47], rel=0.03)
