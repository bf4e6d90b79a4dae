"""A test stand without AC power shows Ya and Ya/Yr, and Yf and PR stay unknown."""

import pandas as pd
import pytest
from pytest import approx

from pvwatch.engine.yields.formulas import added, yields
from tests.commands import pvwatch, write_config
from tests.reports.test_mixed_plants import site
from tests.reports.test_reports import replayed

STAND, INVERTER = {"p_dc": "dc"}, {"p_dc": "dc", "p_ac": "ac"}


@pytest.fixture
def log(tmp_path):
    """Two hours of 800 W/m², in which 5 kWp give 3.6 kW of DC: Ya is 1.44 h, and Ya/Yr 0.9."""
    times = pd.date_range("2025-06-01 10:00", periods=12, freq="10min", name="time")
    pd.DataFrame({"G": 800, "dc": 3600, "ac": 3400}, times).to_csv(tmp_path / "log.csv")
    return tmp_path / "log.csv"


def replay_table(log, **inverters):
    config = write_config(log.parent, {"sites": {"lab": site("UTC", "G", **inverters)}})
    lines = [line.split() for line in pvwatch("replay", log, "-c", config).out.splitlines()]
    (titles,) = (line for line in lines if line[:1] == ["date"])
    return [dict(zip(titles, line, strict=True)) for line in lines if line[:1] == ["2025-06-01"]]


def test_replay_shows_the_columns_of_the_sides_that_its_units_have(log):
    (stand,) = replay_table(log, stand=STAND)
    assert (stand["Ya"], stand["Ya/Yr"]) == ("1.440", "0.900")
    assert not {"Yf", "PR", "kWh"} & stand.keys()
    assert "Ya/Yr" not in replay_table(log, inv=INVERTER)[0]
    both = replay_table(log, inv=INVERTER, stand=STAND)
    assert [(row["PR"], row["Ya/Yr"]) for row in both] == [("0.850", "–"), ("–", "0.900")]


@pytest.mark.parametrize("unit", ["lab/a", "lab"])
@pytest.mark.parametrize(
    "view", [("day", "2025-06-01"), ("diagram", "2025-06-01"), ("month",), ("year",)]
)
def test_reports_label_it_and_leave_pr_unknown(log, unit, view):
    report = replayed(log.parent, {"sites": {"lab": site("UTC", "G", a=STAND, b=STAND)}}, log)
    (total,) = report(*view, "--unit", unit, "--json").json["totals"]
    assert (total["PR_dc"], total["PR"], total["Yf"]) == (approx(0.9), None, None)
    words = report(*view, "--unit", unit).out.split()
    assert {"Ya/Yr", "0.900"} <= set(words)
    assert "Yf" not in words


def test_days_before_the_sensor_came_stay_out_of_the_ratio():
    days = [{"ya": 9000.0, "covered": 1e4}, {"ya": 4500.0, "yr": 5000.0, "covered": 1e4}]
    assert yields(added(days))["PR_dc"] == 0.9
