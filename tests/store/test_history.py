"""Minutes, hours and evidence, from the engine into the store and out again."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from pvwatch.config.schema import Retention
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.store import Store
from tests.plants import NOON, healthy, lab, samples_of


def fill(store, config, series, cuts=(), step=1, rules=(), restart=True):
    samples = samples_of(config, series, step=step)
    engine = Engine(config, rules, Grid(step))
    for begin, end in pairwise([0, *cuts, len(samples)]):
        engine.process(samples.cut(begin, end))
        store.commit(checkpoint := engine.checkpoint(last=end == len(samples)))
        engine.committed(checkpoint)
        if restart:
            engine = Engine(config, rules, Grid(step), store.load(step))
    return engine


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as opened:
        yield opened


def wavy(steps):
    return healthy(700 + 200 * np.sin(np.arange(steps) / 300), noise=0.001)


@pytest.mark.parametrize("cuts", [(), (1, 59, 60, 61, 1799, 3600, 3601, 5000)])
@pytest.mark.parametrize(("zone", "offset"), [("UTC", "0min"), ("Asia/Kolkata", "30min")])
def test_minutes_and_local_hours_agree_with_pandas(store, cuts, zone, offset):
    series = wavy(6000)
    series["inv1/p_ac"][1000:1200] = np.nan
    fill(store, lab(site={"timezone": zone}), series, cuts)
    p_ac = pd.Series(series["inv1/p_ac"], pd.to_datetime(NOON + np.arange(6000), unit="s"))

    minutes = store.series(60, "lab/inv1", 0, 2 * NOON)
    assert minutes.starts.tolist() == list(range(NOON, NOON + 6000, 60))
    np.testing.assert_allclose(minutes["p_ac"], p_ac.resample("1min").mean(), rtol=1e-6)
    assert np.isnan(minutes["v_ac"]).all()

    hours, expected = (
        store.series(3600, "lab/inv1", 0, 2 * NOON),
        p_ac.resample("1h", offset=offset),
    )
    assert hours.starts.tolist() == [int(start.timestamp()) for start in expected.groups]
    np.testing.assert_allclose(hours["sum/yf"], expected.sum() / 5000, rtol=1e-6)
    np.testing.assert_allclose(hours["sum/covered"], expected.count())


def test_a_fragment_of_an_hour_does_not_replace_the_whole(store):
    fill(store, lab(), wavy(3600))
    fill(store, lab(), wavy(100))
    assert store.series(3600, "lab/inv1", 0, 2 * NOON)["sum/covered"].tolist() == [3600]


def test_a_new_channel_keeps_the_hour_that_has_begun(store):
    fill(store, lab(), wavy(600))
    config = lab({"channels": {name: {"topic": name} for name in ("p_ac", "p_dc", "v_dc")}})
    engine = Engine(config, [], state=store.load())
    engine.process(samples_of(config, wavy(300) | {"inv1/v_dc": np.full(300, 400.0)}, NOON + 600))
    store.commit(engine.checkpoint())
    hour = store.series(3600, "lab/inv1", 0, 2 * NOON)
    assert (hour["sum/covered"].tolist(), hour["v_dc"].tolist()) == ([900], [400])


def test_old_minutes_go_and_hours_stay(store):
    store.retention = Retention(minutes="1h")
    fill(store, lab(), wavy(180), range(5, 180, 5), step=60, restart=False)
    assert store.series(60, "lab/inv1", 0, 2 * NOON).starts[0] == NOON + 2 * 3600
    assert len(store.series(3600, "lab/inv1", 0, 2 * NOON)) == 3


def tripped(steps, *spans):
    series = wavy(steps)
    for begin, end in spans:
        series["inv1/p_ac"][begin:end] = series["inv1/p_dc"][begin:end] = 0
    return series


@pytest.mark.parametrize("cuts", [(), (700, 3506, 3600, 3700, 3810)])
def test_evidence_reaches_from_ten_minutes_before_to_five_after(store, cuts):
    series = tripped(12000, (3500, 3900))
    fill(store, lab(), series, cuts, rules=BUILT_IN, restart=False)
    (alert,) = store.alerts()
    evidence = store.evidence(alert.id)
    assert (alert.fired, evidence.start) == (NOON + 3505, NOON + 2900)
    columns = dict(zip(evidence.names, evidence.values.T, strict=True))
    for name, values in series.items():
        np.testing.assert_allclose(columns[f"lab/{name}"], values[2900:3806], rtol=1e-6)
    assert columns["expected"][-1] > 0.4
    assert store.days()[0].sums["lost/InverterTrip"] == pytest.approx(3600 * alert.lost_energy_wh)


def test_a_crash_just_after_an_alert_keeps_the_evidence_so_far(store):
    fill(store, lab(), tripped(1000, (800, 1000)), (810,), rules=BUILT_IN)
    assert len(store.evidence(store.alerts()[0].id).values) == 610


def test_the_oldest_evidence_gives_way(store):
    store.retention = Retention(evidence_mb=0.03)  # one alert's takes about 20 kB
    fill(store, lab(), tripped(3000, (800, 900), (2000, 2100)), rules=BUILT_IN)
    assert [store.evidence(alert.id) is None for alert in store.alerts()] == [True, False]
