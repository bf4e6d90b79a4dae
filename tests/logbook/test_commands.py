"""The commands, with the daemon stopped."""

import csv
import io
import re
import time

import numpy as np
import pytest
from pytest import approx

from pvwatch.store import Store
from tests.commands import pvwatch, write_config
from tests.live.plant import settings
from tests.logbook.test_engine import WATTS
from tests.store.test_formats import unpack

MINUTE = WATTS * 60  # J
ODD = '=1+1 <b>"x"</b> [red]\'; DROP TABLE logbook; --'


def lost_minutes(folder):
    """By cause. The day and its hours must agree."""
    with Store(folder / "state", read_only=True) as store:
        (day,) = store.days()
        hours = store.series(3600, "lab/inv1", 0, 2**32).columns
    by_day = {k[5:]: j / MINUTE for k, j in day.sums.items() if k.startswith("lost/")}
    by_hour = {k[9:]: np.nansum(j) / MINUTE for k, j in hours.items() if k.startswith("sum/lost/")}
    assert {name: n for name, n in by_hour.items() if n > 1e-3} == approx(by_day)
    return by_day


def test_an_alert_is_acknowledged_by_the_id_in_the_table(run, monkeypatch):
    monkeypatch.setenv("SUDO_USER", "anna")
    (shown,) = re.findall(r"\b[0-9a-f]{8}\b", run("alerts", "--open").out)
    assert "stays open" in run("ack", shown, "--note", "on my way").out
    closed, seen = run("alerts", "--json").json
    assert ("logbook" in closed, seen["acknowledged"], seen["resolved"]) == (False, True, None)
    (entry,) = seen["logbook"]
    assert (entry["kind"], entry["who"], entry["text"]) == ("ack", "anna", "on my way")
    assert entry["when"][:13] == time.strftime("%Y-%m-%dT%H", time.gmtime())
    assert "(acknowledged by anna)" in run("alerts").out


def test_notes_stay_text(run):
    alert = run("alerts", "--json").json[0]["id"]
    assert run("note", "lab/inv1", ODD + "\x1b\n\udcff", "--at", "2026-06-01T09:30").status == 0
    assert run("note", alert, "fuse").status == 0
    assert ODD in run("alerts").out
    first, second = run("alerts", "--logbook", "--json").json
    assert (first["text"], first["start"], second["alert"]) == (ODD, "2026-06-01T09:30:00Z", alert)
    rows = list(csv.DictReader(io.StringIO(run("alerts", "--logbook", "--csv").out)))
    assert rows[0]["text"] == f"'{ODD}"
    row, _ = csv.DictReader(io.StringIO(run("alerts", "--csv").out))
    assert (row["id"], row["unit"], row["notes"][-6:]) == (alert, "lab/inv1", ": fuse")


def test_the_filters(run):
    assert len(run("alerts", "--json", "--name", "InverterTrip", "--name", "Snow").json) == 2
    assert len(run("alerts", "--json", "--severity", "critical").json) == 2
    assert run("alerts", "--json", "--severity", "info").json == []
    assert run("alerts", "--json", "--name", "Snow").json == []


@pytest.mark.parametrize(("which", "left"), [(0, 10), (1, 20)])
def test_a_dismissal_closes_and_unbooks_only_that_alert(run, tmp_path, which, left):
    assert lost_minutes(tmp_path) == {"InverterTrip": approx(30, rel=0.03)}
    assert run("dismiss", run("alerts", "--json").json[which]["id"]).status == 0
    alert = run("alerts", "--json").json[which]
    assert (alert["dismissed"], alert["lost_energy_wh"], bool(alert["resolved"])) == (True, 0, True)
    assert "already" in run("dismiss", alert["id"]).out
    assert lost_minutes(tmp_path) == {"InverterTrip": approx(left, rel=0.03)}
    with Store(tmp_path / "state") as store:
        assert len(store.alerts(only_open=True)) == 1 - which


@pytest.mark.parametrize(
    ("since", "until", "planned", "superseded"),
    [("12:50", "13:10", 20, ["Maintenance", None]), ("13:30", "13:45", 5, [None, None])],
)
def test_work_that_is_declared_afterwards(run, tmp_path, since, until, planned, superseded):
    times = "--from", f"2026-06-01T{since}", "--to", f"2026-06-01T{until}"
    for _ in range(2):  # twice must not count twice
        assert run("maintenance", "lab/inv1", *times, "--reason", "test").status == 0
    assert [alert["superseded_by"] for alert in run("alerts", "--json").json] == superseded
    lost = lost_minutes(tmp_path)
    assert lost == approx({"Maintenance": planned, "InverterTrip": 30 - planned}, rel=0.03)


def test_work_is_listed_ended_and_called_off(run):
    run("maintenance", "lab/inv1", "--for", "2h", "--reason", "rewiring")
    run("maintenance", "lab/inv1", "--from", "2999-01-01", "--for", "1d", "--reason", "moving")
    assert re.findall("rewiring|moving", run("maintenance").out) == ["rewiring", "moving"]
    assert "end it there" in run("maintenance", "lab", "--end").err
    assert run("maintenance", "lab/inv1", "--end").out.startswith("Ended")
    assert re.findall("rewiring|moving", run("maintenance", "lab").out) == ["moving"]
    assert run("maintenance", "lab/inv1", "--end").out.startswith("Called off")
    assert run("maintenance").out == "No work is under way or planned\n"


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("ack 0123abcd", "`pvwatch alerts` lists the ids"),
        ("dismiss %", "No alert has the id"),
        ("note lab/inv2 x", "The nearest: lab/inv1"),
        ("note lab x --at yesterday", "like 2026-06-01T14:00"),
        ("note lab " + "x" * 2001, "Shorten it"),
        ("maintenance lab --for 2h", "needs a reason"),
        ("maintenance lab --reason x", "how long"),
        ("maintenance lab --reason x --for 2", "like 30m"),
        ("maintenance lab --reason x --for 999d", "over a year"),
        ("maintenance lab --reason x --from 14:00 --to 9:00", "before it begins"),
        ("maintenance --for 2h", "Name the unit"),
        ("maintenance lab --end --for 2h", "Give only the unit"),
        ("alerts --name InverterTrp", "InverterTrip"),
        ("alerts --severity bad", "Choose critical"),
        ("alerts --json --csv", "not both"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_input_is_explained_and_writes_nothing(run, command, advice):
    ran = run(*command.split())
    assert (ran.status, advice in ran.err) == (2, True), ran.err
    assert run("alerts", "--logbook", "--json").json == []


def test_a_released_store_takes_entries_once_it_is_upgraded(tmp_path):
    unpack(1, tmp_path)
    where = "-c", write_config(tmp_path, settings()), "--state-dir", tmp_path
    assert "upgrades it" in pvwatch("note", "lab", "x", *where).err
    with Store(tmp_path):
        assert pvwatch("note", "lab", "x", *where).status == 0
    assert len(pvwatch("alerts", "--logbook", "--json", *where).json) == 1


def test_entries_follow_a_renamed_unit(run, tmp_path):
    run("note", "lab/inv1", "x")
    renamed = settings()
    inverters = renamed["sites"]["lab"]["inverters"]
    inverters["east"] = inverters.pop("inv1") | {"formerly": ["inv1"]}
    write_config(tmp_path, renamed)
    assert run("alerts", "--logbook", "--json").json[0]["unit"] == "lab/east"
