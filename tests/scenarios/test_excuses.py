"""Shade, cold and limits explain losses, and must not excuse faults."""

import pytest
from pytest import approx

from pvwatch.simulate import Curtailment, Fault, Shade
from tests.scenarios.stage import (
    DAY,
    HOUR,
    JANUARY,
    MINUTE,
    began,
    days,
    diagnoses,
    hours,
    named,
    only,
    plant,
    warnings,
    watch,
)

SHADED = plant(shade=Shade(elevation=35))  # in June, until about 08:00


@pytest.mark.parametrize("measured", ["powers", "strings"])
def test_shade_that_recurs_each_morning_is_a_notice(measured):
    result = watch(days(SHADED, 7), measured)
    assert warnings(result) == []
    notices = named(result, "Shading")
    assert notices
    assert all(5 * HOUR < notice.fired % DAY < 9 * HOUR for notice in notices)
    assert sum(notice.lost_energy_wh for notice in notices) > 0


def test_a_loss_like_the_morning_s_shade_is_a_fault_at_noon():
    fault = Fault("open_string", "inv1/s1", 5 * DAY + 12 * HOUR)
    run = days(SHADED, 7, fault)
    alert = only(diagnoses(watch(run)), "StringFailure")
    assert alert.since == approx(began(run) + fault.start, abs=10 * MINUTE)


@pytest.mark.parametrize(
    ("kind", "unit", "measured", "right"),
    [
        ("trip", "inv1", "powers", "InverterTrip"),
        ("open_string", "inv1/s1", "powers", "StringFailure"),
        ("open_string", "inv1/s1", "strings", "StringFailure"),
        ("stuck_high", "inv1", "voltage", "MpptError"),
    ],
)
def test_a_fault_on_a_freezing_day_is_not_taken_for_snow(kind, unit, measured, right):
    run = hours(plant(), 3, Fault(kind, unit, HOUR), start=JANUARY, temp_air=-20)
    assert run.readings["roof.temp_module"].max() < 5
    result = watch(run, measured)
    only(diagnoses(result), right)
    assert named(result, "Snow") == []


LIMITS = {
    "Clipping": plant(strings=2, dc_ac_ratio=1.45),
    "Curtailment": plant(strings=2, curtailment=Curtailment(start=10.5, end=14, limit=0.6)),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_pages_no_one(limit):
    only(watch(hours(LIMITS[limit], 3), "strings").alerts, limit)


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(
    ("kind", "unit", "measured", "right"),
    [
        ("trip", "inv1", "powers", {"InverterTrip"}),
        ("open_string", "inv1/s1", "strings", {"StringFailure"}),
        # The limit hides how far the power fell, so the name may stay vague.
        ("open_string", "inv1/s1", "powers", {"StringFailure", "Underperformance"}),
    ],
)
def test_a_fault_under_a_limit_still_fires(limit, kind, unit, measured, right):
    run = hours(LIMITS[limit], 3, Fault(kind, unit, 2 * HOUR))
    assert run.truth[0].lost_share > 0.2
    (alert,) = diagnoses(watch(run, measured))
    assert alert.name in right
    assert 0 < alert.fired - began(run) - 2 * HOUR <= 5 * MINUTE
