"""The worked configs of the manual, on simulated plants whose light follows other models."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from pvwatch.errors import InputError
from pvwatch.simulate import Fault, Hybrid, Input, Inverter, Mount, Plane, Sensor, Site
from tests.commands import pvwatch
from tests.plants import channels, lab
from tests.scenarios.stage import DAY, HOUR, began, days, names, only, warnings, watch

PAGE = (Path(__file__).parents[2] / "docs/start/plants.md").read_text(encoding="utf-8")
ROOF, FIELD, HOUSE, STREET = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
SIDES = (Input("east", Plane(20, 90)), Input("west", Plane(20, 270)))
SKY = Sensor(channels=("ghi", "poa_rear", "temp_air"))
STREET_PLANES = {"east": (20, 90), "inv1": (30, 180), "flat": (0, 180), "west": (20, 270)}
WEEK = ["clear", "mixed", "broken", "overcast", "clear"]
COLUMNS = {
    **{
        "roof.ghi": "ghi",
        "roof.temp_air": "air",
        "roof.poa_rear": "rear",
        "roof.poa_global": "poa",
    },
    **{"inv1.p_ac": "ac", "inv1.east.p_dc": "east", "inv1.west.p_dc": "west"},
    **{"inv1.mount_angle": "angle", "inv1.p_battery": "battery", "inv1.soc": "soc"},
    **{f"{name}.p_ac": f"ac_{name}" for name in ("east", "flat", "west")},
}


def row(name="inv1"):
    return Inverter(name, mount=Mount(max_angle=55, gcr=0.35), bifaciality=0.7)


def street():
    planes = STREET_PLANES.items()
    return Site(inverters=tuple(Inverter(n, plane=Plane(*p)) for n, p in planes), sensor=None)


def replayed(folder, config, site, fault):
    run = days(site, len(WEEK), fault, step=60, weather=WEEK)
    table = run.readings.rename(columns=COLUMNS).filter(COLUMNS.values())
    power = table.filter(regex="^(ac|east|west|battery)").columns
    table[power] *= 6000 / site.inverters[0].p0
    table.rename_axis("time").to_csv(folder / "log.csv")
    (folder / "config.yaml").write_text(config)
    arguments = folder / "log.csv", "-c", folder / "config.yaml"
    found = json.loads(pvwatch("replay", *arguments, "--json").out)
    paged = [alert["name"] for alert in found["alerts"] if alert["severity"] != "info"]
    return run, found["days"], paged, arguments


@pytest.mark.parametrize(
    ("config", "site", "fault", "alert"),
    [
        (ROOF, Site(inverters=(Inverter(inputs=SIDES),), sensor=SKY), "trip", "InverterTrip"),
        (FIELD, Site(inverters=(row(),), sensor=SKY), "row_stuck", "MountFault"),
        (HOUSE, Site(inverters=(Inverter(hybrid=Hybrid()),)), "trip", "InverterTrip"),
    ],
    ids=["roof", "field", "house"],
)
def test_a_worked_config_gives_the_true_pr_and_only_the_fault(tmp_path, config, site, fault, alert):
    fault = Fault(fault, "inv1", 4 * DAY + 11 * HOUR, 4 * DAY + 13 * HOUR)
    run, found, paged, arguments = replayed(tmp_path, config, site, fault)
    assert paged == [alert]
    pr = sum(day["Yf"] for day in found) / sum(day["Yr"] for day in found)
    assert pr == pytest.approx(run.performance_ratio("inv1"), rel=0.03)
    assert ("PR are modelled" in pvwatch("replay", *arguments).out) == (config != HOUSE)


def test_neighbours_show_an_open_string_without_a_sensor(tmp_path):
    fault = Fault("open_string", "west/s1", 4 * DAY + 11 * HOUR)
    assert replayed(tmp_path, STREET, street(), fault)[2] == ["Underperformance"]


def test_east_and_west_inputs_without_a_sensor_are_no_string_failure():
    steep = (Input("east", Plane(60, 90)), Input("west", Plane(60, 270)))
    run = days(Site(inverters=(Inverter(inputs=steep),), sensor=None), 3)
    assert warnings(watch(run, "voltage")) == []


def test_a_sensor_in_another_plane_serves_a_roof():
    site = Site(inverters=(Inverter(inputs=SIDES),), sensor=Sensor(plane=Plane(30, 180)))
    run = days(site, len(WEEK), step=60, weather=WEEK)
    result = watch(run)
    assert warnings(result) == []
    pr = sum(day["Yf"] for day in result.days) / sum(day["Yr"] for day in result.days)
    assert pr == pytest.approx(run.performance_ratio("inv1"), rel=0.03)


TURNING = Sensor(channels=("poa_global", "poa_rear", "temp_module"), row="inv1")


@pytest.mark.parametrize("mount_angle", [True, False], ids=["angle", "power"])
@pytest.mark.parametrize("sensor", [SKY, TURNING], ids=["ghi", "turning"])
def test_a_stuck_row_is_one_alert_with_its_cost(sensor, mount_angle):
    fault = Fault("row_stuck", "inv1", 2 * DAY + 10 * HOUR, 4 * DAY)
    run = days(Site(inverters=(row(),), sensor=sensor), 5, fault, step=60)
    result = watch(run, mount_angle=mount_angle)
    assert names(warnings(result)) == ["MountFault"]
    (alert,) = warnings(result)
    assert alert.fired < began(run) + 2 * DAY + 14 * HOUR
    assert began(run) + 4 * DAY < alert.resolved
    assert alert.lost_energy_wh == pytest.approx(run.truth[0].lost_energy_wh, rel=0.2)


@pytest.mark.parametrize("mount_angle", [True, False], ids=["angle", "power"])
def test_a_stow_of_all_rows_is_a_notice(mount_angle):
    fault = Fault("rows_stowed", "all", 2 * DAY + 8 * HOUR, 2 * DAY + 11 * HOUR)
    run = days(Site(inverters=(row(), row("inv2")), sensor=SKY), 3, fault, step=60)
    result = watch(run, mount_angle=mount_angle)
    assert warnings(result) == []
    assert only(result.alerts, "MountStow").lost_energy_wh > 0


def test_a_row_gives_the_same_alerts_however_its_samples_are_cut():
    fault = Fault("row_stuck", "inv1", DAY + 8 * HOUR)
    run = days(Site(inverters=(row(),), sensor=SKY), 2, fault, step=60)
    cuts = np.random.default_rng(0).choice(2 * DAY // 60, 12, replace=False) * 60
    whole, cut = (
        [(a.name, a.fired) for a in watch(run, mount_angle=False, **how).alerts]
        for how in ({}, {"cuts": cuts.tolist(), "restart": lambda checkpoint: checkpoint.state})
    )
    assert "MountFault" in dict(whole) and cut == whole


HERE = {"latitude": 47, "longitude": 8}
TWO_PLANES = {
    name: {"p0": 900, "tilt": 20, "azimuth": azimuth, **channels("p_dc")}
    for name, azimuth in (("east", 90), ("west", 270))
}


@pytest.mark.parametrize(
    ("inverter", "site", "message"),
    [
        ({"tilt": 20, "azimuth": 90}, {}, "latitude"),
        ({"tilt": 20}, HERE, "needs an 'azimuth'"),
        ({"azimuth": 90}, HERE, "needs a 'tilt'"),
        ({"tilt": 20, "mount": {}}, HERE, "no fixed"),
        (channels("p_ac", "mount_angle"), HERE, "needs a 'mount'"),
        (channels("p_ac", "soc"), {}, "p_battery"),
        ({"p0": 1800, "trackers": TWO_PLANES}, HERE, "several planes"),
    ],
)
def test_a_description_that_is_not_whole_is_refused(inverter, site, message):
    with pytest.raises(InputError, match=message):
        lab(inverter, site)


def test_check_says_how_the_light_is_found(tmp_path):
    (tmp_path / "config.yaml").write_text(ROOF)
    said = " ".join(pvwatch("check", "-c", tmp_path / "config.yaml").out.split())
    assert "modelled from ghi" in said and "dhi or dni" in said
