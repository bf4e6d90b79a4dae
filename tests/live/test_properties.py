"""The live path as a whole, told the time: decoder, buffer, cursor and engine."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from typer.testing import CliRunner

from pvwatch.cli import app
from pvwatch.config.tree import address
from pvwatch.demo.history import acquainted
from pvwatch.demo.run import LEAD_IN, STORY, demo_settings
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.results import iso
from pvwatch.simulate import stories, wiring
from tests.live.plant import HEALTHY, NOON, TRIPPED, Bench, messages, settings

BOTH = ("roof", "inv1")


def judged(bench):
    """The engine after the bench's blocks, and its transitions."""
    engine = Engine(bench.config, BUILT_IN)
    return engine, [t for block in bench.blocks for t in engine.process(block).transitions]


stretches = st.lists(
    st.tuples(
        st.integers(1, 12),  # seconds
        st.sampled_from([0, 60, 400, 950]),  # irradiance
        st.sampled_from([0, 0.5, 0.9]),  # DC power over nameplate power at that irradiance
    ),
    min_size=2,
    max_size=6,
)


@trials(max_examples=15)
@given(stretches, st.randoms(use_true_random=False))
def test_live_and_replay_agree(tmp_path_factory, stretches, network):
    rows = [
        {"poa_global": g, "temp_module": 45, "p_ac": 4.8 * g * share, "p_dc": 5 * g * share}
        for seconds, g, share in stretches
        for _ in range(seconds)
    ]
    config = settings(stamped=BOTH, detectors={"InverterTrip": {"clear_after": "3s"}})

    # Messages come early or late within the lateness, and some come twice.
    arriving = [[] for _ in range(len(rows) + 2)]
    for second, row in enumerate(rows):
        for message in messages(row, NOON + second, stamped=BOTH):
            for _ in range(network.choice([1, 1, 2])):
                arriving[max(0, second + network.randint(-2, 2))].append(message)
    bench = Bench(config)
    bench.play(len(arriving), lambda now: arriving[int(now - NOON)])
    engine, _ = judged(bench)
    live = engine.checkpoint()

    folder = tmp_path_factory.mktemp("replay")
    lines = [",".join([iso(NOON + s), *map(str, row.values())]) for s, row in enumerate(rows)]
    (folder / "log.csv").write_text("\n".join([",".join(["time", *rows[0]]), *lines, ""]))
    (folder / "config.yaml").write_text(json.dumps(config))
    command = ["replay", str(folder / "log.csv"), "-c", str(folder / "config.yaml"), "--json"]
    replayed = json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)

    assert replayed["alerts"] == [alert.as_json() for alert in live.alerts]
    [day] = replayed["days"]
    for name in ("Yr", "YT", "Ya", "Yf"):
        hours = live.counters.yield_seconds[name.lower()][0] / 3600
        assert (day[name] or 0) == pytest.approx(hours, abs=1e-7), name


numbers = st.floats() | st.integers() | st.sampled_from([0, 800, 3380, -45, 1e308, 65535])
fields = numbers | st.none() | st.booleans() | st.text(max_size=5) | st.lists(numbers, max_size=1)
stamps = st.floats(NOON - 5, NOON + 20) | fields
documents = st.fixed_dictionaries({}, optional={"p_ac": fields, "p_dc": fields, "ts": stamps})
payloads = st.binary(max_size=20) | numbers.map(str) | documents.map(json.dumps)
topics = st.sampled_from(["pv/inv1", "pv/roof/poa_global", "pv/roof/temp_module"])


@given(st.lists(st.lists(st.tuples(topics, payloads), max_size=4), max_size=8), st.booleans())
def test_no_payload_makes_a_sum_non_finite_or_a_counter_fall(seconds, stamped):
    bench = Bench(settings(stamped=("inv1",) if stamped else ()))
    bench.play(6, lambda now: messages(TRIPPED, now))  # so that lost energy is being counted
    for batch in seconds:
        bench.play(1, lambda now, batch=batch: messages(HEALTHY, now) + batch)
    bench.stop()

    engine, before = Engine(bench.config, BUILT_IN), {}
    for block in bench.blocks:
        assert engine.process(block).errors == []
        checkpoint = engine.checkpoint()
        counters = checkpoint.counters.yield_seconds | checkpoint.counters.lost_joules
        for name, total in counters.items():
            assert before.get(name, 0) <= total[0] < np.inf, name
            before[name] = total[0]
        assert all(np.isfinite(list(day.sums.values())).all() for day in checkpoint.days)
    assert before["InverterTrip"] > 0


def test_the_demo_names_its_three_faults_and_the_trip_resolves_within_a_minute():
    rows = stories.play(STORY, seed=0)
    bench = Bench(demo_settings(1883), resume=NOON - 2)
    engine = acquainted(bench.config, stories.prelude(STORY, seed=0), until=NOON - 2)
    bench.play(len(rows) + 130, lambda now: wiring.messages(rows[int(now - NOON) % len(rows)], now))
    transitions = [t for block in bench.blocks for t in engine.process(block).transitions]
    story = [("MpptError", "demo/inv2"), ("InverterTrip", "demo/inv2")]
    story.append(("StringFailure", "demo/inv2/s2"))
    fired = [t.alert for t in transitions if t.kind == "fired"]
    assert [(alert.name, address(alert.labels)) for alert in fired] == 2 * story
    trip = next(t.alert for t in transitions if t.alert.name == "InverterTrip" and t.alert.resolved)
    assert trip.resolved - NOON <= 50
    assert engine.snapshot().open_alerts == []


@pytest.mark.parametrize("lost", [0, 5])
def test_the_demo_names_its_tracking_problem_first_however_slowly_it_starts(lost):
    healthy = stories.prelude(STORY, seed=0)
    rows = [*healthy[lost - LEAD_IN :], *stories.play(STORY, seed=0)]
    bench = Bench(demo_settings(1883), resume=NOON - 60)
    engine = acquainted(bench.config, healthy, until=NOON - 60)
    bench.play(70, lambda now: wiring.messages(rows[int(now - NOON)], now))
    transitions = [t for block in bench.blocks for t in engine.process(block).transitions]
    assert [t.alert.name for t in transitions if t.kind == "fired"] == ["MpptError", "InverterTrip"]


def test_the_trip_story_fires_and_resolves_well_within_a_minute():
    rows = stories.play("trip", seed=0)
    bench = Bench(demo_settings(1883))
    bench.play(45, lambda now: wiring.messages(rows[int(now - NOON)], now))
    assert [(t.kind, t.alert.name, t.alert.labels["inverter"]) for t in judged(bench)[1]] == [
        ("fired", "InverterTrip", "inv1"),
        ("resolved", "InverterTrip", "inv1"),
    ]
    assert bench.rejected() == {}
