"""The wait for a backlog, on a told time."""

import pytest
from structlog.testing import capture_logs

from pvwatch.daemon.shell import STALL_MARGIN
from pvwatch.ingest.live.cursor import RECONNECT_WAIT, START_MARGIN
from pvwatch.ingest.live.mqtt import LAST_RETRY, TIMEOUT
from tests.live.plant import HEALTHY, NOON, P_AC, Bench, messages, settings

BOTH = ("roof", "inv1")
CONFIG = settings(stamped=BOTH)


def live(now):
    return messages(HEALTHY, now, stamped=BOTH)


def queued(seconds):
    return [message for second in seconds for message in live(NOON + second)]


def trickle(bench, seconds):
    """Ten seconds of backlog in every half second."""
    for first in seconds[::10]:
        bench.now += 0.5
        bench.send(queued(range(first, first + 10)))
        bench.tick()


def late_backlogs(log):
    return [entry for entry in log if entry["event"] == "backlog_late"]


def test_the_waits_suit_the_link_and_the_health_check():
    assert LAST_RETRY + TIMEOUT <= RECONNECT_WAIT < START_MARGIN < STALL_MARGIN


@pytest.mark.parametrize("delay", [14, 29, 37])
def test_a_broker_that_starts_within_catch_up_has_time_to_be_found_and_to_deliver(delay):
    bench = Bench(CONFIG, resume=NOON - 200, connected=False)
    bench.play(delay)
    bench.connect(True)
    trickle(bench, range(-200, 0))
    bench.play(4, live)
    assert list(bench.readings(P_AC)) == [*range(-200, 0), delay + 10, delay + 11]
    assert (bench.rejected(), bench.down()) == ({}, [])


def test_the_wait_for_a_late_broker_is_no_silence_of_its_devices():
    bench = Bench(CONFIG, resume=NOON - 100, connected=False)
    bench.play(25)
    bench.connect(True)
    bench.send(queued(range(-100, 0)))
    bench.play(4, live)
    assert bench.steps() == [*range(-100, 0), 25, 26]


def test_a_slow_start_does_not_use_up_the_wait():
    bench = Bench(CONFIG, resume=NOON - 100, connected=False)
    bench.now += 60
    bench.play(5)
    assert bench.steps() == []


def test_a_broker_that_keeps_dropping_the_link_holds_a_start_up_for_a_limited_time():
    bench = Bench(CONFIG, resume=NOON - 100)
    for _ in range(51):
        bench.connect(False)
        bench.connect(True)
        bench.now += 0.5
        bench.tick()
        bench.now += 0.5
    assert bench.steps()


@pytest.mark.parametrize("at_the_start", [True, False])
def test_a_backlog_that_comes_too_late_is_logged_once(at_the_start):
    bench = Bench(CONFIG, resume=NOON, connected=not at_the_start)
    bench.play(0 if at_the_start else 5)
    bench.connect(False)
    bench.play(60)
    bench.connect(True)
    with capture_logs() as log:
        trickle(bench, range(10, 50))
        bench.play(10, live)
    [entry] = late_backlogs(log)
    assert entry["readings"] == bench.rejected()["late"] == 4 * 40
    assert (entry["broker"], entry["away_s"]) == ("default", 60)
    assert "catch_up" in entry["fix"]


def test_a_repeat_of_what_was_judged_is_no_late_backlog():
    bench = Bench(CONFIG, resume=NOON - 10)
    with capture_logs() as log:
        bench.send(queued(range(-20, 0)))
        bench.play(5, live)
    assert late_backlogs(log) == []


@pytest.mark.parametrize(("ran_for", "waits"), [(0, True), (5, False)])
def test_a_reload_waits_as_long_as_a_start_only_before_the_first_step(ran_for, waits):
    old = Bench(CONFIG)
    old.play(ran_for, live)
    new = Bench(CONFIG, now=old.now, resume=old.receiver.step, connected=False)
    new.receiver.count_on_from(old.receiver)
    new.play(10)
    assert (new.down() == []) == waits


def test_a_reload_that_holds_up_the_sockets_does_not_end_the_catch_up():
    bench = Bench(CONFIG, resume=NOON - 100)
    trickle(bench, range(-100, -50))
    bench.now += 3
    bench.receiver.excuse_pause(bench.steady)
    bench.tick()
    trickle(bench, range(-50, 0))
    bench.play(2)
    assert list(bench.readings(P_AC)) == list(range(-100, 0))


def test_a_slow_stop_in_a_catch_up_leaves_the_steps_open_for_the_rest_of_the_backlog():
    bench = Bench(CONFIG, resume=NOON - 100)
    trickle(bench, range(-100, -50))
    bench.now += 3
    bench.stop()
    assert bench.receiver.step == NOON - 100
    assert {len(kept) for kept in bench.receiver.drain(bench.now, bench.steady).values()} == {50}


def test_what_was_handed_over_is_kept_until_its_step():
    name, kept = "lab/inv1/p_ac/0", [[NOON - 5, 1.0], [NOON + 20, 2.0]]
    bench = Bench(CONFIG, resume=NOON - 10)
    bench.receiver.restore({name: kept})
    assert bench.receiver.restored() == {name: kept}
    bench.play(22)
    assert bench.receiver.restored() == {name: kept[1:]}
    bench.play(1)
    assert (bench.receiver.restored(), bench.readings(P_AC)) == ({}, {-5: 1, 20: 2})
