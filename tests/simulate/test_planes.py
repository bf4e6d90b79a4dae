"""Planes, rows and rear light, against geometry and against pvlib's own models."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition, tracking
from pvlib.bifacial import infinite_sheds

from pvwatch.errors import InputError
from pvwatch.simulate import ALL_ROWS, Fault, Input, Inverter, Mount, Plane, Sensor, Site, simulate

HOUR = 3600
SKY = Sensor(channels=("ghi", "dhi"))
EAST, WEST = Plane(30, 90), Plane(30, 270)
ROOF = Inverter(inputs=(Input("east", EAST), Input("west", WEST)))
ROW = Inverter(mount=Mount())


def day(*inverters, sensor=SKY, faults=(), weather="clear", days=1):
    """At Greenwich's longitude in mid-April, so that noon is at 12:00."""
    site = Site(inverters=inverters, sensor=sensor, longitude=0)
    start = datetime(2026, 4, 15)
    return simulate(site, start=start, days=days, step=60, weather=weather, faults=faults)


def sky_of(run):
    """The sun's zenith and azimuth, and dni, ghi and dhi from the readings, while it is up."""
    sun = solarposition.get_solarposition(run.readings.index + pd.Timedelta("30s"), 47.06, 0)
    sun.index = run.readings.index
    sun = sun[sun["apparent_zenith"] < 85]
    ghi, dhi = (run.readings.loc[sun.index, f"roof.{name}"] for name in ("ghi", "dhi"))
    dni = (ghi - dhi) / np.cos(np.radians(sun["apparent_zenith"]))
    return sun["apparent_zenith"], sun["azimuth"], dni, ghi, dhi


def at(table, clock):
    return table.at_time(clock).iloc[0]


@pytest.mark.parametrize("weather", ["clear", "broken", "overcast"])
def test_a_plane_gets_what_hay_and_davies_make_of_the_measured_sky(weather):
    run = day(Inverter(plane=EAST), weather=weather)
    expected = irradiance.get_total_irradiance(
        30, 90, *sky_of(run), dni_extra=1357, albedo=0.2, model="haydavies"
    )["poa_global"]
    assert run.poa_global["inv1"][expected.index].to_numpy() == pytest.approx(
        expected.to_numpy(), rel=0.02, abs=3
    )


def test_east_in_the_morning_mirrors_west_in_the_evening():
    run = day(ROOF)
    morning, evening = at(run.readings, "08:00"), at(run.readings, "16:00")
    assert morning["inv1.east.p_dc"] > 4 * morning["inv1.west.p_dc"]
    assert morning["inv1.s1.i_dc"] == pytest.approx(evening["inv1.s2.i_dc"], rel=0.03)


def test_an_open_string_strikes_its_own_input_alone():
    healthy = at(day(ROOF).readings, "12:00")
    broken = at(day(ROOF, faults=[Fault("open_string", "inv1/s2", 0)]).readings, "12:00")
    assert broken["inv1.west.p_dc"] == 0
    assert broken["inv1.east.p_dc"] == healthy["inv1.east.p_dc"]


def test_inputs_share_the_inverters_limit():
    noon = at(day(Inverter(inputs=ROOF.inputs, dc_ac_ratio=2)).readings, "12:00")
    assert noon["inv1.p_ac"] == pytest.approx(2550, rel=0.005)
    assert noon["inv1.east.p_dc"] + noon["inv1.west.p_dc"] == pytest.approx(2550 * 1.04, rel=0.01)


def test_a_sensor_may_stand_in_another_plane_or_be_absent():
    run = day(Inverter(plane=EAST), Inverter("inv2", plane=WEST), sensor=Sensor(plane=WEST))
    assert np.abs(run.readings["roof.poa_global"] - run.poa_global["inv2"]).max() < 2
    assert not [name for name in day(Inverter(), sensor=None).readings if "roof" in name]


def test_a_row_backtracks_with_pvlibs_sign():
    run = day(ROW)
    zenith, azimuth, *_ = sky_of(run)
    ideal = tracking.singleaxis(zenith, azimuth, axis_azimuth=180, max_angle=60, gcr=0.35)
    angle = run.readings["inv1.mount_angle"]
    assert (angle - ideal["tracker_theta"]).abs().max() < 1.5
    assert at(angle, "08:00") < -55 < at(angle, "06:00") < 0 < at(angle, "15:00")
    assert at(angle, "23:00") == pytest.approx(0, abs=0.1)


def test_rows_that_do_not_backtrack_shade_each_other():
    blunt = day(Inverter(mount=Mount(backtrack=False)))
    assert blunt.poa_global["inv1"].sum() > day(ROW).poa_global["inv1"].sum()
    assert blunt.performance_ratio("inv1") < day(ROW).performance_ratio("inv1") - 0.02


def test_a_stuck_row_stays_where_it_is_overnight_and_takes_its_sensor_along():
    fault = Fault("row_stuck", "inv1", 9 * HOUR, 34 * HOUR)
    run = day(ROW, sensor=Sensor(row="inv1"), faults=[fault], days=2)
    angle = run.readings["inv1.mount_angle"].to_numpy()
    assert angle[9 * 60 : 34 * 60] == pytest.approx(angle[9 * 60 - 1], abs=0.5)
    assert angle[36 * 60] == pytest.approx(0, abs=1)
    afternoon = at(run.readings, "16:00")
    assert afternoon["roof.poa_global"] < 150
    lost = (run.p_ac_healthy - run.p_ac)["inv1"].sum() / 60
    assert run.truth[0].lost_energy_wh == pytest.approx(lost, rel=0.001)


def test_a_row_stuck_flat_at_night_gets_the_horizontal_light():
    run = day(ROW, faults=[Fault("row_stuck", "inv1", HOUR)])
    assert run.poa_global["inv1"].sum() == pytest.approx(run.readings["roof.ghi"].sum(), rel=0.002)


def test_a_stow_takes_every_row_and_has_a_cost_for_each():
    stow = Fault("rows_stowed", ALL_ROWS, 8 * HOUR, 11 * HOUR)
    run = day(ROW, Inverter("inv2", mount=Mount()), Inverter("fixed"), faults=[stow])
    angles = at(run.readings.filter(like="mount_angle"), "09:00")
    assert list(angles) == pytest.approx([30, 30], abs=0.1)
    assert [truth.unit for truth in run.truth if truth.lost_share > 0.3] == ["lab/inv1", "lab/inv2"]


def test_rear_light_is_near_that_of_infinite_sheds_and_adds_to_the_current():
    sensor = Sensor(channels=("ghi", "dhi", "poa_rear"), row="inv1")
    run = day(ROW, Inverter("inv2", mount=Mount(), bifaciality=0.8), sensor=sensor)
    zenith, azimuth, dni, ghi, dhi = sky_of(run)
    row = tracking.singleaxis(zenith, azimuth, axis_azimuth=180, max_angle=60, gcr=0.35)
    surface = (row["surface_tilt"], row["surface_azimuth"])
    sheds = infinite_sheds.get_irradiance(
        *surface, zenith, azimuth, 0.35, 1.5, 5.7, ghi, dhi, dni, 0.2
    )
    assert run.readings["roof.poa_rear"].sum() == pytest.approx(sheds["poa_back"].sum(), rel=0.15)
    noon = at(run.readings, "12:00")
    gain = 0.8 * noon["roof.poa_rear"] / noon["roof.ghi"]
    assert noon["inv2.s1.i_dc"] / noon["inv1.s1.i_dc"] == pytest.approx(1 + gain, abs=0.01)
    assert run.performance_ratio("inv2") == pytest.approx(run.performance_ratio("inv1"), abs=0.015)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Inverter(inputs=(Input("east", EAST, 3),)), "must share its 2 strings"),
        (lambda: Inverter(plane=EAST, mount=Mount()), "only one of"),
        (lambda: Site(sensor=Sensor(row="inv1")), "no inverter with a mount"),
        (lambda: Sensor(channels=("gih",)), "no sensor channel"),
        (lambda: day(ROOF, faults=[Fault("row_stuck", "inv1", 0)]), "with a mount"),
        (lambda: day(ROOF, faults=[Fault("rows_stowed", ALL_ROWS, 0)]), "with a mount"),
    ],
)
def test_what_cannot_be_built_is_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()
