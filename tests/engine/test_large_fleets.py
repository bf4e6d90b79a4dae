"""What a large fleet does differently gives the same results, or says less."""

from unittest.mock import patch

import numpy as np
import pytest
from river.linear_model import BayesianLinearRegression

from pvwatch import rule
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.engine.normal import diagnosis
from pvwatch.engine.state import memory
from tests.plants import MIDNIGHT, channels, clear_days, healthy, lab, samples_of

STEP, DAY, INVERTERS = 10, 8640, 35  # s, steps
NAMES = [f"inv{number}" for number in range(INVERTERS)]
FLEET = lab(inverters={name: {"p0": 5000, **channels("p_ac", "p_dc")} for name in NAMES})


@pytest.fixture(scope="module")
def first_day():
    """The samples until shortly after midnight, and the state at midnight."""
    one = healthy(clear_days(2, STEP)[: DAY + 10], noise=0.002)
    series = {key: one[key] for key in ("roof/poa_global", "roof/temp_module")}
    for gain, name in zip(np.linspace(0.95, 1.05, INVERTERS), NAMES, strict=True):
        series |= {f"{name}/{power}": gain * one[f"inv1/{power}"] for power in ("p_ac", "p_dc")}
    samples, engine = samples_of(FLEET, series, MIDNIGHT, STEP), Engine(FLEET, [], Grid(STEP))
    engine.process(samples.cut(0, DAY))
    return samples, engine.checkpoint(last=True).state


def learn_the_night(first_day, cuts):
    """Restarts at each cut. Returns the state, and how often river learned between the cuts."""
    (samples, state), counts = first_day, []
    learn_one = BayesianLinearRegression.learn_one
    for begin, end in zip([0, *cuts], [*cuts, 10], strict=True):
        engine = Engine(FLEET, [], Grid(STEP), state)
        with patch.object(
            BayesianLinearRegression, "learn_one", autospec=True, side_effect=learn_one
        ) as learning:
            engine.process(samples.cut(DAY + begin, DAY + end))
        counts.append(learning.call_count)
        state = engine.checkpoint(last=True).state
    assert (engine.snapshot().learners_ready["power"] == 1).all()
    return state, counts


def test_the_nights_learning_is_spread_over_steps_and_comes_to_the_same(first_day, monkeypatch):
    at_once, counts = learn_the_night(first_day, cuts=[1])
    whole = counts[0]
    assert counts == [whole, 0]

    monkeypatch.setattr(diagnosis, "INVERTERS_A_SECOND", 1)  # ten in a step
    stepwise, counts = learn_the_night(first_day, cuts=[1, 2, 3, 4])
    assert counts == pytest.approx([whole * n / INVERTERS for n in (10, 10, 10, 5, 0)], rel=0.1)
    in_one_block, _ = learn_the_night(first_day, cuts=[])
    for key in ("tracker:diagnosis/learned/power", "inverter:diagnosis/conversion"):
        np.testing.assert_array_equal(stepwise.arrays[key], at_once.arrays[key])
        np.testing.assert_array_equal(in_one_block.arrays[key], at_once.arrays[key])


def test_a_crash_that_costs_the_windows_keeps_the_alert_and_raises_no_other(monkeypatch):
    @rule("Hot", needs="temp_module")
    def hot(frame):
        return frame.mean("temp_module", "5m") > 80

    monkeypatch.setattr(memory, "MAX_WINDOW_BYTES", 0)
    series = healthy(800 + 100 * np.sin(np.arange(3000) / 400), noise=0.002)
    series["inv1/p_ac"][1000:1500] = series["inv1/p_dc"][1000:1500] = 0
    samples, state, transitions = samples_of(lab(), series), None, []
    for begin in range(0, 3000, 600):
        engine = Engine(lab(), [*BUILT_IN, hot], state=state)
        transitions += engine.process(samples.cut(begin, begin + 600)).transitions
        state = engine.checkpoint().state
    lost = engine.checkpoint(last=True).state.arrays.keys() - state.arrays.keys()
    assert any("temp_module" in key for key in lost)
    assert [(t.kind, t.alert.name) for t in transitions] == [
        ("fired", "InverterTrip"),
        ("resolved", "InverterTrip"),
    ]
