"""However the stream is cut, and wherever the engine is restored, the results are the same."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pvwatch.simulate import Fault, random_plant, simulate
from pvwatch.store import Store
from tests.plants import MIDNIGHT, NOON, SILENT, feed, healthy, lab, samples_of
from tests.scenarios.stage import staged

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
@settings(max_examples=12)
def test_cuts_change_nothing(seed, step, cuts, live_from):
    config, samples = eventful(seed, step)
    cuts |= set(range(live_from + 1, live_from + 60))
    assert_same(feed(config, samples, step), feed(config, samples, step, cuts=cuts))


@given(SEEDS, STEPS, CUTS)
@settings(max_examples=12)
def test_a_restart_from_the_store_changes_nothing(seed, step, cuts):
    config, samples = eventful(seed, step)
    assert_same(feed(config, samples, step), feed_with_restarts(config, samples, step, cuts))


def feed_with_restarts(config, samples, step, cuts):
    with TemporaryDirectory() as folder, Store(Path(folder)) as store:

        def restart(checkpoint):
            store.commit(checkpoint)
            return store.load(step)

        return feed(config, samples, step, cuts=cuts, restart=restart)


FAULTS = {
    "trip": "inv1",
    "open_string": "inv1/s1",
    "hunting": "inv2",
    "stuck_low": "inv1",
    "shorted_modules": "inv2/s2",
    "low_efficiency": "inv1",
}


def simulated(measured, step):
    """Overlapping faults of every kind under clouds, and long enough for the learners."""
    rng = np.random.default_rng([step, len(measured)])
    days = {1: 0.2, 10: 1.3, 300: 9}[step]
    starts = rng.uniform(0.1, 0.15, len(FAULTS)) + rng.integers(days // 2, days + 1, len(FAULTS))
    faults = [
        Fault(kind, unit, 86400 * start, 86400 * start + rng.uniform(10, 50) * max(60, step))
        for (kind, unit), start in zip(FAULTS.items(), np.minimum(starts, days - 0.05), strict=True)
    ]
    start = datetime(2026, 6, 1, 8)
    run = simulate(random_plant(rng, 2), start=start, days=days, step=step, faults=faults)
    config, samples = staged(run, measured)
    return config, samples, feed(config, samples, step)


@pytest.mark.parametrize("step", [1, 10, 300])
@pytest.mark.parametrize("measured", ["powers", "strings"])
def test_all_detectors_and_learners_keep_to_it(measured, step):
    config, samples, whole = simulated(measured, step)
    assert len({alert.name for alert in whole.alerts if alert.severity != "info"}) >= 2
    # Around the steps at which alerts fire and resolve, where the most state is in play.
    moments = [t for alert in whole.alerts for t in (alert.since, alert.fired, alert.resolved) if t]
    rows = np.random.default_rng(0).choice(moments, 8) // step - samples.start
    cuts = {int(row + shift) for row in rows for shift in (-1, 0, 1)} & set(range(1, len(samples)))
    assert_same(whole, feed_with_restarts(config, samples, step, cuts))


def test_the_stream_is_eventful_enough_to_tell():
    names = {name for seed in range(6) for name in feed(*eventful(seed, 1)).names}
    assert names >= {"InverterTrip", "DataMissing", "BrokerDown"}
