import json
import random
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from datetime import date

import numpy as np
import pytest
from river import anomaly, drift, linear_model, preprocessing, stats, tree

from pvwatch import rule
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.state import instance_json
from pvwatch.testing import Scenario
from tests.plants import NOON, healthy, lab, samples_of


def recorder(lessons, judge=lambda now: False, **keys):
    @rule("Recorder", needs=["v_ac"], **keys)
    class Recorder:
        def judge(self, now):
            return judge(now)

        def learn(self, now):
            lessons.append((int(now.time) % 3600 // 60, now.v_ac))

    return Recorder


def test_it_sees_the_mean_of_each_period_that_is_half_known():
    lessons = []
    scenario = Scenario("8m", inverters=1).set("v_ac", 240, at="1m", until="2m")
    scenario.set("v_ac", None, at="2m30s", until="4m30s").run(recorder(lessons, every="2m"))
    assert dict(lessons) == pytest.approx({2: 235, 6: 230, 8: 230}, abs=0.1)


def test_it_learns_neither_from_its_own_fault_nor_from_the_inverters():
    lessons = []
    scenario = Scenario("10m", inverters=1).set("v_ac", 245, at="1m", until="2m")
    scenario.set("p_dc", 0, at="5m", until="6m50s")
    scenario.run(recorder(lessons, lambda now: now.v_ac > 240), *BUILT_IN)
    assert [minute for minute, _ in lessons] == [1, 3, 4, 5, 8, 9, 10]


@rule("Counting", needs=["p_ac"], every="10s", hold=0)
class Counting:
    def __init__(self, limit: int = 100):
        self.limit, self.count = limit, 0

    def judge(self, now):
        self.count += 1
        return self.count >= self.limit


def play(config, state, begin, end, then=lambda engine: None):
    engine = Engine(config, [Counting], state=state)
    then(engine)
    outcome = engine.process(samples_of(config, healthy(np.full(100, 800.0))).cut(begin, end))
    return engine.checkpoint().state, outcome


def test_state_survives_a_restart_and_a_new_option_applies():
    state, _ = play(lab(), None, 0, 30)
    state.facts.update(json.loads(json.dumps(state.facts, allow_nan=False)))
    _, outcome = play(lab(detectors={"Counting": {"limit": 5}}), state, 30, 100)
    assert [t.alert.since - NOON for t in outcome.transitions] == [49]


def test_accept_starts_anew():
    config = lab(detectors={"Counting": {"limit": 5}})
    state, _ = play(config, None, 0, 30)
    _, outcome = play(config, state, 30, 100, lambda engine: engine.accept("lab/inv1"))
    assert [t.alert.since - NOON for t in outcome.transitions] == [79]


def test_state_that_names_a_foreign_function_is_dropped_with_one_error():
    state, _ = play(lab(), None, 0, 30)
    (saved,) = state.facts["instances"].values()
    saved["units"]["lab/inv1"] = json.dumps({"name": "os:getpid"})
    _, outcome = play(lab(detectors={"Counting": {"limit": 5}}), state, 30, 100)
    assert [str(failure.error) for failure in outcome.errors] == ["os.getpid"]
    assert [t.alert.since - NOON for t in outcome.transitions] == [79]


@dataclass
class Own:
    value: float


def test_containers_come_back_whole():
    shared = [1, (2.5, None)]
    attributes = {
        "a": shared,
        "b": {(1, "k"): shared, 2: {b"\x00"}},
        "c": [deque([1, 2], maxlen=2), Counter("aab"), defaultdict(list, x=[1]), date(2025, 1, 2)],
        "d": Own(float("inf")),
    }
    loaded = instance_json.loads(instance_json.dumps(attributes, __name__), __name__)
    assert loaded == attributes
    assert loaded["b"][1, "k"] is loaded["a"]
    assert loaded["c"][0].maxlen == 2


def regress(model, x):
    model.learn_one({"x": x}, 2 * x)
    return model.predict_one({"x": 0.5})


def score(model, x):
    model.learn_one({"x": x})
    return model.score_one({"x": 0.5})


def summarize(model, x):
    model.update(x)
    return model.get()


def watch(model, x):
    model.update(x)
    return model.drift_detected, getattr(model, "estimation", None)


@pytest.mark.parametrize(
    ("model", "step"),
    [
        (preprocessing.StandardScaler() | linear_model.LinearRegression(), regress),
        (linear_model.BayesianLinearRegression(), regress),
        (tree.HoeffdingTreeRegressor(grace_period=20), regress),
        (anomaly.HalfSpaceTrees(n_trees=2, height=3, window_size=20, seed=1), score),
        (stats.EWMean(0.1), summarize),
        (stats.Var(), summarize),
        (stats.Quantile(0.9), summarize),
        (drift.PageHinkley(threshold=5), watch),
        (drift.ADWIN(), watch),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_restored_river_model_goes_on_like_the_original(model, step):
    source = random.Random(0)
    for _ in range(100):
        step(model, source.random() / 2)
    restored = instance_json.loads(instance_json.dumps({"model": model}, __name__), __name__)[
        "model"
    ]
    later = [0.5 + source.random() / 2 for _ in range(100)]
    assert [step(restored, x) for x in later] == [step(model, x) for x in later]
