"""However the stream is cut, and wherever the engine is restored, the results are the same."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pvwatch.store import Store
from tests.plants import MIDNIGHT, NOON, SILENT, feed, healthy, lab, samples_of

ROWS = 1500


def eventful(seed, step):
    """Clouds, trips, partial losses, gaps, bad values, a slow device and a lost broker."""
    rng = np.random.default_rng(seed)
    light = np.repeat(rng.choice([0, 150, 400, 900, 900], ROWS // 30), 30) * 1.0
    series = healthy(light, noise=0.002, seed=seed)

    def stretch(longest):
        begin = rng.integers(ROWS)
        return slice(begin, begin + rng.integers(1, longest))

    for share in (0, 0, 0.7, 0.9):
        rows = stretch(300)
        series["inv1/p_ac"][rows] *= share
        series["inv1/p_dc"][rows] *= share
    for bad in (np.nan, SILENT, SILENT, 1e9):
        series[rng.choice(list(series))][stretch(200)] = bad
    series[rng.choice(list(series))][np.arange(ROWS) % rng.choice([1, 3, 10]) > 0] = SILENT
    connected = np.ones((ROWS, 1), bool)
    connected[stretch(40)] = False
    config = lab(
        site=[{}, {"latitude": 47, "longitude": 8}][seed % 2] | {"timezone": "+11:50"},
        detectors={"DataMissing": {"hold": "30s"}},
    )
    return config, samples_of(config, series, NOON if step == 1 else MIDNIGHT, step, connected)


def assert_same(one, other):
    def without_energy(result):
        return [replace(alert, lost_energy_wh=None) for alert in result.alerts]

    assert without_energy(one) == without_energy(other)
    assert [a.lost_energy_wh for a in one.alerts] == approx(
        [a.lost_energy_wh for a in other.alerts]
    )
    for day, same_day in zip(one.days, other.days, strict=True):
        assert day == approx(same_day, abs=1e-7)
    mine, theirs = (result.engine.checkpoint().counters for result in (one, other))
    for name, total in (mine.yield_seconds | mine.lost_joules).items():
        assert total == approx((theirs.yield_seconds | theirs.lost_joules)[name])


SEEDS = st.integers(0, 10_000)
STEPS = st.sampled_from([1, 1, 10, 60, 900])
CUTS = st.sets(st.integers(1, ROWS - 1), min_size=1, max_size=6)


@given(SEEDS, STEPS, CUTS, st.integers(0, ROWS - 60))
@settings(max_examples=25)
def test_cuts_change_nothing(seed, step, cuts, live_from):
    config, samples = eventful(seed, step)
    cuts |= set(range(live_from + 1, live_from + 60))
    assert_same(feed(config, samples, step), feed(config, samples, step, cuts=cuts))


@given(SEEDS, STEPS, CUTS)
@settings(max_examples=20)
def test_a_restart_from_the_store_changes_nothing(seed, step, cuts):
    config, samples = eventful(seed, step)
    with TemporaryDirectory() as folder, Store(Path(folder)) as store:

        def restart(checkpoint):
            store.commit(checkpoint)
            return store.load(step)

        restarted = feed(config, samples, step, cuts=cuts, restart=restart)
    assert_same(feed(config, samples, step), restarted)


def test_the_stream_is_eventful_enough_to_tell():
    names = {name for seed in range(6) for name in feed(*eventful(seed, 1)).names}
    assert names >= {"InverterTrip", "DataMissing", "BrokerDown"}
