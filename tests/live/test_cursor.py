"""Which steps are due when: lateness, restarts, outages and a host clock that steps."""

import json

import pytest

from pvwatch.engine.results import Alert, Transition
from pvwatch.ingest.live.cursor import without_bygones
from tests.live.plant import HEALTHY, NOON, P_AC, POA_GLOBAL, Bench, messages, settings

HOUR = 3600


def live(now):
    return messages(HEALTHY, now)


def queued(seconds):
    """What the broker kept of these seconds."""
    return [message for second in seconds for message in live(NOON + second + 0.5)]


def test_the_cursor_runs_lateness_behind_the_clock():
    bench = Bench(settings(lateness="5s"))
    bench.play(8)
    assert bench.steps() == [0, 1, 2]


@pytest.mark.parametrize("stamped", [(), ("inv1",)])
def test_without_a_backlog_a_restart_neither_waits_nor_steps_through_its_absence(stamped):
    bench = Bench(settings(stamped=stamped), resume=NOON - HOUR)
    bench.play(3, live)
    assert bench.steps() == [0]
    assert bench.readings(P_AC) == {0: 3380}


def test_a_restart_waits_for_the_stamped_backlog_and_drops_the_unstamped():
    bench = Bench(settings(), resume=NOON - 100)
    for first in range(-100, 0, 10):  # a slow link: it takes 5 s
        bench.now += 0.5
        bench.send(queued(range(first, first + 10)))
        assert bench.tick() == []
    bench.play(4, live)
    assert bench.steps() == list(range(-100, 7))
    assert list(bench.readings(P_AC)) == [*range(-100, 0), 5, 6]
    assert list(bench.readings(POA_GLOBAL)) == [5, 6]
    assert bench.rejected() == {"unstamped_backlog": 200}
    assert bench.down() == []


def test_a_backlog_that_never_ends_is_waited_for_no_longer_than_catch_up():
    bench = Bench(settings(catch_up="10s"), resume=NOON - 100)
    for second in range(-100, -70):
        bench.now += 0.5
        bench.send(queued([second]))
        if bench.tick():
            break
    assert bench.now - NOON == pytest.approx(10, abs=1)


def test_what_the_brokers_queue_could_not_hold_is_left_out():
    bench = Bench(settings(), resume=NOON - HOUR)
    bench.send(queued(range(-HOUR, -HOUR + 20)))
    bench.play(4, live)
    assert bench.steps() == [*range(-HOUR, -HOUR + 20), 0, 1]


def test_the_backlog_of_a_slow_logger_is_stepped_through():
    bench = Bench(settings(), resume=NOON - 900)
    bench.send(queued([-900, -600, -300, -5]))
    bench.play(3)
    assert bench.steps() == list(range(-900, 1))


def test_states_that_waited_at_the_broker_still_count():
    config = settings()
    config["sites"]["lab"]["inverters"]["inv1"]["channels"] |= {
        "online": {"topic": "pv/online"},
        "p_limit": {"topic": "pv/limit", "path": "watts", "time": "ts"},
    }
    online, p_limit = 4, 5
    bench = Bench(config)
    limit = json.dumps({"watts": 3000, "ts": NOON - HOUR})
    bench.send([("pv/online", "offline"), ("pv/limit", limit)], retained=True)
    bench.play(3)
    assert (bench.readings(online), bench.readings(p_limit)) == ({0: 0}, {0: 3000})


def test_a_short_outage_is_made_good_from_the_backlog():
    bench = Bench(settings())
    bench.play(10, live)
    bench.connect(False)
    bench.play(7)
    bench.connect(True)
    bench.send(queued(range(10, 17)))
    bench.play(5, live)
    assert list(bench.readings(P_AC)) == list(range(20))
    assert bench.down() == []


@pytest.mark.parametrize(("stamped", "noticed_after"), [((), 3), (("inv1",), 10)])
def test_a_long_outage_reaches_the_engine_while_it_lasts(stamped, noticed_after):
    bench = Bench(settings(stamped=stamped))
    bench.play(10, live)
    bench.connect(False)
    bench.play(noticed_after)
    assert bench.down()[0] == 10
    bench.play(90 - noticed_after)
    bench.connect(True)
    bench.play(5, live)
    assert bench.steps() == list(range(103))
    assert bench.down() == list(range(10, 100))


def test_a_broker_that_is_down_at_the_start_is_down_from_the_first_step():
    bench = Bench(settings(), resume=NOON - HOUR, connected=False)
    bench.play(39)  # catch_up, and the time that a link may need to find its broker
    assert bench.down() == bench.steps() == list(range(37))


def test_each_broker_has_its_own_connection():
    config = settings(stamped=(), brokers={"far": {"host": "127.0.0.1"}})
    config["sites"]["lab"]["inverters"]["inv1"]["channels"]["p_ac"]["broker"] = "far"
    bench = Bench(config)
    bench.play(5, live)
    assert (bench.down(0), bench.down(1)) == ([], [0, 1, 2])
    assert bench.readings(P_AC) == {}


def test_a_stop_hands_over_what_lateness_was_holding_back():
    bench = Bench(settings(stamped=()))
    bench.play(5, live)
    bench.stop()
    assert list(bench.readings(P_AC)) == bench.steps() == [0, 1, 2, 3, 4]


def test_with_a_backlog_to_come_a_stop_keeps_those_seconds_for_the_next_start():
    bench = Bench(settings())
    bench.play(5, live)
    bench.stop()
    assert list(bench.readings(P_AC)) == bench.steps() == [0, 1, 2]
    waiting = bench.receiver.drain(bench.now, bench.steady)
    assert {tuple(step - NOON for step, _ in kept) for kept in waiting.values()} == {(3, 4)}


def test_after_the_process_was_frozen_the_sockets_are_read_first():
    bench = Bench(settings())
    bench.play(5, live)
    bench.now += 15
    bench.tick()
    bench.send(queued(range(5, 20)))
    bench.play(3, live)
    assert list(bench.readings(P_AC)) == list(range(21))


@pytest.mark.parametrize("step", [-HOUR, HOUR, -30, 30])
@pytest.mark.parametrize("devices_follow", [False, True])
def test_a_step_of_the_host_clock_loses_and_repeats_next_to_nothing(step, devices_follow):
    bench = Bench(settings())
    bench.play(20, live)
    bench.clock_error = step
    bench.play(20, lambda now: live(now + step * devices_follow))
    steps = bench.steps()
    assert steps == sorted(set(steps))
    assert len(steps) == pytest.approx(38, abs=1)  # 40 s went by, and lateness holds 2 s back
    assert len(bench.readings(P_AC)) == pytest.approx(38, abs=1)
    assert len(bench.readings(POA_GLOBAL)) == pytest.approx(38, abs=1)
    assert bench.rejected() == {}


def test_a_clock_that_steps_back_and_is_put_right_leaves_no_trace():
    bench = Bench(settings())
    for bench.clock_error in (0, -HOUR, 0):
        bench.play(10, live)
    assert list(bench.readings(P_AC)) == bench.steps() == list(range(28))
    assert bench.receiver.health().clock_lead == 0


def test_a_restart_with_the_clock_behind_the_state_goes_on_at_once():
    bench = Bench(settings(), resume=NOON + HOUR)
    bench.play(5, live)
    assert list(bench.readings(P_AC)) == [HOUR, HOUR + 1, HOUR + 2]
    assert bench.receiver.health().clock_lead == HOUR


def test_an_alert_that_opens_and_closes_in_one_go_is_not_announced():
    def transition(kind, fired):
        alert = Alert("InverterTrip", "critical", {"site": "lab"}, fired - 5, fired, None, 0, "")
        return Transition(kind, alert)

    older, bygone, lasting = 100, 200, 300
    happened = [("resolved", older), ("fired", bygone), ("resolved", bygone), ("fired", lasting)]
    news = without_bygones([transition(*event) for event in happened])
    assert [(t.kind, t.alert.fired) for t in news] == [("resolved", older), ("fired", lasting)]
