"""What a daemon goes on from: replayed history, renamed units, and stamps from the future."""

import time

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from pvwatch.config.load import load_config, parse_config
from pvwatch.store import Store
from tests.release.plant_files import PLANT, unpack
from tests.store.lab import DAY, HOUR, JUNE, energy, readings

NOON = JUNE + 12 * HOUR
WHOLE = energy(JUNE, JUNE + DAY)


def open_ids(lab):
    """As the command lists them, which the daemon must agree with."""
    listed = sorted(alert["id"] for alert in lab.alerts("--open"))
    assert listed == sorted(alert.id for alert in lab.engine.snapshot().open_alerts)
    return listed


@pytest.mark.parametrize("step", [60, 900])
@pytest.mark.parametrize("while_running", [False, True])
def test_the_daemon_has_learned_what_a_replay_did(lab, step, while_running):
    now = NOON + 12 * DAY
    if while_running:
        lab.start(now - 100)
        lab.watch(now - 100, now)
        assert lab.engine.snapshot().learners_ready["power"].tolist() == [0, 0]
    lab.replay((JUNE, JUNE + 12 * DAY), step=step, P1=lambda table: table.P1 * 0.9)
    lab.reload() if while_running else lab.start(now)
    assert lab.engine.snapshot().learners_ready["power"].tolist() == [1, 1]
    lab.watch(now, now + 5, P1=3000)
    assert lab.engine.snapshot().expected_power == approx([0.9 * 3600, 3600], rel=0.03)  # not 4500


def test_what_was_learned_of_another_rating_is_not_taken(lab):
    lab.replay((JUNE, JUNE + 3 * DAY))
    lab.site["inverters"]["one"]["p0"] = 8000
    lab.start(NOON + 3 * DAY)
    assert lab.engine.snapshot().learners_ready["power"].tolist() == [0, 1]


def test_a_trip_at_the_end_of_old_files_closes_when_the_daemon_starts(lab):
    lab.replay((JUNE, NOON), P1=lambda table: table.P1 * (table.index < NOON - HOUR))
    assert [alert["resolved"] for alert in lab.alerts()] == [None]
    lab.start(NOON + 9 * DAY)
    assert open_ids(lab) == []
    assert [alert["resolved"] for alert in lab.alerts()] == ["2026-06-01T12:00:00Z"]


@pytest.mark.parametrize("while_running", [False, True])
def test_a_back_fill_leaves_nothing_open_and_closes_nothing_of_the_daemons(lab, while_running):
    lab.start(NOON + DAY)
    lab.watch(NOON + DAY, NOON + DAY + 600, P2=0)
    before = open_ids(lab)
    if not while_running:
        lab.stop()
    lab.replay((JUNE, NOON), P1=lambda table: table.P1 * (table.index < NOON - HOUR))
    lab.replay((NOON + DAY - HOUR, NOON + DAY + HOUR), P2=lambda t: t.P2 * (t.index < NOON + DAY))
    if not while_running:
        lab.start(NOON + DAY + HOUR)
    assert open_ids(lab) == before != []
    assert [(a["labels"]["inverter"], a["resolved"]) for a in lab.alerts()] == [
        ("one", "2026-06-01T12:00:00Z"),
        ("two", None),
    ]


@pytest.mark.parametrize("by_reload", [False, True])
def test_a_renamed_unit_keeps_its_history_counters_and_open_alert(lab, by_reload):
    lab.replay((JUNE, JUNE + DAY + HOUR))
    lab.start(NOON + DAY)
    lab.watch(NOON + DAY, NOON + DAY + 600)
    counted = lab.watch(NOON + DAY + 600, NOON + DAY + 1200, P1=0).counters
    (alert_id,), month = open_ids(lab), lab.month("lab")
    lab.rename(lab.site["inverters"], "one", "east")
    lab.rename(lab.settings["sites"], "lab", "field")
    assert lab.month("field") == month | {"site": "field"}  # even before the daemon knows
    if by_reload:
        lab.reload()
    else:
        lab.kill()
        lab.start(NOON + DAY + 1200)
    assert lab.see(NOON + DAY + 1200, NOON + DAY + 1800, P1=0).transitions == []
    later = lab.commit().counters
    assert open_ids(lab) == [alert_id]
    (alert,) = lab.alerts("--unit", "field/east")
    assert alert["lost_energy_wh"] == approx(energy(NOON + 600, NOON + 1800), rel=0.03)
    assert later.yield_seconds["yf"][1] == counted.yield_seconds["yf"][0] > 0
    assert lab.month("field/east")["energy_ac_wh"] == approx(WHOLE + energy(NOON, NOON + 600))
    assert lab.store.evidence(alert_id).inverter == "field/east"
    assert lab.command("report", "month").err == ""


def test_formerly_joins_what_was_stored_under_both_names(lab):
    lab.replay((JUNE, NOON + 1200))
    lab.site["inverters"]["east"] = lab.site["inverters"].pop("one")
    assert "history of lab/one" in lab.replay((NOON, JUNE + DAY)).err
    assert "history of lab/one" in lab.command("check").out
    lab.site["inverters"]["east"]["formerly"] = "one"
    assert lab.month("lab/east")["energy_ac_wh"] == approx(WHOLE)
    lab.start(JUNE + DAY)
    assert lab.month("lab/east")["energy_ac_wh"] == approx(WHOLE)


@pytest.mark.parametrize(
    ("one", "two", "message"),
    [("two", [], "still the name"), ("x", "x", "also a former name"), ("lab/x", [], "alone: 'x'")],
)
def test_two_units_cannot_claim_one_history(lab, one, two, message):
    lab.site["inverters"]["one"]["formerly"], lab.site["inverters"]["two"]["formerly"] = one, two
    ran = lab.command("check")
    assert (ran.status, message in ran.err, ".formerly" in ran.err) == (2, True, True)


def test_a_row_from_2052_is_left_out_and_named(lab):
    table = readings(np.arange(NOON, NOON + 600))
    stamps = pd.to_datetime(table.index, unit="s", utc=True).strftime("%Y-%m-%dT%H:%M:%SZ").tolist()
    stamps[300] = stamps[300].replace("2026", "2052")
    table.set_axis(pd.Index(stamps, name="time")).to_csv(lab.folder / "a.csv")
    ran = lab.command("replay", lab.folder / "a.csv", "--state-dir", lab.folder / "state")
    assert "leap into the future, to 2052-06-01T12:05:00Z" in ran.err
    lab.start(time.time())
    assert (lab.engine.cursor, lab.store.dates()) == (NOON + 600, ("2026-06-01", "2026-06-01"))


def test_files_that_end_in_the_future_do_not_take_the_daemon_there(lab):
    now = int(time.time())
    lab.replay((now - 600, now + 600), step=1)
    lab.start(now)
    assert lab.engine.cursor is None


@pytest.mark.parametrize("clock_is_wrong", [False, True])
def test_a_state_from_the_future_gives_way_unless_the_clock_went_back(lab, clock_is_wrong):
    then = NOON + 9000 * DAY * (not clock_is_wrong)
    lab.start(then)
    counted = lab.watch(then, then + 100).counters.yield_seconds["yf"]
    lab.stop()
    lab.start(0 if clock_is_wrong else time.time())
    assert lab.engine.cursor == (then + 100 if clock_is_wrong else None)
    assert lab.engine.checkpoint().counters.yield_seconds["yf"].tolist() == counted.tolist()
    with Store(lab.folder / "state", read_only=True) as store:
        assert len(store.days()) == 2


def test_the_released_store_keeps_its_energy_under_new_names_and_in_another_zone(tmp_path):
    unpack("pvwatch.sqlite", tmp_path)
    settings = yaml.safe_load((PLANT / "config.yaml").read_text(encoding="utf-8"))
    settings["sites"] = {
        f"new_{name}": site | {"formerly": name, "timezone": "Pacific/Auckland"}
        for name, site in settings["sites"].items()
    }

    def totals(store):
        table = pd.DataFrame(day.sums for day in store.days())
        return table.drop(columns=["p0", "covered", "daylight"]).sum().to_dict()

    with Store(tmp_path) as store:
        before, alerts = totals(store), store.alerts()
        store.adopt(load_config(PLANT / "config.yaml"))
        store.adopt(config := parse_config(settings))
        assert totals(store) == approx(before, rel=1e-6)
        assert sorted(a.id for a in store.alerts()) == sorted(a.id for a in alerts)
        assert store.unclaimed(config) == []
