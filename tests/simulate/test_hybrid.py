"""A hybrid conserves energy, and throttles its array once the battery is full."""

import pytest

from pvwatch.simulate import Fault, Hybrid, Inverter, Site, simulate

HOUR = 3600
CAPACITY = 1.2 * 5100  # Wh


def day(*faults, **traits):
    inverters = (Inverter(hybrid=Hybrid(**traits)), Inverter("plain"))
    return simulate(Site(inverters=inverters, longitude=0), step=60, weather="clear", faults=faults)


def test_the_output_is_the_array_and_the_battery_less_the_converters_loss():
    readings = day().readings
    loss = readings["inv1.p_dc"] + readings["inv1.p_battery"] - readings["inv1.p_ac"]
    assert loss.between(0, 120).all()
    night = readings.between_time("22:00", "23:00")
    assert (night["inv1.p_battery"] > night["inv1.p_ac"]).all()
    assert (night["inv1.p_ac"] > 50).all()


def test_the_state_of_charge_follows_the_batterys_power():
    readings = day(soc=10).readings
    soc = readings["inv1.soc"]
    assert (soc.min(), soc.max()) == (10, 100)
    charged = -readings.loc[: soc.idxmax(), "inv1.p_battery"].sum() / 60
    assert charged == pytest.approx(0.9 * CAPACITY / 0.97, rel=0.02)


def test_a_full_battery_throttles_the_array_by_raising_its_voltage():
    readings = day().readings
    noon = readings.between_time("12:00", "14:00").median()
    assert noon["inv1.p_dc"] < 0.3 * noon["plain.p_dc"]
    assert noon["inv1.v_dc"] > 1.1 * noon["plain.v_dc"]
    charging = readings.between_time("06:30", "07:30").mean()
    assert charging["inv1.p_dc"] == pytest.approx(charging["plain.p_dc"], rel=0.005)


def test_with_export_the_array_gives_as_much_as_without_a_battery():
    run = day(zero_export=False)
    assert run.performance_ratio("inv1") == pytest.approx(run.performance_ratio("plain"), rel=0.002)


@pytest.mark.parametrize("battery_trips", [True, False])
def test_in_a_trip_the_array_gives_nothing_and_the_loss_is_the_arrays(battery_trips):
    run = day(Fault("trip", "inv1", 7 * HOUR, 8 * HOUR), battery_trips=battery_trips, soc=60)
    during = run.readings.between_time("07:00", "07:59")
    assert (during["inv1.p_dc"] == 0).all()
    assert (during["inv1.p_ac"].iloc[0] == 0) == battery_trips
    assert run.truth[0].lost_energy_wh == pytest.approx(during["plain.p_ac"].sum() / 60, rel=0.01)
