"""pvwatch simulate --csv."""

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from pvwatch.cli.simulate import simulate
from pvwatch.config.load import load_config
from pvwatch.config.tree import list_sources
from pvwatch.errors import InputError


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(simulate)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


def test_the_default_file_has_a_labelled_trip(command):
    assert "trip at demo/inv1 from 2026-06-01T11:42:00Z" in command("--csv a.csv --step 1m")
    table = pd.read_csv("a.csv", index_col="time")
    tripped = table[table["inv1.fault"] == "trip"]
    assert (len(table), len(tripped), tripped.index[0]) == (1440, 30, "2026-06-01T11:42:00Z")
    assert (tripped["inv1.p_ac"] == 0).all()
    assert (tripped["inv1.p_ac_healthy"] > 100).all()
    assert table["inv2.fault"].isna().all()


def test_a_random_plant_comes_with_its_config(command, tmp_path):
    output = command(
        "--csv a.csv.gz --write-config a.yaml --random-plant 3 --measured modules --days 2 "
        "--step 1h --weather clear,overcast --start 2026-03-01T00:00+01:00 --fault none"
    )
    assert "healthy" in output
    table = pd.read_csv("a.csv.gz")
    assert (len(table), table["time"][0]) == (48, "2026-02-28T23:00:00Z")
    assert {s.spec.column for s in list_sources(load_config(tmp_path / "a.yaml"))} <= set(table)
    light = table["roof.poa_global"]
    assert light[:24].sum() > 2 * light[24:].sum()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--step 2h", "from 1 s to 1 h"),
        ("--step 0.5", "whole seconds"),
        ("--step soon", "not a duration"),
        ("--days 0", "at least one step"),
        ("--days nan", "at least one step"),
        ("--days 400", "A coarser step"),
        ("--start June", "like 2026-06-01"),
        ("--start 0001-01-01", "years 1900"),
        ("--days 0.01 --weather overcat", "Did you mean 'overcast'"),
        ("--measured all", "Choose from: ac"),
        ("--port 1884", "only applies without --csv"),
        ("--write-config .", "would be overwritten"),
        ("--days 0.01 --csv missing/a.csv", "Cannot write"),
    ],
)
def test_bad_options_are_explained(command, tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        command(f"--csv a.csv {line}")
    assert not list(tmp_path.iterdir())
