"""What an inverter's status word does, on 6 kWp with a 5 kW inverter."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.config.load import load_config, parse_config
from pvwatch.detectors import BUILT_IN
from pvwatch.ingest.files import open_files
from pvwatch.replay import replay
from tests.plants import MIDNIGHT, NOON, SILENT, channels, clear_days, run
from tests.scenarios.stage import DAY, HOUR, MINUTE, named, only, warnings
from tests.scenarios.test_field_cases import WATTS, config, sound

WORD = {word: float(code) for code, word in enumerate(STATUS_WORDS)} | {"unknown": np.nan}


def producing(light):
    return sound(light) | {"inv1/status": np.full(len(light), WORD["producing"])}


def say(series, rows, word, power):
    series["inv1/status"][rows], series["inv1/p_ac"][rows] = WORD[word], power
    return series


def without_sensor(series, names=("p_ac", "status"), **site):
    inverters = {"inv1": {"p0": 6000, **channels(*names)}}
    plant = parse_config({"mqtt": {}, "sites": {"lab": {"inverters": inverters, **site}}})
    return plant, {f"inv1/{name}": series[f"inv1/{name}"] for name in names}


@pytest.mark.parametrize("sensor", [True, False])
@pytest.mark.parametrize("power", [SILENT, np.nan, 0.0])
@pytest.mark.parametrize("interval", [1, 10, 60])
def test_a_fault_is_a_trip_in_seconds_whatever_becomes_of_the_power(interval, power, sensor):
    series = say(producing(np.full(HOUR, 800)), np.s_[600:1800], "fault", power)
    for name in ("inv1/p_ac", "inv1/status"):
        series[name][np.arange(HOUR) % interval > 0] = SILENT
    result = run(*((config("status"), series) if sensor else without_sensor(series)))
    alert = only(result.alerts, "InverterTrip")
    assert (alert.since, alert.fired, alert.resolved) == (NOON + 600, NOON + 605, NOON + 1860)
    assert 'status says "fault"' in alert.summary
    assert "nan" not in alert.summary
    assert alert.lost_energy_wh == (approx(800 * WATTS / 3, rel=0.05) if sensor else None)
    assert result.days[0]["availability"] == approx(2 / 3, abs=0.01)


def test_a_status_alone_tells_of_a_trip():
    series = say(producing(np.full(HOUR, 800)), np.s_[600:1800], "fault", 0)
    alert = only(run(*without_sensor(series, ["status"])).alerts, "InverterTrip")
    assert (alert.fired, alert.resolved) == (NOON + 605, NOON + 1860)


def test_a_fault_beside_full_output_is_no_trip():
    series = producing(np.full(HOUR, 800))
    series["inv1/status"][600:] = WORD["fault"]
    result = run(config("status"), series)
    assert (result.alerts, result.days[0]["availability"]) == ([], 1)


@pytest.mark.parametrize("site", [None, {}, {"latitude": 0.0, "longitude": 0.0}])
@pytest.mark.parametrize("starts", [True, False])
def test_a_fault_in_the_dark_is_a_trip_only_if_it_lasts_into_the_day(site, starts):
    light = clear_days(2, 60)
    series = say(producing(light), light < 15, "fault", SILENT)
    if not starts:
        say(series, np.s_[DAY // 60 :], "fault", SILENT)
    plant, series = (config("status"), series) if site is None else without_sensor(series, **site)
    found = run(plant, series, MIDNIGHT, step=60).alerts
    if starts:
        assert found == []
    else:
        assert 6 * HOUR < only(found, "InverterTrip").fired - MIDNIGHT - DAY < 10.1 * HOUR


def test_an_inverter_that_keeps_failing_closes_its_alert_without_a_sensor():
    series = producing(np.full(8 * 60, 800))
    for begin in (10, 20, 30, 40):
        say(series, np.s_[begin : begin + 5], "fault", SILENT)
    found = run(*without_sensor(series), step=60).alerts
    assert [alert.resolved is not None for alert in found] == [True] * 3


@pytest.mark.parametrize("left", [0.0, 0.5, 0.67, SILENT])
@pytest.mark.parametrize("step", [1, 60])
def test_maintenance_pages_no_one(step, left):
    series, work = producing(np.full(3 * HOUR // step, 800)), np.s_[1800 // step : 4200 // step]
    say(series, work, "maintenance", left * series["inv1/p_ac"][work])
    say(series, np.s_[4200 // step : 4500 // step], "starting", 0)
    alert = only(run(config("status"), series, step=step).alerts, "Maintenance")
    assert (alert.severity, alert.since) == ("info", NOON + 1800)
    assert alert.resolved <= NOON + 4200 + 10 * MINUTE
    if left != SILENT:
        assert alert.lost_energy_wh == approx((1 - left) * 800 * WATTS * 2 / 3, rel=0.1)


@pytest.mark.parametrize(
    ("word", "power", "name"),
    [("off", 0, "InverterTrip"), ("fault", SILENT, "InverterTrip"), ("off", SILENT, "DataMissing")],
)
def test_what_is_still_wrong_after_the_work_is_told(word, power, name):
    series = say(producing(np.full(HOUR, 800)), np.s_[600:1200], "maintenance", 0)
    result = run(config("status"), say(series, np.s_[1200:], word, power))
    alert = only(warnings(result), name)
    assert NOON + 1200 <= alert.since < alert.fired <= NOON + 1200 + 20 * MINUTE


def test_maintenance_ends_with_the_output_though_no_known_word_follows():
    series = say(producing(np.full(HOUR, 800)), np.s_[600:1200], "maintenance", 0)
    series["inv1/status"][1200:], series["inv1/p_ac"][3000:] = np.nan, 0
    assert run(config("status"), series).names == ["Maintenance", "InverterTrip"]


def test_an_inverter_that_vanishes_during_the_work_is_missed_the_next_day():
    series = say(producing(clear_days(2, 60)), np.s_[600:620], "maintenance", 0)
    say(series, np.s_[620:], "unknown", SILENT)
    result = run(config("status"), series, MIDNIGHT, step=60)
    assert MIDNIGHT + DAY < only(warnings(result), "DataMissing").fired < MIDNIGHT + DAY + 8 * HOUR


def test_cuts_and_restarts_change_nothing():
    series = say(producing(np.full(HOUR, 800)), np.s_[600:1200], "fault", SILENT)
    say(series, np.s_[1800:2400], "maintenance", 0)
    whole = run(config("status"), series)
    cut = run(config("status"), series, cuts=[601, 603, 900, 1801, 2500], restart=lambda c: c.state)
    assert whole.names == ["InverterTrip", "Maintenance"]
    for one, other in zip(whole.alerts, cut.alerts, strict=True):
        assert (one.since, one.fired, one.resolved) == (other.since, other.fired, other.resolved)
    assert cut.days[0] == approx(whole.days[0])


FOULUM = {  # the days on which the inverters themselves logged an unexpected shutdown
    "tilted": {"2024-10-11", "2024-10-14", "2025-01-28", "2025-02-26"},
    "vertical": {"2024-10-14", "2025-02-07", "2025-02-14", "2025-02-16"},
}


def test_foulum_s_eight_shutdowns_are_found_without_a_sensor(shared):
    folder = shared / "data/foulum"
    plant = load_config(folder / "plant.yaml")
    with open_files([folder / "inverters.parquet"], plant) as history:
        findings = replay(history.streams, plant, BUILT_IN)
    assert not findings.errors
    rows = pd.read_parquet(folder / "inverters.parquet")
    for inverter, days in FOULUM.items():
        trips = [a for a in named(findings, "InverterTrip") if a.labels["inverter"] == inverter]
        assert {f"{datetime.fromtimestamp(a.fired, UTC):%F}" for a in trips} == days
        assert not any("since dawn" in a.summary for a in trips)  # each day began with output
        for time in rows["time"][rows[f"{inverter}.status"] == "OFF : unexpected shutdown"]:
            assert any(a.since <= time.timestamp() < a.resolved for a in trips), time
