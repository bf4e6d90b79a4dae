"""What the pages say about alerts, units and sensors."""

import json
import re
from dataclasses import replace
from urllib.error import HTTPError

import numpy as np
import pytest

from harness.servers import get
from pvwatch.engine.results import Alert
from pvwatch.store.logbook import Entry
from tests.plants import MIDNIGHT, NOON, channels, clear_days, healthy, lab

DAY = 86400


def alert(name, severity="warning", since=NOON, resolved=None, **labels):
    return Alert(name, severity, {"site": "lab", **labels}, since, since, resolved, None, "")


def listed(text):
    return sorted(re.findall(r'<td><a href="[./]*alerts/\w+">(\w+)', text))


def figures(text):
    return [json.loads(one) for one in re.findall(r'application/json">(.*?)</script>', text)]


def refused(url):
    with pytest.raises(HTTPError) as raised:
        get(url)
    with raised.value as answer:
        assert answer.status == 404
        return answer.read().decode()


@pytest.fixture
def plant(served):
    """inv1 has three strings under the sensor `roof`; inv2 has DC power alone, under `wall`."""
    strings = {name: channels("i_dc") for name in ("s1", "s2", "s3")}
    inverters = {
        "inv1": {"p0": 5000, "sensor": "roof", "strings": strings, **channels("p_ac", "status")},
        "inv2": {"p0": 5000, "sensor": "wall", **channels("p_dc")},
    }
    sensors = {name: channels("poa_global") for name in ("roof", "wall")}
    pages = served(lab(inverters=inverters, site={"sensors": sensors}))
    pages.steady = {"roof/poa_global": 800, "wall/poa_global": 600, "inv2/p_dc": 2500}
    pages.steady |= {"inv1/p_ac": 3400, "inv1/status": 3}
    pages.steady |= {"inv1/s1/i_dc": 4, "inv1/s2/i_dc": 4, "inv1/s3/i_dc": 3.6}
    pages.feed({name: np.full(90, float(v)) for name, v in pages.steady.items()}, NOON)
    return pages


def test_the_history_finds_units_by_any_name_and_filters(plant):
    plant.put(
        alert("InverterTrip", "critical", inverter="inv2"),
        alert("StringFailure", inverter="inv1", string="s1"),
        alert("MpptError", since=NOON - 9 * DAY, resolved=NOON - 8 * DAY, inverter="inv1"),
        alert("SensorFault", sensor="wall", channel="poa_global"),
        alert("ModuleFault", inverter="retired"),
    )
    for query, names in {
        "unit=inv2&state=open": "InverterTrip SensorFault",
        "unit=fleet&state=open": "InverterTrip ModuleFault SensorFault StringFailure",
        "unit=lab/inv1": "MpptError StringFailure",
        "unit=lab/inv1/s1": "StringFailure",
        "unit=s2": "",
        "unit=wall": "SensorFault",
        "unit=lab/retired": "ModuleFault",
        "severity=critical": "InverterTrip",
        "name=mppterror": "MpptError",
        "to=2026-05-23": "MpptError",
        "to=2026-05-22": "",
        "unit=inv1&from=2026-05-25": "StringFailure",
    }.items():
        assert listed(get(f"{plant.url}/alerts?{query}")) == names.split(), query
    for query, words in {
        "unit=lab/imv2&state=open": "The nearest: lab/inv2",
        "name=InvertorTrip": "The nearest: InverterTrip",
        "severity=<i>": "The severities are",
        "from=2026-06-02&to=2026-06-01": "must not be after",
        "from=soon": "soon",
    }.items():
        assert words in refused(f"{plant.url}/alerts?{query}")


def test_many_warnings_do_not_hide_a_years_only_trip(plant):
    warnings = (alert("MpptError", since=NOON - n, inverter="inv1") for n in range(60))
    plant.put(alert("InverterTrip", "critical", NOON - 90 * DAY, inverter="inv1"), *warnings)
    year = get(f"{plant.url}/unit?name=lab/inv1&view=year")
    assert listed(year) == ["InverterTrip"] + ["MpptError"] * 50
    link = re.search(r'href="\.(\S+)">Show all', year)[1].replace("&amp;", "&")
    assert listed(get(plant.url + link)) == ["MpptError"] * 60


def test_a_trips_page_has_advice_the_status_the_band_and_the_logbook(plant):
    stopped = plant.steady | {"inv1/p_ac": 0, "inv1/status": 5}
    stopped |= {name: 0 for name in stopped if "i_dc" in name}
    plant.feed({name: np.full(60, float(value)) for name, value in stopped.items()}, NOON + 90)
    [trip] = plant.status.snapshot.open_alerts
    with plant.store() as store:
        store.add_entry(Entry("ack", "lab/inv1", trip.id, NOON + 140, None, "<i>", "<i>", NOON))
        store.add_entry(Entry("note", "lab/inv2", None, NOON, None, "elsewhere", "al", NOON))
    text = get(f"{plant.url}/alerts/{trip.id}")
    for words in ("residual-current device", "gives next to nothing", "generator factor"):
        assert words in text
    assert "producing, fault from 12:01:30" in text
    assert "by &lt;i&gt;" in text and "<i>" not in text and "elsewhere" not in text
    with plant.store() as store:
        plant.status = replace(plant.status, logbook=store.entries_in_force())
    assert "acknowledged by &lt;i&gt;" in get(plant.url)
    band, _, measured = figures(text)[0]["data"]
    edges = [y for x, y in zip(band["x"], band["y"], strict=True) if x == "2026-06-01T12:01:00"]
    assert 2.5 < min(edges) < 3.4 < max(edges) < 4.5
    assert (measured["y"][0], measured["y"][-1]) == (3.4, 0)


def test_a_users_rule_gets_the_advice_for_such_rules(plant):
    plant.put(own := alert("Pigeons", inverter="inv1"))
    assert "pvwatch rules list" in get(f"{plant.url}/alerts/{own.id}")


def test_a_sensors_warning_shows_on_its_own_inverters_alone(plant):
    plant.put(dim := alert("Underperformance", sensor="wall"))
    plant.status = replace(plant.status, snapshot=replace(plant.status.snapshot, open_alerts=[dim]))
    states = re.findall(r'<wbr>(\w+)</a></td>\s*<td><span class="state (\w+)', get(plant.url))
    assert states == [("inv2", "warning"), ("inv1", "producing")]
    for unit, shaded in {"inv1": 0, "inv2": 1, "roof": 0, "wall": 1}.items():
        [figure] = figures(get(f"{plant.url}/unit?name=lab/{unit}"))
        assert len(figure["layout"]["shapes"]) == shaded


def test_dc_power_is_marked_and_not_added_to_ac(plant):
    overview = get(plant.url)
    assert "2 inverters, 3.4 kW from 1 of them" in overview
    titles = re.findall(r'<th class="number.*?">(.*?)</th>', overview)
    cells = np.reshape(re.findall(r'<td class="number.*?">(.*?)</td>', overview), (2, -1))
    powers = cells[:, [titles.index("kW"), titles.index("kW DC")]]
    assert powers.tolist() == [["3.40", "–"], ["–", "2.50"]]


def test_a_sensor_has_a_page_and_an_inverter_shows_its_strings(plant):
    sensor = get(f"{plant.url}/unit?name=lab/wall")
    assert "600 W/m²" in sensor and ">inv2</a>" in sensor and ">inv1</a>" not in sensor
    assert set(figures(sensor)[0]["data"][0]["y"]) == {600}
    strings = re.findall(
        r"([\d.]+) A</td>\s*<td.*?>(\d+) %", get(f"{plant.url}/unit?name=lab/inv1")
    )
    assert strings == [("4.00", "100"), ("4.00", "100"), ("3.60", "90")]


def test_the_learned_day_shows_a_morning_shadow_at_its_local_time(served):
    config = lab(site={"timezone": "Europe/Zurich"})
    past, today = served(config, step=300), served(config)
    assert "Nothing has been learned" in get(f"{today.url}/unit?name=lab/inv1&view=shadows")
    series = healthy(clear_days(5, 300), noise=0.002)
    in_shade = np.arange(5 * 288) % 288 // 12 == 9  # from 11:00 to 12:00 in Zurich
    for name in ("inv1/p_ac", "inv1/p_dc"):
        series[name] *= np.where(in_shade, 0.7, 1)
    past.feed(series, MIDNIGHT)
    today.engine.learn_from(past.engine.checkpoint().state)
    today.feed(healthy([0.0]), MIDNIGHT + 5 * DAY)
    direct = figures(get(f"{today.url}/unit?name=lab/inv1&view=shadows"))[0]["data"][0]
    share = dict(zip(direct["x"], direct["y"], strict=True))
    assert [share[10.375], share[11.375], share[12.375]] == pytest.approx([1, 0.7, 1], abs=0.05)


def test_an_unknown_path_leads_back_to_the_overview(plant):
    assert '<a href="../">Back to the overview' in refused(f"{plant.url}/no/such")
