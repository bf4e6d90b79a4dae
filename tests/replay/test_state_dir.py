"""Replays into a store that already holds results. Each hour at 800 W/m² adds 0.8 h to Yr."""

import pandas as pd
import pytest
from pytest import approx

from pvwatch.store import Store
from tests.commands import pvwatch, write_config


@pytest.fixture
def replay(tmp_path):
    def site(name):
        return {
            "sensors": {"roof": {"channels": {"poa_global": {"column": f"G{name}"}}}},
            "inverters": {"inv": {"p0": 5000, "channels": {"p_ac": {"column": f"P{name}"}}}},
        }

    config = write_config(tmp_path, {"sites": {"a": site("a"), "b": site("b")}})

    def replay(name, start, hours, power=3400, minutes=1):
        times = pd.date_range(start, periods=hours * 60 // minutes, freq=f"{minutes}min")
        path = tmp_path / "data.csv"
        pd.DataFrame({f"G{name}": 800, f"P{name}": power}, times.rename("time")).to_csv(path)
        ran = pvwatch("replay", path, "-c", config, "--json", "--state-dir", tmp_path)
        assert ran.status == 0, ran.err
        return ran

    return replay


def stored(folder):
    with Store(folder, read_only=True) as store:
        return {(d.site, d.date): d.sums["yr"] / 3600 for d in store.days()}, store.alerts()


def test_each_site_goes_on_from_its_own_state(replay, tmp_path):
    replay("a", "2026-06-01 10:00", 2, power=0)
    assert replay("b", "2026-06-01 12:00", 2).json["alerts"] == []
    replay("a", "2026-06-01 12:00", 2, power=0)
    days, (trip,) = stored(tmp_path)
    assert days == approx({("a", "2026-06-01"): 3.2, ("b", "2026-06-01"): 1.6})
    assert trip.resolved is None


def test_files_replace_only_the_part_of_a_day_that_they_cover(replay, tmp_path):
    replay("a", "2026-06-01 10:00", 4, power=0)
    ran = replay("a", "2026-06-01 13:00", 2, power=0)
    assert (
        "Stored for a/inv: added 1.0 h between 2026-06-01 14:00 and 2026-06-01 15:00; "
        "replaced 1.0 h between 2026-06-01 13:00 and 2026-06-01 14:00."
    ) in ran.err
    days, (older, newer) = stored(tmp_path)
    assert days == approx({("a", "2026-06-01"): 4.0})
    assert (older.resolved, newer.resolved) == (newer.since, None)

    replay("a", "2026-06-01 10:00", 5, power=0)
    days, alerts = stored(tmp_path)
    assert (days, len(alerts)) == (approx({("a", "2026-06-01"): 4.0}), 1)


def test_only_the_days_of_the_files_are_printed(replay):
    replay("a", "2026-06-01 10:00", 2)
    assert [day["date"] for day in replay("a", "2026-06-05 10:00", 2).json["days"]] == [
        "2026-06-05"
    ]


def test_an_outdated_state_does_not_reopen_its_alerts(replay, tmp_path):
    replay("a", "2026-06-01 10:00", 2, power=0)
    replay("a", "2026-06-02 10:00", 2, minutes=15)
    _, (trip,) = stored(tmp_path)
    assert trip.resolved is not None
    assert replay("a", "2026-06-03 10:00", 2).json["alerts"] == []
    assert stored(tmp_path)[1] == [trip]
