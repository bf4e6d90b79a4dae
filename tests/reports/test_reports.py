"""Reports on a store that a replay has filled."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from pytest import approx

from tests.commands import pvwatch, write_config

FIGURES = ("Yr", "YT", "Ya", "Yf", "PR")


def replayed(folder, config, *files):
    path = write_config(folder, config)
    assert pvwatch("replay", *files, "-c", path, "--state-dir", folder / "state").status == 0
    return lambda *arguments: pvwatch("report", *arguments, "-c", path)


@pytest.fixture(scope="module")
def serf(shared, tmp_path_factory):
    probes = [{"column": f"module_temp_{n}__78{n}"} for n in (1, 2, 3)]
    weather = {"poa_global": {"column": "poa_irradiance__771"}, "temp_module": {"mean": probes}}
    powers = {"p_ac": {"column": "ac_power__773"}, "p_dc": {"column": "dc_power__772"}}
    site = {
        "timezone": "-07:00",
        "sensors": {"poa": {"channels": weather}},
        "inverters": {"west": {"p0": 6000, "gamma_pdc": -0.0045, "channels": powers}},
    }
    data = shared / "data/serf-west/serf_west_15min.csv"
    return replayed(tmp_path_factory.mktemp("serf"), {"sites": {"serf": site}}, data)


# From the data set's README.
SERF = {
    "2022-01-02": [6.335, 6.316, 4.549, 4.190, 0.661],
    "2022-01-03": [4.437, 4.213, 4.015, 3.707, 0.836],
    "2022-01-04": [5.530, 5.579, 5.501, 5.114, 0.925],
    "2022-01-05": [4.405, 4.442, 4.209, 3.902, 0.886],
    "2022-01-06": [4.571, 5.154, 0.077, 0.023, 0.005],
}


def near(values):
    return approx(list(values), rel=0.005, abs=0.0005)


def test_month_and_year_equal_the_references(serf):
    days = serf("month", "2022-01", "--json").json["rows"]
    assert {row["period"]: [row[n] for n in FIGURES] for row in days} == {
        day: near(values) for day, values in SERF.items()
    }
    (month,) = serf("year", "2022", "--json").json["rows"]
    means = pd.DataFrame(SERF).mean(axis=1)
    assert [month[n] for n in FIGURES] == near([*means[:4], means[3] / means[0]])
    assert (month["period"], month["days"]) == ("2022-01", 5)
    assert month["coverage"] == approx(5 / 31, abs=0.01)
    assert re.search(r"2022-01 .* thin", serf("year", "2022").out)


def test_hours_and_diagram_equal_the_file(serf, shared):
    data = pd.read_csv(shared / "data/serf-west/serf_west_15min.csv", index_col=0, parse_dates=True)
    yf = data.loc["2022-01-04", "ac_power__773"].clip(lower=0) / 6000  # standby is no yield
    hours = serf("day", "2022-01-04", "--json").json["rows"]
    assert [row["Yf"] for row in hours] == approx(list(yf.resample("1h").mean()), abs=1e-5)
    assert hours[13]["period"] == "2022-01-04T13:00-07:00"
    rows = serf("diagram", "2022-01-04", "--from", "13:05", "--to", "14:00", "--json").json["rows"]
    assert [row["yf"] for row in rows] == approx(list(yf.between_time("13:00", "14:00")), abs=1e-4)


def test_losses_add_up(serf):
    reference, *losses, final = serf("losses", "2022-01", "--json").json["rows"]
    sums = pd.DataFrame(SERF).sum(axis=1)
    by_cause = {row["cause"]: row["hours"] for row in losses}
    assert [reference["hours"], final["hours"]] == near([sums[0], sums[3]])
    assert by_cause["temperature"] == approx(sums[0] - sums[1], abs=0.01)
    assert by_cause["conversion"] == approx(sums[2] - sums[3], abs=0.01)
    assert sum(by_cause.values()) == approx(sums[0] - sums[3], abs=0.01)
    # The last day, under snow, lost about 4.5 h; its alert must account for most of that.
    assert max(v for cause, v in by_cause.items() if cause != "unexplained") > 3


ODD = '=a<b>"&'


@pytest.fixture(scope="module")
def zurich(tmp_path_factory):
    """Steady light on both days on which the clocks change: 1 kWp at a PR of 0.9, 3 kWp at 0.5."""
    folder = tmp_path_factory.mktemp("zurich")
    lines = ["time,G,a,b"]
    for start in (datetime(2025, 3, 29, 23, tzinfo=UTC), datetime(2025, 10, 25, 22, tzinfo=UTC)):
        for n in range(4 * (23 if start.month == 3 else 25)):
            light = 500 + n % 2
            big = "" if start.month == 3 else 1.5 * light
            lines.append(
                f"{(start + timedelta(minutes=15 * n)).isoformat()},{light},{0.9 * light},{big}"
            )
    (folder / "log.csv").write_text("\n".join(lines))
    inverters = {
        name: {"p0": p0, "channels": {"p_ac": {"column": column}}}
        for name, p0, column in (("small", 1000, "a"), ("big", 3000, "b"))
    }
    sensors = {"s": {"channels": {"poa_global": {"column": "G"}}}}
    site = {"timezone": "Europe/Zurich", "sensors": sensors, "inverters": inverters}
    return replayed(folder, {"sites": {ODD: site}}, folder / "log.csv")


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_days_of_23_and_25_hours(zurich, day, hours):
    report = zurich("day", day, "--unit", f"{ODD}/small", "--json").json
    assert len({row["period"] for row in report["rows"]}) == hours
    assert report["totals"][0]["Yr"] == approx(0.5005 * hours, rel=1e-4)


def test_a_site_is_weighted_by_p0_and_a_silent_inverter_is_not_zero(zurich):
    march, october = zurich("year", "2025", "--unit", ODD, "--json").json["rows"]
    assert (october["PR"], october["inverter"], october["Ya"]) == (approx(0.6), None, None)
    assert october["energy_ac_wh"] == approx(2.4 * 500.5 * 25)
    assert march["PR"] == approx(0.9)
    (day,) = zurich("month", "2025-03", "--unit", "fleet", "--json").json["rows"]
    assert day["coverage"] == approx(0.25)


def test_names_stay_text(zurich, tmp_path):
    header, row, *_ = csv.reader(io.StringIO(zurich("year", "2025", "--csv").out))
    assert row[header.index("site")] == f"'{ODD}"
    assert zurich("year", "2025", "--html", tmp_path / "year.html").status == 0
    page = (tmp_path / "year.html").read_text()
    assert ("a<b>" in page, "=a&lt;b&gt;" in page) == (False, True)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (("month", "2025"), "like 2025-10"),
        (("day", "2025-02-30"), "not a day"),
        (("year", "2025", "--unit", "smal"), "The nearest"),
        (("diagram", "2025-10-26", "--from", "noon"), "like 13:30"),
        (("diagram", "2025-10-26", "--from", "14:00", "--to", "13:00"), "before --to"),
        (("year", "--json", "--csv"), "not both"),
    ],
)
def test_bad_usage(zurich, arguments, advice):
    ran = zurich(*arguments)
    assert (ran.status, advice in ran.err) == (2, True), ran.err


def test_an_empty_period_says_what_the_store_holds(zurich):
    report = zurich("year", "2019", "--json").json
    assert report["rows"] == []
    assert "holds 2025-03-30 to 2025-10-26" in report["notes"][0]
