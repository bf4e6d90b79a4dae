"""A channel's `delay` puts its live readings where they were measured."""

import pytest

from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.errors import InputError
from tests.live.plant import HEALTHY, NOON, P_AC, POA_GLOBAL, Bench, messages, settings


def delayed(device, delay):
    config = settings()
    site = config["sites"]["lab"]
    for channel in (site["sensors"] | site["inverters"])[device]["channels"].values():
        channel["delay"] = delay
    return config


@pytest.mark.parametrize("off", [30, -30, 600, -600])
def test_a_wrong_clock_is_put_right(off):
    bench = Bench(delayed("inv1", f"{off}s"))
    bench.play(5, lambda now: messages(HEALTHY, now + off))
    bench.play(610)
    assert list(bench.readings(P_AC)) == list(bench.readings(POA_GLOBAL)) == [0, 1, 2, 3, 4]
    assert bench.rejected() == {}


@pytest.mark.parametrize(("device", "column"), [("inv1", P_AC), ("roof", POA_GLOBAL)])
def test_the_steps_wait_for_a_source_that_lags_with_or_without_stamps(device, column):
    bench = Bench(delayed(device, "5m"))
    bench.play(303)
    bench.play(2, lambda now: messages(HEALTHY, now))
    bench.play(5)
    assert list(bench.readings(column)) == [3, 4]
    assert bench.rejected() == {}


def test_a_source_that_leads_holds_nothing_up():
    bench = Bench(delayed("roof", "-1m"))
    bench.play(1, lambda now: messages(HEALTHY, now))
    bench.play(63)
    assert (list(bench.readings(P_AC)), list(bench.readings(POA_GLOBAL))) == ([0], [60])


def test_a_stop_hands_over_the_steps_that_the_late_source_has_not_reached():
    bench = Bench(delayed("roof", "5m"))
    bench.play(400, lambda now: messages(HEALTHY, now))
    bench.stop()
    last = max(bench.steps())
    assert 95 < last <= 100
    waiting = bench.receiver.drain(bench.now, bench.steady)
    assert [step - NOON for step, _ in waiting["lab/inv1/p_ac/0"]] == list(range(last + 1, 400))


@pytest.mark.parametrize(("text", "seconds"), [("-1m30s", -90), ("+2m", 120), ("-7", -7), (-7, -7)])
def test_a_delay_has_a_sign(text, seconds):
    assert list_sources(parse_config(delayed("inv1", text)))[P_AC].spec.delay == seconds


@pytest.mark.parametrize("text", ["--5s", "-", "soon", "2d", True])
def test_what_is_no_delay_is_refused(text):
    with pytest.raises(InputError, match="delay"):
        parse_config(delayed("inv1", text))
