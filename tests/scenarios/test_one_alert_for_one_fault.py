"""A fault that lasts, or that many inverters share, is one alert, and hides no other."""

import re

import numpy as np
import pytest
from pytest import approx

from pvwatch.simulate import Fault
from tests.scenarios.stage import (
    DAY,
    HOUR,
    began,
    days,
    diagnoses,
    named,
    names,
    only,
    plant,
    warnings,
    watch,
)

NOON = 12 * HOUR
OFFSET, ABOVE_DC = {"offset": -0.03}, {"gain": 1.01 / 0.965}  # it converts 96.5 % at best


def stated_loss(alert):
    return float(re.search(r"([\d.]+)% below", alert.summary)[1]) / 100


def misread(run, gain=1.0, offset=0.0):
    """Gives inv1 an AC meter with that gain, and that offset as a share of P0."""
    run.readings["inv1.p_ac"] = gain * run.readings["inv1.p_ac"] + offset * run.site.inverters[0].p0


@pytest.mark.parametrize(
    ("step", "count", "weather", "measured", "share"),
    [
        (10, 3, "broken", "powers", 0.03),
        (60, 8, "mixed", "ac", 0.03),
        (300, 24, "clear", "powers", 0.03),
        (300, 24, "seasonal", "ac", 0.03),
        (300, 24, "mixed", "voltage", 0.01),
    ],
)
def test_an_outage_in_which_the_meter_reads_a_steady_remainder_is_one_alert(
    step, count, weather, measured, share
):
    fault = Fault("trip", "inv1", DAY + NOON)
    run = days(plant(), count, fault, step=step, weather=["clear", "clear", *[weather] * count])
    run.readings.loc[run.readings.index[fault.start // step] :, "inv1.p_ac"] = (
        share * run.site.inverters[0].p0
    )
    alert = only(warnings(watch(run, measured)), "InverterTrip")
    assert (alert.since, alert.resolved) == (approx(began(run) + fault.start, abs=step), None)


@pytest.mark.parametrize(("step", "weather"), [(60, "broken"), (300, "clear"), (300, "mixed")])
@pytest.mark.parametrize(
    ("meter", "kind", "right"),
    [
        (OFFSET, "uniform_loss", "Underperformance"),
        (OFFSET, "low_efficiency", "EfficiencyLow"),
        (ABOVE_DC, "uniform_loss", "Underperformance"),
        (ABOVE_DC, "low_efficiency", "EfficiencyLow"),
    ],
    ids=str,
)
def test_a_poor_ac_meter_is_told_once_at_most_and_a_later_halving_is_found(
    step, weather, meter, kind, right
):
    count = 14 if step == 300 else 6
    fault = Fault(kind, "inv1", (count - 2) * DAY + NOON, size=0.5)
    run = days(plant(), count, fault, step=step, weather=weather)
    misread(run, **meter)
    alerts, struck = diagnoses(watch(run)), began(run) + fault.start
    assert len([alert for alert in alerts if alert.fired < struck]) <= 1
    alert = only([alert for alert in alerts if alert.fired >= struck], right)
    assert alert.fired < struck + 3 * HOUR
    assert alert.resolved is None


@pytest.mark.parametrize(
    ("step", "count", "weather", "measured"),
    [
        (10, 5, "broken", "powers"),
        (60, 10, "broken", "voltage"),
        (60, 14, "mixed", "ac"),
        (300, 21, "clear", "powers"),
        (300, 45, "seasonal", "ac"),
        (300, 45, "broken", "powers"),
    ],
)
def test_output_that_halves_for_good_is_one_open_alert_that_states_the_whole_loss(
    step, count, weather, measured
):
    fault = Fault("uniform_loss", "inv1", 3 * DAY + NOON, size=0.5)
    run = days(plant(cloud_lag=20), count, fault, step=step, weather=weather)
    alert = only(warnings(watch(run, measured)), "Underperformance")
    assert alert.resolved is None
    assert stated_loss(alert) == approx(0.5, abs=0.07)
    assert alert.lost_energy_wh == approx(run.truth[0].lost_energy_wh, rel=0.1)


@pytest.mark.parametrize(
    ("step", "weather", "inverters", "size"),
    [
        (10, "clear", 3, 0.3),
        (60, "broken", 3, 0.5),
        (60, "clear", 2, 0.3),
        (300, "mixed", 5, 0.3),
        (300, "clear", 3, 0.12),
    ],
)
def test_a_loss_that_all_inverters_share_is_one_alert_on_the_sensor(step, weather, inverters, size):
    healthy, faulty = (2, 1) if step == 10 else (5, 7)
    site = plant(inverters=inverters)
    faults = [
        Fault("uniform_loss", i.name, healthy * DAY + NOON, size=size) for i in site.inverters
    ]
    run = days(site, healthy + faulty, *faults, step=step, weather=weather)
    alert = only(warnings(watch(run)), "Underperformance")
    assert (alert.labels, alert.resolved) == ({"site": "lab", "sensor": "roof"}, None)
    assert stated_loss(alert) == approx(size, abs=0.07)


@pytest.mark.parametrize(("step", "weather"), [(60, "broken"), (300, "mixed")])
@pytest.mark.parametrize(
    ("kind", "unit", "size", "measured", "later"),
    [
        ("uniform_loss", "inv1", 0.15, "powers", 1),
        ("uniform_loss", "inv1", 0.15, "powers", 4),
        ("open_string", "inv1/s1", None, "voltage", 1),
        ("open_string", "inv1/s1", None, "voltage", 4),
        ("shorted_modules", "inv1/s1", 2, "voltage", 1),
        ("shorted_modules", "inv1/s1", 2, "voltage", 4),
        ("low_efficiency", "inv1", 0.08, "powers", 1),
    ],
)
def test_a_far_deeper_loss_on_top_of_a_standing_alert_gets_an_alert(
    step, weather, kind, unit, size, measured, later
):
    first = Fault(kind, unit, 2 * DAY + NOON, size=size)
    second = Fault("uniform_loss", "inv1", first.start + later * DAY, size=0.55)
    run = days(plant(), 3 + later, first, second, step=step, weather=["clear"] * 3 + [weather] * 4)
    result, struck = watch(run, measured), began(run) + second.start
    standing = [a for a in diagnoses(result) if a.fired < struck <= (a.resolved or np.inf)]
    assert len(standing) == 1, names(result.alerts)
    new = [alert for alert in warnings(result) if alert.fired >= struck]
    assert len(new) == 1, [alert.summary for alert in result.alerts]
    assert new[0].fired < struck + 3 * HOUR
    assert named(result, "InverterTrip") == []
