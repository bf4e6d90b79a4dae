"""The performance report of a simulated month, against the simulator's truth."""

import csv
import io

import pytest
from pytest import approx

from benchmarks.studies import troubled_month as month
from pvwatch.store import Entry, Store
from tests.commands import pvwatch
from tests.plants import MIDNIGHT

NOTE = "=Fuse <script>alert(1)</script> changed"


@pytest.fixture(scope="module")
def run():
    return month.simulated()


@pytest.fixture(scope="module")
def truth(run):
    return month.truth_of(run)


@pytest.fixture(scope="module")
def report(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("month")
    config = folder / "config.yaml"
    assert pvwatch(*month.write(folder, run)).status == 0
    with Store(folder / "state") as store:
        (trip,) = (alert for alert in store.alerts() if alert.name == "InverterTrip")
        store.add_entry(Entry("note", "lab/tripped", trip.id, trip.fired, None, NOTE, "ann", 0))
        store.add_entry(Entry("note", "lab/soiled", None, MIDNIGHT, None, "Washed", "bo", 0))
    return lambda *arguments: pvwatch("report", "performance", *arguments, "-c", config)


@pytest.fixture(scope="module")
def june(report):
    return report("2026-06", "--json").json


def by_inverter(rows):
    return {row["inverter"]: row for row in rows}


@pytest.mark.parametrize("name", month.NAMES)
def test_each_figure_is_within_two_percent_of_the_truth(june, truth, name):
    row, true = by_inverter(june["rows"])[name], truth[name].drop("lost").to_dict()
    assert {key: row[key] for key in true} == approx(true, rel=0.02)
    # What is missing from 100 % is the harder test of an availability. A silence's sunny time is
    # estimated from hourly means, and is not held to it.
    prefix = "availability_energy" if name == "silent" else "availability"
    shares = [key for key in true if key.startswith(prefix)]
    assert [1 - row[key] for key in shares] == approx([1 - true[key] for key in shares], rel=0.02)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tripped", "InverterTrip"),
        ("silent", "SilentOutage"),
        ("serviced", "Maintenance"),
        ("curtailed", "Curtailment"),
    ],
)
def test_each_loss_has_its_cause(june, truth, name, cause):
    assert by_inverter(june["rows"])[name][f"loss_{cause}_wh"] == approx(truth[name].lost, rel=0.02)


def test_dirt_that_was_learned_still_lowers_the_index(june, truth):
    rows = by_inverter(june["rows"])
    lost = rows["soiled"]["loss_wh"] - rows["sound"]["loss_wh"]
    assert lost == approx(truth["soiled"].lost, rel=0.02)


def test_losses_and_the_budget_add_up(june):
    (site,) = june["totals"]
    lost = sum(row["energy_wh"] for row in june["losses"])
    assert site["expected_wh"] - lost == approx(site["energy_wh"], rel=1e-5)
    assert site["loss_money"] == approx(lost / 1000 * month.TARIFF)
    assert (site["budget_wh"], site["currency"]) == (approx(1000 * month.BUDGET), "CHF")
    assert site["budget_weather_wh"] == approx(site["expected_wh"] - site["budget_wh"], rel=1e-4)
    assert site["budget_plant_wh"] == approx(-lost, rel=1e-4)
    assert sum(day["energy_wh"] for day in june["days"]) == approx(site["energy_wh"])


def test_a_period_inside_a_silence_is_settled_by_readings_outside_it(report):
    rows = by_inverter(report("2026-06-15", "--json").json["rows"])
    assert (rows["silent"]["availability_time"], rows["silent"]["energy_wh"]) == (0, 0)
    rows = by_inverter(report("2026-06-21", "--json").json["rows"])
    assert rows["unheard"]["filled_wh"] == approx(rows["sound"]["energy_ac_wh"], rel=0.02)


def test_incidents_have_their_notes_which_stay_text(report, june, tmp_path):
    notes = {(row["unit"], row["name"]): row["notes"] for row in june["incidents"]}
    assert notes["lab/tripped", "InverterTrip"] == [f"{NOTE} (ann)"]
    assert notes["lab/soiled", "note"] == ["Washed (bo)"]
    assert {("lab/silent", "SilentOutage"), ("lab/serviced", "Maintenance")} <= notes.keys()
    assert report("2026-06", "--html", tmp_path / "june.html").status == 0
    page = (tmp_path / "june.html").read_text()
    assert "Fuse &lt;script&gt;" in page
    assert "no conformity" in page


def test_csv_has_the_chosen_inverters(report):
    rows = csv.DictReader(io.StringIO(report("2026", "--unit", "lab/silent", "--csv").out))
    assert [(row["site"], row["inverter"]) for row in rows] == [("lab", "silent")]


@pytest.mark.parametrize("period", ["2025-01", "2026-07"])
def test_a_period_without_data_says_so(report, period):
    empty = report(period, "--json").json
    assert empty["rows"] == []
    assert "The store holds 2026-06-01 to 2026-06-30" in empty["notes"][-1]
