"""What a large fleet does differently gives the same results, or says less."""

import numpy as np

from pvwatch.detectors import BUILT_IN
from pvwatch.engine import memory
from pvwatch.engine.core import Engine
from pvwatch.engine.fleet import Fleet
from pvwatch.engine.normal import regression
from tests.plants import healthy, lab, samples_of


def test_learning_all_at_once_agrees_with_river(monkeypatch):
    random = np.random.default_rng(0)
    terms, target = [np.ones((40, 1)), random.normal(size=(40, 1))], random.normal(size=(40, 1))
    target[3], weights = np.nan, []
    for most in (1, 0):
        monkeypatch.setattr(regression, "MOST_ONE_BY_ONE", most)
        model = regression.Regression(memory.Memory(Fleet(lab())), "inverter", "r", (1, 0.2), 0.05)
        model.learn(terms, target, terms[1] > -1)
        model.promote(np.array([True]))
        weights.append(model.weights)
    assert np.isfinite(weights[0]).all()
    np.testing.assert_allclose(weights[1], weights[0], rtol=1e-9)


def test_a_crash_that_costs_the_windows_keeps_the_alert_and_raises_no_other(monkeypatch):
    monkeypatch.setattr(memory, "MAX_WINDOW_BYTES", 0)
    series = healthy(800 + 100 * np.sin(np.arange(3000) / 400), noise=0.002)
    series["inv1/p_ac"][1000:1500] = series["inv1/p_dc"][1000:1500] = 0
    samples, state, transitions = samples_of(lab(), series), None, []
    for begin in range(0, 3000, 600):
        engine = Engine(lab(), BUILT_IN, state=state)
        transitions += engine.process(samples.cut(begin, begin + 600)).transitions
        state = engine.checkpoint().state
    assert len(state.arrays) < len(engine.checkpoint(last=True).state.arrays) - 100
    assert [(t.kind, t.alert.name) for t in transitions] == [
        ("fired", "InverterTrip"),
        ("resolved", "InverterTrip"),
    ]
