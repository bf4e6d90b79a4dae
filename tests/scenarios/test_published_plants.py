"""The plants of Häberlin et al., Oldenkamp et al. and Rindelhardt et al."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from pvwatch.simulate import Fault
from tests.plants import channels, lab, run
from tests.scenarios.stage import (
    DAY,
    HOUR,
    JANUARY,
    MINUTE,
    began,
    days,
    diagnoses,
    hours,
    names,
    only,
    plant,
    ratio,
    warnings,
    watch,
)


def test_jungfraujoch_is_healthy_in_the_cold_and_snow_raises_lcm():
    snow = Fault("snow", "inv1", 2 * DAY, 3 * DAY)
    march = JANUARY + timedelta(days=60)
    result = watch(days(plant(tilt=90), 4, snow, start=march, temp_air=-15))
    only(result.alerts, "Snow")
    covered = result.days.pop(2)
    assert covered["Lcm"] > covered["YT"] / 2
    for day in result.days:
        assert day["Lct"] < 0
        assert day["PR"] > 0.9
        assert day["Lcm"] < day["YT"] / 10


@pytest.mark.parametrize("pac_max", [True, False], ids=["limit told", "limit untold"])
def test_birg_clips_at_noon_and_has_no_fault(pac_max):
    day = days(plant(dc_ac_ratio=1.6), 1, step=60)
    assert set(watch(day, "voltage", pac_max=pac_max).names) == {"Clipping"}
    morning, noon = (ratio(watch(day, until=hour * HOUR), "lcm") for hour in (9, 12))
    assert noon > morning + 0.1


@pytest.fixture(scope="module")
def interlaken():
    """8.9 kWp. The data begin at 10:00, so 13:35 is 215 minutes in."""
    return hours(
        plant(strings=5, modules_per_string=7),
        55,
        Fault("stuck_high", "inv1", 215 * MINUTE, 219 * MINUTE),
        Fault("trip", "inv1", 222 * MINUTE, 2 * DAY + 2 * HOUR),
        Fault("uniform_loss", "inv1", 2 * DAY + 2 * HOUR, size=0.3),
    )


@pytest.mark.parametrize("measured", ["powers", "voltage"])
def test_interlaken_has_a_tracking_problem_then_one_trip_then_less_power(interlaken, measured):
    alerts, start = diagnoses(watch(interlaken, measured)), began(interlaken)
    assert names(alerts) == ["MpptError", "InverterTrip", "Underperformance"]
    tracking, trip, reduced = alerts
    assert tracking.since == approx(start + 215 * MINUTE, abs=MINUTE)
    assert tracking.fired < trip.since == approx(start + 222 * MINUTE, abs=10)
    assert trip.resolved == approx(start + 2 * DAY + 2 * HOUR, abs=5 * MINUTE)
    assert trip.lost_energy_wh == approx(interlaken.truth[1].lost_energy_wh, rel=0.1)
    assert reduced.resolved is None


@pytest.mark.parametrize("module_data", [True, False], ids=["data sheet", "no data sheet"])
def test_of_six_modules_only_the_one_with_a_shaded_cell_is_flagged(module_data):
    shade = Fault("shaded_cell", "inv1/s1/m3", HOUR, size=0.25)
    shaded = hours(plant(strings=1, modules_per_string=6), 2, shade, module_voltages=True)
    alert = only(diagnoses(watch(shaded, "modules", module_data=module_data)), "ModuleFault")
    assert (alert.labels["string"], alert.labels["module"]) == ("s1", "m3")


# Report FZR-221, at 850 W/m²: four module voltages and the current of each string.
ROSSENDORF = np.array(
    [
        [17.3, 18.0, 17.9, 18.4, 1.6],
        [17.4, 17.6, 18.1, 17.9, 1.6],
        [17.1, 17.6, 16.9, 17.1, 1.7],
        [17.6, 17.4, 16.9, 17.3, 1.7],
        [16.9, 16.8, 17.2, 16.0, 1.78],
        [15.7, 15.3, 17.6, 16.4, 1.78],
        [8.6, 18.9, 19.2, 18.9, 1.3],
        [16.3, 16.5, 17.2, 17.1, 1.8],
    ]
)


def test_in_rossendorf_the_half_bypassed_module_is_named_and_not_its_victims():
    rng = np.random.default_rng(0)
    values, strings = {"roof/poa_global": 850, "roof/temp_module": 45}, {}
    for number, (*voltages, current) in enumerate(ROSSENDORF, 1):
        modules = {f"m{n}": volts for n, volts in enumerate(voltages, 1)}
        strings[f"s{number}"] = channels("i_dc") | {
            "modules": {module: channels("v_dc") for module in modules}
        }
        values[f"inv1/s{number}/i_dc"] = current
        values |= {f"inv1/s{number}/{module}/v_dc": v for module, v in modules.items()}
    values["inv1/v_dc"] = ROSSENDORF[:, :4].sum(axis=1).mean()
    series = {name: value * rng.normal(1, 0.002, 360) for name, value in values.items()}
    # The report gives no rating; this one makes the generator's 910 W those of a sound plant.
    config = lab(inverters={"inv1": {"p0": 1250, "strings": strings, **channels("v_dc")}})
    alert = only(warnings(run(config, series, step=10)), "ModuleFault")
    assert (alert.labels["string"], alert.labels["module"]) == ("s7", "m1")
