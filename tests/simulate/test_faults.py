"""Fault signatures against published measurements, and the truth that comes with them."""

from datetime import datetime

import numpy as np
import pytest

from pvwatch.errors import InputError
from pvwatch.simulate import Fault, Inverter, Site, simulate
from pvwatch.simulate.faults import parse_fault

BEFORE, DURING = slice(0, 60), slice(90, 180)


def run(*faults, module_voltages=False, **traits):
    site = Site(inverters=(Inverter(**traits),))
    when = {"start": datetime(2026, 6, 1, 11), "days": 300 / 86400, "weather": "clear"}
    return simulate(site, faults=faults, module_voltages=module_voltages, **when)


def strike(kind, unit="inv1", size=None, **traits):
    return run(Fault(kind, unit, 60, 180, size), **traits)


def change(simulation, column):
    values = simulation.readings[f"inv1.{column}"].to_numpy()
    return values[DURING].mean() / values[BEFORE].mean()


# Lazzaretti et al., 2020: two strings of eight modules, each on its own tracker, so that the
# plant loses half of what one string does.
LAZZARETTI = {"string_gains": (1.0,), "modules_per_string": 8}


def test_two_of_eight_modules_shorted():
    simulation = strike("shorted_modules", "inv1/s1", 2, **LAZZARETTI)
    assert change(simulation, "v_dc") == pytest.approx(204 / 273, abs=0.01)
    assert (1 - change(simulation, "p_dc")) / 2 == pytest.approx(0.13, abs=0.01)
    voltage = simulation.readings["inv1.v_dc"].to_numpy()
    distance = voltage / voltage[DURING].mean() - 1
    assert distance[62] > 0.08
    assert distance[70] < 0.02  # settled after about 10 s


def test_series_resistance():
    simulation = strike("series_resistance", "inv1/s1", 2.4, **LAZZARETTI)
    assert change(simulation, "v_dc") == pytest.approx(247 / 266, abs=0.015)
    assert (1 - change(simulation, "p_dc")) / 2 == pytest.approx(0.05, abs=0.01)


def test_an_open_string_halves_the_power():
    simulation = strike("open_string", "inv1/s2")
    assert change(simulation, "p_dc") == pytest.approx(0.5, abs=0.005)
    assert change(simulation, "s2.i_dc") == pytest.approx(0, abs=0.001)
    assert change(simulation, "v_dc") == pytest.approx(1, abs=0.005)


def test_one_shaded_cell_pushes_its_module_off_the_mpp():
    # Oldenkamp et al.: of six modules, the one with a cell shaded by 25 % loses about 30 %.
    # The figure rests on the cell's shunt resistance, which differs between makes.
    six = {"string_gains": (1.0,), "modules_per_string": 6, "module_voltages": True}
    simulation = strike("shaded_cell", "inv1/s1/m3", 0.25, **six)
    current = change(simulation, "s1.i_dc")
    assert current > 0.95
    assert 1 - current * change(simulation, "s1.m3.v_dc") == pytest.approx(0.3, abs=0.1)
    assert 1 <= change(simulation, "s1.m2.v_dc") < 1.04
    total = simulation.readings.filter(like=".m").sum(axis=1) / simulation.readings["inv1.v_dc"]
    assert total.to_numpy() == pytest.approx(1, abs=0.01)


def test_a_fully_shaded_cell_costs_the_third_behind_its_bypass_diode():
    simulation = strike("shaded_cell", "inv1/s1/m1", 1, module_voltages=True, **LAZZARETTI)
    assert change(simulation, "s1.m1.v_dc") == pytest.approx(2 / 3, abs=0.03)


def test_the_neighbours_of_a_shorted_module_are_pushed_above_their_mpp():
    # FZR-221, string 7: the other modules rise by about 10 %, and the current falls by about 25 %.
    simulation = strike(
        "shorted_modules", "inv1/s1", 1, string_gains=(1.0,) * 8, module_voltages=True
    )
    assert change(simulation, "s1.m1.v_dc") == 0
    assert change(simulation, "s1.m2.v_dc") == pytest.approx(1.1, abs=0.03)
    assert change(simulation, "s1.i_dc") == pytest.approx(0.8, abs=0.08)


@pytest.mark.parametrize("size", [1, 0.99])
def test_a_trip_leaves_dc_at_open_circuit(size):
    simulation = strike("trip", size=size)
    assert change(simulation, "p_ac") == pytest.approx(1 - size, abs=0.001)
    assert change(simulation, "v_dc") == pytest.approx(37.4 / 30.2, abs=0.03)  # the datasheet


@pytest.mark.parametrize(("kind", "direction"), [("stuck_high", 1), ("stuck_low", -1)])
def test_a_stuck_tracker_stands_still(kind, direction):
    simulation = strike(kind, size=0.2)
    assert change(simulation, "p_dc") == pytest.approx(0.8, abs=0.01)
    assert direction * (change(simulation, "v_dc") - 1) > 0.1
    assert simulation.readings["inv1.v_dc"].iloc[DURING].std() < 0.5


def test_a_hunting_tracker_swings_through_the_mpp():
    power = strike("hunting", size=0.4).readings["inv1.p_dc"].to_numpy()
    swing = power[DURING] / power[BEFORE].mean()
    assert (swing.min(), swing.max()) == pytest.approx((0.6, 1), abs=0.02)


@pytest.mark.parametrize(
    ("kind", "p_dc", "p_ac"), [("uniform_loss", 0.9, 0.9), ("low_efficiency", 1, 0.9)]
)
def test_a_loss_shows_on_its_own_side(kind, p_dc, p_ac):
    simulation = strike(kind, size=0.1)
    assert change(simulation, "p_dc") == pytest.approx(p_dc, abs=0.01)
    assert change(simulation, "p_ac") == pytest.approx(p_ac, abs=0.01)


def test_snow_darkens_and_chills_the_modules_under_a_bright_sensor():
    snow = [Fault("snow", "inv1", 0, 86400)]
    when = {"start": datetime(2026, 2, 10), "days": 2, "step": 3600, "temp_air": -2}
    noons = simulate(Site(), weather="clear", faults=snow, **when).readings.iloc[[11, 35]]
    assert (noons["roof.poa_global"] > 600).all()
    assert noons["inv1.p_ac"].iloc[0] < 0.04 * noons["inv1.p_ac"].iloc[1]
    assert noons["roof.temp_module"].iloc[0] < 1 < 10 < noons["roof.temp_module"].iloc[1]


def test_the_truth_is_the_difference_from_the_same_plant_without_the_fault():
    faulty, healthy = strike("open_string", "inv1/s2"), run()
    (truth,) = faulty.truth
    assert (truth.kind, truth.unit) == ("open_string", "lab/inv1/s2")
    assert (f"{truth.start:%X}", f"{truth.end:%X}") == ("11:01:00", "11:03:00")
    assert faulty.p_ac_healthy.equals(healthy.p_ac)
    assert faulty.readings[BEFORE].equals(healthy.readings[BEFORE])
    metered = (healthy.readings - faulty.readings)["inv1.p_ac"].sum() / 3600
    assert truth.lost_energy_wh == pytest.approx(metered, rel=0.002)
    assert truth.lost_share == pytest.approx(0.5, abs=0.01)


def test_a_fault_costs_nothing_while_another_takes_all():
    simulation = run(Fault("trip", "inv1", 60), Fault("open_string", "inv1/s1", 100, 200))
    trip, string = simulation.truth
    assert (trip.lost_share, string.lost_energy_wh) == (1, 0)
    labels = simulation.labels()["inv1.fault"].to_numpy()
    assert list(labels[[59, 60, 100, 200]]) == ["", "trip", "trip+open_string@s1", "trip"]


def test_with_every_string_open_nothing_flows():
    simulation = run(*(Fault("open_string", f"inv1/{string}", 60) for string in ("s1", "s2")))
    assert np.isfinite(simulation.readings).all().all()
    assert change(simulation, "p_ac") == change(simulation, "v_dc") == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trp:inv1:1m", "Did you mean 'trip'"),
        ("trip:inv7:1m", "no inverter 'inv7'"),
        ("open_string:inv1:1m", "such as inv1/s1"),
        ("open_string:inv1/s3:1m", "Choose from: s1, s2"),
        ("trip:inv1:1h", "the simulation ends after 300 s"),
        ("trip:inv1:1m:0s", "end after its start"),
        ("trip:inv1:1m::50", "at most 1,"),
        ("trip:inv1:1m::nan", "must be above 0"),
        ("shorted_modules:inv1/s1:1m::10", "leave at least one"),
        ("trip:inv1:noon", "not a duration"),
        ("trip", "KIND:UNIT:START"),
    ],
)
def test_bad_faults_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        run(parse_fault(text))
