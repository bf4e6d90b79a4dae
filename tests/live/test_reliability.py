"""Quick forms of the trials in benchmarks/soak, which assert for themselves."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from benchmarks.soak import clock, disk, overload, restarts, year
from harness import rig
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from tests.live.plant import NOON, Bench

CONFIG = rig.settings(1883, site={"timezone": clock.ZONE}, channel={"max_age": "0.5s"})


def test_kills_lose_no_alert_and_at_most_ten_seconds(tmp_path):
    assert restarts.kills(tmp_path, times=2, longest=6)["announced"] >= 1


def test_a_disk_that_refuses_store_and_log_alike_loses_nothing(tmp_path):
    disk.refusing(tmp_path, lasting=0)


def test_a_flood_is_counted_and_passes(tmp_path):
    assert overload.flood_once(tmp_path, lasting=2, queue=1000, overload=2)["dropped_by_broker"]


def test_the_engine_keeps_nothing_from_day_to_day(tmp_path):
    objects = year.days(tmp_path, 4)["objects"]
    assert objects[-1] - objects[1] < 1440  # under one for every second message


def judge(blocks):
    """The final yield in seconds, by day, and the alerts."""
    engine = Engine(Bench(CONFIG).config, BUILT_IN)
    alerts = [t.alert.name for block in blocks for t in engine.process(block).transitions]
    return {day.date: day.sums.get("yf", 0) for day in engine.checkpoint().days}, alerts


def published(seconds):
    return sum(rig.p_ac("good", second) for second in seconds) / rig.P0


@pytest.mark.parametrize("ahead", [0, 20])
def test_a_clean_restart_counts_every_second_once(ahead):
    """The stop falls between the inverter's reading and the sensor's, which lags by a second."""

    def batch(now):
        late, early = int(now) - 1, int(now) + ahead
        sensor, inverter = (rig.readings(["good"], s, s)[n] for n, s in enumerate((late, early)))
        return [sensor] * (NOON + 20 <= late < NOON + 50) + [inverter] * (
            NOON + 20 <= early < NOON + 50
        )

    first = Bench(CONFIG)
    first.play(25, batch)
    first.stop()
    resume = first.receiver.step
    waiting = json.loads(json.dumps(first.receiver.drain(first.now, first.steady)))
    second = Bench(CONFIG, now=NOON + 35, resume=resume)
    second.receiver.restore(waiting)
    second.send([message for away in range(NOON + 25, NOON + 35) for message in batch(away)])
    second.play(20, batch)
    days, alerts = judge(first.blocks + second.blocks)
    assert days == {"2026-06-01": pytest.approx(published(range(NOON + 20, NOON + 50)))}
    assert (alerts, second.rejected()) == ([], {})


@pytest.mark.parametrize("step", [-3600, 3600])
def test_a_step_of_the_clock_raises_no_alert_and_invents_no_energy(step):
    bench = Bench(CONFIG)
    for bench.clock_error in (0, step):
        bench.play(20, lambda now: rig.readings(["good"], int(now), int(now) + bench.clock_error))
    bench.play(3)
    days, alerts = judge(bench.blocks)
    whole = published(range(NOON, NOON + 40))
    assert whole - 3 <= sum(days.values()) <= whole + 1e-9
    assert alerts == []


@pytest.mark.parametrize("change", clock.CHANGES.values())
def test_local_stamps_count_once_through_a_change_of_summer_time(change):
    def batch(now):
        local = datetime.fromtimestamp(int(now), UTC).astimezone(ZoneInfo(clock.ZONE))
        return rig.readings(["good"], int(now), f"{local:%Y-%m-%d %H:%M:%S}")

    start = int(change.timestamp()) - 10
    bench = Bench(CONFIG, now=start)
    bench.play(20, batch)
    bench.play(3)
    days, alerts = judge(bench.blocks)
    assert days == {f"{change:%Y-%m-%d}": pytest.approx(published(range(start, start + 20)))}
    assert (alerts, bench.rejected()) == ([], {})
