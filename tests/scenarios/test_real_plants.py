"""Public measurements, held against the model-labelled events of benchmarks/scorecard/plants."""

from dataclasses import replace
from datetime import datetime
from functools import cache

import pytest

from benchmarks.scorecard.real import print_list, print_table, replay_set
from pvwatch.engine.results import Alert
from tests.scenarios.stage import names

YEARS = {"eurac-bolzano": (2012, 2013), "pvdaq-1278": (2012,)}  # the scorecard takes them whole


@pytest.fixture(scope="module")
def replayed(shared):
    return cache(lambda name: replay_set(name, shared / "data", YEARS.get(name, ())))


def counts(one, what):
    """How many alerts each event of that kind got."""
    found = {event.when: len(one.alerts_of(event)) for event in one.events if event.what == what}
    assert found
    return found


@pytest.mark.parametrize("name", ["pvplr-nevada", "eurac-bolzano"])
def test_healthy_years_have_at_most_one_false_warning_in_100_days(replayed, name):
    one = replayed(name)
    assert one.inverter_days > 365
    assert len(one.unexplained) <= one.inverter_days / 100, list(map(one.describe, one.unexplained))


def test_bolzano_s_shade_is_a_notice_and_no_string_failure(replayed):
    found = names(replayed("eurac-bolzano").alerts)
    assert "Shading" in found
    assert "StringFailure" not in found


@pytest.mark.parametrize(
    ("name", "what"),
    [("pvdaq-1278", "inverter 1 off"), ("pvdaq-1278", "plant at 28 %"), ("pvdaq-1422", "outage")],
)
def test_each_outage_is_one_alert(replayed, name, what):
    found = counts(replayed(name), what)
    assert found == dict.fromkeys(found, 1)


def test_las_vegas_is_told_once_that_it_is_far_below_its_nameplate(replayed):
    alerts = replayed("pvdaq-1278").alerts
    told = [alert.labels["inverter"] for alert in alerts if "nameplate" in alert.labels.values()]
    assert sorted(told) == ["both", "inv1"]


def test_it_does_not_snow_in_las_vegas(replayed):
    assert names(replayed("pvdaq-1278").alerts).count("Snow") == 0


@pytest.mark.parametrize("name", ["serf-west", "sandia-snow"])
def test_snow_is_snow_and_no_trip_or_string_failure(replayed, name):
    one = replayed(name)
    found = counts(one, "snow")
    assert found == dict.fromkeys(found, 1)
    assert [
        one.describe(a) for a in one.alerts if a.name in ("InverterTrip", "StringFailure")
    ] == []


@pytest.mark.parametrize("name", ["pecos-baseline", "combiners-10s"])
def test_healthy_hours_page_no_one(replayed, name):
    one = replayed(name)
    assert one.inverter_days > 0.2
    assert list(map(one.describe, one.warnings)) == []


def test_the_scorecard_counts_a_warning_that_matches_no_event(replayed, capsys):
    def alert(name, severity, day):
        noon = int(datetime.fromisoformat(f"2022-01-{day:02}T12:00-07:00").timestamp())
        labels = {"site": "golden", "inverter": "west"}
        return Alert(name, severity, labels, noon, noon + 900, noon + 3600, None, "")

    alerts = [alert("InverterTrip", "critical", 4), alert("Snow", "info", 6)]
    one = replace(replayed("serf-west"), alerts=alerts)
    print_list(one)
    print_table([one])
    printed = capsys.readouterr().out
    assert "2022-01-04 12:15 InverterTrip west (60 min) UNEXPLAINED" in printed
    assert "MISSED snow 2022-01-02" in printed
    assert "| 5.0 | 1 / 2 | 1 (×1) | 1 (20.0 per 100) | 0 (0.0 per 100) | Snow 1 |" in printed
