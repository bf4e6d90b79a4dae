"""A store that the release wrote is taken over whole. `write_plant.py` tells the plant's story."""

import json
import sys
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
import pytest

from pvwatch.engine.state.dividing import split
from pvwatch.store import Store, format1
from tests.commands import pvwatch
from tests.release.plant_files import PLANT, TROUBLED_PLANT, unpack
from tests.release.readings import history

EXPECTED = json.loads((PLANT / "expected.json").read_text(encoding="utf-8"))
OWN_RULES = ("FanStopped", "ServiceDue", "Warmer")
FAULTS = {  # the alert that each inverter has open, and what it is measured against
    "tripped": ("InverterTrip", None),
    "open": ("StringFailure", None),
    "unplugged": ("StringFailure", "nameplate"),
    "shorted": ("ModuleFault", None),
    "stuck": ("MpptError", None),
    "dimmed": ("Underperformance", None),
    "weak": ("Underperformance", "nameplate"),
    "dusty": ("Underperformance", "history"),
}
TROUBLES = {  # the alerts that each site of the troubled plant has open
    "silent": ["DataMissing"],
    "offline": ["DataMissing"] * 2,
    "frozen": ["SensorFault"],
    "tenth": ["SensorFault"],
    "dim": ["SensorFault"],
    "poor": ["EfficiencyLow"],
    "worn": ["EfficiencyLow"],
    "wired": ["StringFailure"],
    "loose": ["StringMismatch"],
    "low": ["MpptError"],
    "both": ["StringFailure", "Underperformance"],
    "all": ["Underperformance"] * 3,
    "twin": ["Underperformance"],
    "white": ["Snow"],
}


@dataclass
class Stored:
    """The alerts by their ids, at the upgrade and after each file."""

    at_first: dict
    faulty: dict
    repaired: dict

    def open_at_first(self, inverter):
        (alert,) = (
            alert
            for alert in self.at_first.values()
            if alert["resolved"] is None and alert["labels"]["inverter"] == inverter
        )
        return alert

    def new(self):
        return [alert for key, alert in self.repaired.items() if key not in self.at_first]


def upgrade(plant, folder):
    unpack("pvwatch.sqlite", folder, plant)
    where = "-c", plant / "config.yaml", "--state-dir", folder, "--json"

    def alerts():
        return {alert["id"]: alert for alert in pvwatch("alerts", *where).json}

    found = [alerts()]
    for name in ("faulty.csv", "repaired.csv"):
        with patch.object(sys, "path", list(sys.path)):
            ran = pvwatch("replay", unpack(name, folder, plant), *where)
        assert ran.status == 0, ran.err
        usual = "Read ", "Missing values", "Stored for"
        assert all(line.startswith(usual) for line in ran.err.splitlines())
        found.append(alerts())
    return Stored(*found)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return upgrade(PLANT, tmp_path_factory.mktemp("upgrade"))


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    return upgrade(TROUBLED_PLANT, tmp_path_factory.mktemp("upgrade"))


@pytest.mark.parametrize("read_only", [True, False], ids=["as it is", "migrated"])
def test_its_history_reads_the_same(tmp_path, read_only):
    unpack("pvwatch.sqlite", tmp_path)
    with Store(tmp_path, read_only=read_only) as store:
        found = history(store)
    assert {key: found.get(key) for key in EXPECTED["history"]} == EXPECTED["history"]


@pytest.mark.parametrize("inverter", FAULTS)
def test_an_open_alert_stays_open_and_counts_on_while_its_fault_lasts(stored, inverter):
    before = stored.open_at_first(inverter)
    assert (before["name"], before["labels"].get("against")) == FAULTS[inverter]
    after = stored.faulty[before["id"]]
    assert (after["resolved"], after["since"]) == (None, before["since"])
    assert after["lost_energy_wh"] > before["lost_energy_wh"]


@pytest.mark.parametrize("inverter", FAULTS)
def test_an_open_alert_resolves_after_the_repair(stored, inverter):
    alert = stored.repaired[stored.open_at_first(inverter)["id"]]
    assert alert["resolved"] is not None
    assert alert["superseded_by"] is None


def test_the_upgrade_raises_no_warning(stored):
    new = [alert for alert in stored.new() if alert["name"] not in OWN_RULES]
    assert [alert for alert in new if alert["severity"] != "info"] == []


@pytest.mark.parametrize("inverter", ["sound", "spare", "shaded"])
def test_a_healthy_inverter_gets_no_notice_but_the_shading_that_it_had_before(stored, inverter):
    own = (alert for alert in stored.new() if alert["labels"].get("inverter") == inverter)
    assert {alert["name"] for alert in own} <= {"Shading", *OWN_RULES}


def test_the_users_rules_go_on_as_they_did_in_the_release(stored):
    """Each needs weeks of its past to fire, and its summary quotes what it remembers."""
    own = [alert for alert in stored.faulty.values() if alert["name"] in OWN_RULES]
    assert own == EXPECTED["alerts_of_own_rules"]
    assert {alert["name"] for alert in own} == set(OWN_RULES)


@pytest.mark.parametrize("site", TROUBLES)
def test_other_alerts_stay_open_until_their_trouble_is_over_and_none_is_added(troubled, site):
    own = {key: a for key, a in troubled.repaired.items() if a["labels"]["site"] == site}
    were_open = [k for k in own if k in troubled.at_first and not troubled.at_first[k]["resolved"]]
    assert [own[key]["name"] for key in were_open] == TROUBLES[site]
    for key in were_open:
        assert troubled.faulty[key]["resolved"] is None
        assert own[key]["resolved"] is not None
        assert own[key]["superseded_by"] is None
    assert [a for a in troubled.new() if a["id"] in own and a["severity"] != "info"] == []


def test_of_the_series_named_by_call_order_only_the_users_are_kept(tmp_path):
    unpack("pvwatch.sqlite", tmp_path)
    with Store(tmp_path) as store:
        state = store.load(300)
    numbered = [key for key in (*state.arrays, *state.facts["series_ends"]) if "#" in key]
    owners = {key.partition(":")[2].partition("#")[0].partition("@")[0] for key in numbered}
    assert owners == {*OWN_RULES, "pvwatch_plugin_heat_sink.warming"}


def test_the_parts_of_a_cluster_are_converted_like_the_whole(tmp_path):
    unpack("pvwatch.sqlite", tmp_path)
    part_of = {"farm": 1, "mill": 1}
    with Store(tmp_path) as store:
        expected = split(store.load(300), part_of, 2)
        with patch.object(format1, "upgraded", lambda state: state):
            store.divide(split(store.load(300), part_of, 2))
        for found, due in zip(store.parts(300).values(), expected, strict=True):
            np.testing.assert_equal(found.arrays, due.arrays)
