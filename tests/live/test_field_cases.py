"""Troubles that other monitoring projects met in the field, on the live path."""

import json
import tracemalloc

import numpy as np
import pytest
from structlog.testing import capture_logs

from harness.servers import Mosquitto, Pvwatch, eventually, series
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Samples
from pvwatch.export.metrics import render
from pvwatch.export.status import Layout, Status, StoreHealth
from tests.live.plant import HEALTHY, NOON, P_AC, TRIPPED, Bench, messages, settings

SUN = {"poa_global": 800, "temp_module": 45}
YEAR = 365 * 86400


def plant(**channels):
    """The usual roof, and an inverter with these channels."""
    config = settings(stamped=())
    config["sites"]["lab"]["inverters"]["inv1"]["channels"] = channels
    return config


def sun(now):
    return messages(SUN, now)


def judged(bench):
    """The engine and its transitions. One block for all steps is much quicker than one each."""
    steps = bench.steps()
    assert steps == list(range(steps[0], steps[-1] + 1))
    parts = zip(*((b.values, b.arrived, b.connected) for b in bench.blocks), strict=True)
    engine = Engine(bench.config, BUILT_IN)
    whole = Samples(bench.blocks[0].start, *map(np.concatenate, parts))
    return engine, engine.process(whole).transitions


def fired(bench):
    return [t.alert for t in judged(bench)[1] if t.kind == "fired"]


def yields(bench):
    counters = judged(bench)[0].checkpoint().counters
    return {name: sums[0] for name, sums in counters.yield_seconds.items()}


def test_a_retained_value_from_yesterday_is_missing_data_and_no_trip():
    bench = Bench(plant(p_ac={"topic": "p"}))
    bench.send([("p", "2.3")], retained=True)
    bench.play(400, sun)
    assert [(a.name, a.labels["inverter"]) for a in fired(bench)] == [("DataMissing", "inv1")]
    assert bench.rejected() == {"retained": 1}
    assert yields(bench)["yf"] == 0
    assert np.isnan(judged(bench)[0].snapshot().ratios["pr"][0])


def test_a_retained_offline_still_counts():
    bench = Bench(plant(p_ac={"topic": "p"}, online={"topic": "up"}))
    bench.send([("up", "offline")], retained=True)
    bench.play(400, lambda now: [*sun(now), ("p", "0")])  # zeros that the gateway makes up
    assert [alert.name for alert in fired(bench)] == ["DataMissing"]


def test_words_instead_of_numbers_are_missing_samples():
    bench = Bench(plant(p_ac={"topic": "p"}))
    with capture_logs() as logs:
        for payload in ("4100", "NaN", "unavailable", "null", "", "4110"):
            bench.play(1, lambda now, payload=payload: [*sun(now), ("p", payload)])
    bench.stop()
    assert bench.receiver.health().rejected_by_source.tolist() == [0, 0, 4]
    assert [(e["channel"], e["reason"]) for e in logs] == [("p_ac", "no_value")]
    assert yields(bench)["yf"] == pytest.approx((4100 + 4110) / 5000)


def test_an_inverter_that_sends_nan_at_night_raises_no_alarm():
    bench = Bench(plant(p_ac={"topic": "p"}))
    bench.play(400, lambda now: [*messages(SUN | {"poa_global": -2}, now), ("p", "NaN")])
    assert fired(bench) == []
    no_dc = pytest.approx(float("nan"), nan_ok=True)
    assert yields(bench) == {"yr": 0, "yt": 0, "ya": no_dc, "yf": 0}


@pytest.mark.parametrize("absurd", [9, NOON + YEAR])
@pytest.mark.parametrize(
    ("clock", "reason", "placed"),
    [("device", "implausible_stamp", {}), ("device_or_arrival", "stamp_replaced", {2: 1000})],
)
def test_a_clock_that_jumps_is_reported_and_the_next_reading_is_not_late(
    absurd, clock, reason, placed
):
    bench = Bench(plant(p_ac={"topic": "p", "path": "w", "time": "ts", "clock": clock}))
    with capture_logs() as logs:
        bench.play(2, sun)
        bench.play(1, lambda now: [*sun(now), ("p", json.dumps({"w": 1000, "ts": absurd}))])
        bench.play(1, lambda now: [*sun(now), ("p", json.dumps({"w": 2000, "ts": now}))])
        bench.play(12, sun)
    assert bench.steps() == list(range(14))
    assert bench.readings(P_AC) == placed | {3: 2000}
    assert bench.rejected() == {reason: 1}
    assert [(e["unit"], e["channel"]) for e in logs] == [("lab/inv1", "p_ac")]
    assert "clock" in logs[0]["fix"]
    assert len(judged(bench)[0].checkpoint().days) == 1
    assert 0 < yields(bench)["yf"] <= 12 * 2000 / 5000


@pytest.mark.parametrize("stamp", [9, NOON - 50_000, NOON + YEAR])
def test_a_retained_value_is_never_placed_by_its_arrival(stamp):
    bench = Bench(
        plant(p_ac={"topic": "p", "path": "w", "time": "t", "clock": "device_or_arrival"})
    )
    bench.send([("p", json.dumps({"w": 2.3, "t": stamp}))], retained=True)
    bench.play(10)
    assert bench.steps()
    assert bench.readings(P_AC) == {}


def test_seconds_and_milliseconds_mean_the_same_instant():
    stamped = {"path": "w", "time": "ts"}
    bench = Bench(plant(p_ac={"topic": "a"} | stamped, p_dc={"topic": "b"} | stamped))
    for topic, stamp in (("a", NOON + 3), ("b", (NOON + 3) * 1000)):
        bench.send([(topic, json.dumps({"w": 100, "ts": stamp}))])
    bench.play(8)
    assert bench.readings(2) == bench.readings(3) == {3: 100}


@pytest.mark.parametrize(("unit", "stamp", "likely"), [("s", NOON * 1000, "ms"), ("ms", NOON, "s")])
def test_a_wrong_time_unit_is_reported_with_the_channel_and_the_likely_unit(unit, stamp, likely):
    bench = Bench(plant(p_ac={"topic": "p", "path": "w", "time": "ts", "time_unit": unit}))
    with capture_logs() as logs:
        bench.play(5, lambda now: [("p", json.dumps({"w": 100, "ts": stamp}))])
    assert bench.rejected() == {"bad_time": 5}
    assert [(e["unit"], e["channel"]) for e in logs] == [("lab/inv1", "p_ac")]
    assert f"`time_unit: {likely}`" in logs[0]["fix"]


def falls_silent_at_zero(**keys):
    bench = Bench(plant(p_ac={"topic": "p"} | keys, online={"topic": "up"}))
    bench.send([("up", "online")], retained=True)
    bench.play(20, lambda now: [*sun(now), ("p", "4100")])
    bench.play(1, lambda now: [*sun(now), ("p", "0")])
    bench.play(400, sun)
    return bench


def test_silence_after_a_zero_is_a_trip_if_the_source_sends_on_change():
    [trip] = fired(falls_silent_at_zero(on_change=True))
    assert trip.name == "InverterTrip"
    assert trip.fired - NOON <= 30


def test_the_same_silence_of_a_periodic_source_is_missing_data():
    assert [alert.name for alert in fired(falls_silent_at_zero())] == ["DataMissing"]


def test_an_unchanged_value_is_held_only_while_its_source_is_online():
    bench = Bench(plant(p_ac={"topic": "p", "on_change": True}, online={"topic": "up"}))
    bench.send([("up", "online"), ("p", "4000")])
    for state in ("offline", "online", "online"):
        bench.play(30, sun)
        bench.send([("up", state)])
    assert yields(bench)["yf"] == pytest.approx(30 * 4000 / 5000)


def test_a_lost_broker_is_one_alert_and_invents_no_energy():
    bench = Bench(settings())
    bench.play(20, lambda now: messages(HEALTHY, now))
    bench.connect(False)
    bench.play(12)
    assert [t.alert.name for t in judged(bench)[1]] == ["BrokerDown"]
    bench.play(78)
    bench.connect(True)
    bench.play(20, lambda now: messages(HEALTHY, now))
    bench.stop()

    engine, transitions = judged(bench)
    assert [(t.kind, t.alert.name) for t in transitions] == [
        ("fired", "BrokerDown"),
        ("resolved", "BrokerDown"),
    ]
    yields = engine.checkpoint().counters.yield_seconds
    assert 40 * 0.8 <= yields["yr"][0] <= 45 * 0.8  # the last value stands until it is overdue
    assert yields["yf"][0] / yields["yr"][0] == pytest.approx(0.845)


def test_a_trip_stays_open_while_the_broker_is_away():
    bench = Bench(settings())
    bench.play(20, lambda now: messages(TRIPPED, now))
    bench.connect(False)
    bench.play(90)
    assert [(t.kind, t.alert.name) for t in judged(bench)[1]] == [
        ("fired", "InverterTrip"),
        ("fired", "BrokerDown"),
    ]


def test_it_finds_a_broker_that_starts_late_or_restarts(tmp_path):
    broker = Mosquitto(tmp_path)
    quick = {"BrokerDown": {"hold": "1s", "clear_after": "1s"}}
    config = settings(broker.port, stamped=(), lateness="0s", detectors=quick)
    with Pvwatch(tmp_path, config) as daemon:
        eventually(daemon.alerts, "BrokerDown")
        assert len(daemon.events("broker_unreachable")) == 1  # of several attempts
        for outages in (1, 2):
            [alert] = eventually(daemon.alerts, "BrokerDown")
            assert (alert["name"], alert["labels"]) == ("BrokerDown", {"broker": "default"})
            assert daemon.value("pvwatch_broker_connected") == 0
            assert '"degraded"' in daemon.get("/healthz")
            with broker:  # which remembers no subscription
                eventually(lambda: not daemon.alerts(), "BrokerDown to resolve")
                broker.publish([("pv/roof/poa_global", "800")])
                eventually(lambda n=outages: daemon.value("pvwatch_messages_total") == n, "news")
                assert len(daemon.events("alert_fired")) == outages
        assert daemon.stop() == 0


def test_ever_new_topics_and_keys_take_no_memory():
    bench = Bench(plant(p_ac={"topic": "host/#", "path": "w"}))
    sizes = []
    tracemalloc.start()
    for batch in range(3):
        for pid in range(batch * 4500, (batch + 1) * 4500):
            bench.send([(f"host/{pid}", f'{{"pid_{pid}":1}}')])
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] < 1.2 * sizes[1]
    assert bench.rejected() == {"missing_field": 13_500}


def test_unknown_keys_make_no_series_and_stale_gauges_leave_a_last_seen_time():
    def exposition(bench):
        engine = judged(bench)[0]
        layout = Layout(engine.fleet["inverter"].labels, engine.watched(), bench.receiver.sources)
        counters, health = engine.checkpoint().counters, bench.receiver.health()
        store = StoreHealth(NOON, 0, False)
        return render(
            Status(layout, engine.snapshot(), counters, health, store, {}, {}, 0)
        ).decode()

    bench = Bench(settings())
    bench.play(20, lambda now: messages(HEALTHY, now))
    before = exposition(bench)
    bench.send([("pv/inv1", json.dumps(HEALTHY | {"ts": bench.now, "pid_7": 1})), ("pv/7", "1")])
    assert len(exposition(bench).splitlines()) == len(before.splitlines())
    assert series(before, "pvwatch_yt_ratio")

    bench.play(60, lambda now: messages({"p_ac": 3380, "p_dc": 3500}, now))  # the roof is unplugged
    after = exposition(bench)
    assert series(after, "pvwatch_yf_seconds_total")
    assert not series(after, "pvwatch_yt_ratio")
    [seen] = series(after, "pvwatch_last_seen_timestamp_seconds", sensor="roof")
    assert seen.value == NOON + 19.5
