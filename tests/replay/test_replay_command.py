import os
import sqlite3
import subprocess
import sys
import time

import pandas as pd
import pytest
from pytest import approx

from pvwatch.config.load import load_config
from pvwatch.replay.archive import open_store
from pvwatch.store import Store
from tests.commands import pvwatch, write_config
from tests.plants import clear_days, healthy


@pytest.fixture
def files(tmp_path):
    """Two days in two files, with a trip from 14:00 on the first until 10:00 on the second."""
    table = pd.DataFrame(healthy(clear_days(2, 300), noise=0.001))
    table.index = pd.date_range("2026-06-01", periods=len(table), freq="5min", name="time")
    table.loc["2026-06-01 14:00":"2026-06-02 09:55", ["inv1/p_ac", "inv1/p_dc"]] = 0.0
    table[:288].to_csv(tmp_path / "1.csv")
    table[288:].to_csv(tmp_path / "2.csv.gz")

    def columns(unit, *names):
        return {"channels": {name: {"column": f"{unit}/{name}"} for name in names}}

    site = {
        "sensors": {"roof": columns("roof", "poa_global", "temp_module")},
        "inverters": {"[red]x": {"p0": 5000, **columns("inv1", "p_ac", "p_dc")}},
    }
    config = write_config(tmp_path, {"sites": {"lab": site}})
    return tmp_path / "1.csv", tmp_path / "2.csv.gz", "-c", config


def test_json_has_the_documented_form_and_nothing_is_stored(files, tmp_path):
    result = pvwatch("replay", *files, "--json").json
    (alert,) = result["alerts"]
    assert alert["labels"] == {"site": "lab", "inverter": "[red]x"}
    assert [alert[key] for key in ("since", "fired", "resolved")] == [
        "2026-06-01T14:00:00Z",
        "2026-06-01T14:05:00Z",
        "2026-06-02T10:05:00Z",
    ]
    assert [day["date"] for day in result["days"]] == ["2026-06-01", "2026-06-02"]
    assert result["input"]["rows"] == 576
    assert not (tmp_path / "state").exists()


def test_the_tables_keep_names_as_text(files):
    ran = pvwatch("replay", *files)
    assert ran.status == 0
    assert ran.out.count("lab/[red]x") == 3
    assert "InverterTrip" in ran.out
    assert "576 rows" in ran.err


@pytest.mark.parametrize(
    ("place", "coverage"), [({}, "–"), ({"latitude": 47, "longitude": 8}, "0%")]
)
def test_a_night_alone_has_no_yields_but_a_day_without_output_has_zero(tmp_path, place, coverage):
    rows = ["17 12:00,800,0", "17 13:00,800,0", "18 00:00,0,-4", "18 01:00,0,-4"]
    (tmp_path / "log.csv").write_text("time,g,p\n" + "".join(f"2025-06-{row}\n" for row in rows))
    site = {
        "sensors": {"roof": {"channels": {"poa_global": {"column": "g"}}}},
        "inverters": {"inv": {"p0": 5000, "channels": {"p_ac": {"column": "p"}}}},
    }
    config = write_config(tmp_path, {"sites": {"lab": site | place}})
    lines = pvwatch("replay", tmp_path / "log.csv", "-c", config).out.splitlines()
    day, night = (line.split()[2:] for line in lines if line.split()[1:2] == ["lab/inv"])
    assert day[:4] == ["1.600", "–", "–", "0.000"]  # two hours of 0.8 kW/m²
    assert night == ["–"] * 9 + [coverage]


def stored(folder):
    with Store(folder, read_only=True) as store:
        return [(a.name, a.since, a.resolved) for a in store.alerts()], store.days()


def test_replays_go_on_from_the_store_and_replace_what_they_overlap(files, tmp_path):
    first, second, *config = files
    pvwatch("replay", *files, "--state-dir", tmp_path / "whole")
    alerts, days = stored(tmp_path / "whole")
    assert (len(alerts), len(days)) == (1, 2)
    for parts in ([first], [second]), ([first, second],):
        for part in parts:
            assert pvwatch("replay", *part, *config, "--state-dir", tmp_path / "parts").status == 0
        same_alerts, same_days = stored(tmp_path / "parts")
        assert same_alerts == alerts
        assert [day.sums for day in same_days] == [approx(day.sums) for day in days]


def test_a_store_that_another_replay_is_filling_is_refused(files, tmp_path):
    with open_store(tmp_path / "state", load_config(files[-1])):
        ran = pvwatch("replay", *files, "--state-dir", tmp_path / "state")
    assert ran.status == 2
    assert "Another pvwatch" in ran.err


@pytest.mark.parametrize(("kind", "message"), [("newer", "Upgrade"), ("damaged", "damaged")])
def test_a_store_that_cannot_be_read_is_left_as_it_is(files, tmp_path, kind, message):
    path = tmp_path / "pvwatch.sqlite"
    if kind == "newer":
        sqlite3.connect(path).execute("PRAGMA user_version = 99").connection.close()
    else:
        path.write_bytes(b"not a database" * 100)
    before = path.read_bytes()
    ran = pvwatch("replay", *files, "--state-dir", tmp_path)
    assert ran.status > 0
    assert message in ran.err
    assert path.read_bytes() == before


def test_sigterm_leaves_no_temporary_files(files, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    command = [sys.executable, "-m", "pvwatch", "replay", *files]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as replay:
        while not list(scratch.glob("pvwatch-*/*")):
            assert replay.poll() is None
            time.sleep(0.002)
        replay.terminate()
        assert "Traceback" not in replay.communicate()[1]
    assert replay.returncode != 0
    assert list(scratch.iterdir()) == []


def test_a_locale_that_lacks_a_character_still_gets_the_whole_result(files):
    command = [sys.executable, "-m", "pvwatch", "replay", *files]
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    printed = subprocess.check_output(command, env=os.environ | ascii_only, encoding="utf-8")
    assert "InverterTrip" in printed
    assert "W/m²" in printed
