"""Where readings land, and what is said about those that are lost."""

import json
import math

import pytest
from structlog.testing import capture_logs

from tests.live.plant import HEALTHY, NOON, P_AC, P_DC, POA_GLOBAL, Bench, messages, settings


def power(watts, stamp):
    return messages({"p_ac": watts, "p_dc": watts}, stamp)


def test_a_reading_lands_on_its_stamp_or_else_on_its_arrival():
    bench = Bench(settings())
    bench.play(3)
    bench.play(1, lambda now: messages(HEALTHY, now - 1))
    bench.play(3)
    assert bench.readings(POA_GLOBAL) == {3: 800}
    assert bench.readings(P_AC) == {2: 3380}


def test_the_last_reading_of_a_step_wins_and_duplicates_change_nothing():
    bench = Bench(settings())
    bench.now += 0.95
    bench.send(power(1, NOON + 0.1) + power(3, NOON + 0.9) + power(2, NOON + 0.5))
    bench.send(power(1, NOON + 0.1))
    bench.send([("pv/roof/poa_global", "700"), ("pv/roof/poa_global", "800")])
    bench.play(4)
    assert bench.readings(P_AC) == {0: 3}
    assert bench.readings(POA_GLOBAL) == {0: 800}
    assert bench.rejected() == {}


@pytest.mark.parametrize("ahead", [3, 20])
def test_a_clock_that_runs_ahead_loses_nothing(ahead):
    bench = Bench(settings())
    bench.play(5, lambda now: power(100, now + ahead))
    bench.play(25)
    assert list(bench.readings(P_AC)) == list(range(ahead, ahead + 5))
    assert bench.rejected() == {}


@pytest.mark.parametrize(
    ("lag", "reason", "fix"),
    [
        (8, "late", "Raise lateness to 9s"),
        (7200, "late", "2 h behind. Check the device's clock and time zone"),
        (-7200, "implausible_stamp", "2 h ahead. Check the device's clock and time zone"),
    ],
)
def test_a_source_with_a_wrong_clock_is_named_once_with_its_lag_and_the_fix(lag, reason, fix):
    bench = Bench(settings())
    with capture_logs() as logs:
        bench.play(120, lambda now: power(100, now - lag))
    assert bench.rejected() == {reason: 240}
    assert [(e["event"], e["unit"], e["channel"], e["lag_s"]) for e in logs] == [
        ("stamps_rejected", "lab/inv1", "p_ac", lag),
        ("stamps_rejected", "lab/inv1", "p_dc", lag),
    ]
    assert fix in logs[0]["fix"]


def test_the_lateness_that_the_log_asks_for_is_enough():
    bench = Bench(settings(lateness="9s"))
    bench.play(10)
    bench.play(30, lambda now: power(100, now - 8))
    assert bench.rejected() == {}


def test_a_stamp_without_an_offset_is_in_the_zone_of_its_site():
    config = settings()
    config["sites"]["lab"]["timezone"] = "Europe/Zurich"
    bench = Bench(config)
    bench.send(power(100, "2026-06-01T14:00:01"))
    bench.play(5)
    assert bench.readings(P_AC) == {1: 100}


def test_a_full_buffer_counts_what_it_drops_and_recovers():
    bench = Bench(settings(), capacity=100)
    with capture_logs() as logs:
        bench.play(1, lambda now: power(1, now) * 500)
        assert bench.receiver.health().buffered == 100
        bench.play(3)
        bench.play(1, lambda now: power(2, now))
        bench.play(3)
    assert bench.rejected() == {"overflow": 900}
    assert bench.readings(P_AC) == {0: 1, 4: 2}
    assert bench.receiver.health().buffered == 0
    assert [(e["event"], e["dropped"]) for e in logs] == [("buffer_full", 900)]


def test_a_tick_with_more_readings_than_are_timed_at_once_keeps_them_all(monkeypatch):
    monkeypatch.setattr("pvwatch.ingest.live.buffer.PIECE", 3)
    bench = Bench(settings())
    for watts, second in ((30, 3), (9, 1), (20, 2), (5, -60), (10, 1)):
        bench.send(power(watts, NOON + second))
    bench.play(7)
    assert bench.readings(P_AC) == bench.readings(P_DC) == {1: 10, 2: 20, 3: 30}
    assert bench.rejected() == {"late": 2}
    assert bench.receiver.health().buffered == 0


def test_bad_payloads_are_counted_cost_no_other_reading_and_fill_no_log():
    def batch(now):
        return [
            ("pv/inv1", "{"),
            ("pv/inv1", json.dumps({"p_ac": "many", "p_dc": 3500, "ts": now})),
            ("pv/roof/poa_global", "unavailable"),
            (f"pv/process/{now}", "1"),
        ]

    bench = Bench(settings())
    with capture_logs() as logs:
        bench.play(500, batch)
    reasons = ["bad_json", "not_a_number", "no_value", "unknown_topic"]
    assert bench.rejected() == dict.fromkeys(reasons, 500)
    assert bench.receiver.health().rejected_by_source.tolist() == [500, 0, 500, 0]
    assert bench.readings(P_DC) == dict.fromkeys(range(498), 3500)
    assert math.isnan(bench.readings(POA_GLOBAL)[0])
    assert [e["reason"] for e in logs] == reasons
