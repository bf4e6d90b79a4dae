"""A store that the release wrote is taken over whole. `write_plant.py` tells the plant's story."""

import json
import sys
from dataclasses import dataclass
from unittest.mock import patch

import pytest

from pvwatch.store import Store
from tests.commands import pvwatch
from tests.release.plant_files import CONFIG, PLANT, unpack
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


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgrade")
    unpack("pvwatch.sqlite", folder)
    where = "-c", CONFIG, "--state-dir", folder, "--json"

    def alerts():
        return {alert["id"]: alert for alert in pvwatch("alerts", *where).json}

    found = [alerts()]
    for name in ("faulty.csv", "repaired.csv"):
        with patch.object(sys, "path", list(sys.path)):
            ran = pvwatch("replay", unpack(name, folder), *where)
        assert (ran.status, len(ran.err.splitlines())) == (0, 1), ran.err  # it tells the rows read
        found.append(alerts())
    return Stored(*found)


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
