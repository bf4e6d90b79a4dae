"""Single channels, from the engine into the store and out again."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from pvwatch.config.schema import Retention
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.store import Store
from tests.plants import NOON, healthy, lab, samples_of

SERIES = healthy(700 + 200 * np.sin(np.arange(6000) / 300))


def watch(store, config, series, cuts=()):
    """The engine is restored from the store at each cut."""
    samples, state = samples_of(config, series), None
    for begin, end in pairwise([0, *cuts, len(samples)]):
        engine = Engine(config, (), Grid(1), state)
        engine.process(samples.cut(begin, end))
        store.commit(engine.checkpoint(last=end == len(samples)))
        state = store.load(1)


def light(store, period):
    return store.channel_series(period, store.bundles()["lab/roof"], 0, 2 * NOON)


@pytest.mark.parametrize("cuts", [(), (1, 60, 61, 1799, 3601)])
def test_minutes_and_local_hours_agree_with_pandas(tmp_path, cuts):
    times = pd.to_datetime(NOON + np.arange(6000), unit="s")
    with Store(tmp_path) as store:
        watch(store, lab(site={"timezone": "Asia/Kolkata"}), SERIES, cuts)
        for period in (60, 3600):
            own = pd.Series(SERIES["roof/poa_global"], times).resample(f"{period}s", offset="30min")
            found = light(store, period)
            assert found.starts.tolist() == [start.timestamp() for start in own.groups]
            np.testing.assert_allclose(found["poa_global"], own.mean(), rtol=1e-6)


def test_a_fragment_does_not_replace_an_hour_and_minutes_expire(tmp_path):
    with Store(tmp_path) as store:
        store.retention = Retention(minutes=5700)
        watch(store, lab(), SERIES)
        assert light(store, 60).starts[0] == NOON + 300
        watch(store, lab(), healthy(np.full(100, 300.0)))
        assert light(store, 3600)["poa_global"][0] == pytest.approx(
            SERIES["roof/poa_global"][:3600].mean()
        )
