"""The lasting models are river's, learn what least squares would, and outlive mishaps."""

import ast
import zlib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from river.linear_model import BayesianLinearRegression

import pvwatch
from pvwatch.diagnosis.learning import models
from pvwatch.engine.normal.learning import Shelf
from pvwatch.physics import diode
from pvwatch.simulate import Fault
from tests.diagnosis.plain import noise
from tests.scenarios.stage import DAY, began, days, plant, warnings, watch

TRUTHS = {
    "power": (models.POWER, np.array([-0.1, 0.02, -0.01, -0.015])),
    "voltage": (models.VOLTAGE, np.array([5.7, 0.01, -0.004, 0.02])),
    "conversion": (models.CONVERSION, np.array([0.015, 0.006, 0.02])),
}


def half_hours(name, count, seed=0):
    """Terms and noisy targets."""
    (kind, truth), rng = TRUTHS[name], np.random.default_rng(seed)
    light, heat = rng.uniform(0.1, 1.0, count), rng.uniform(0, 60, count)
    terms = models.load_terms(light) if name == "conversion" else diode.conditions(light, heat)
    terms = np.column_stack(terms)
    return terms, terms @ truth + noise(kind.noise, count, seed + 100)


def taught(kind, terms, targets):
    model = models.new_model(kind, np.full(terms.shape[1], np.nan))
    return np.array(models.teach(model, kind, terms, targets))


@pytest.mark.parametrize("name", TRUTHS)
def test_after_months_the_weights_are_those_of_least_squares_that_forget(name):
    kind, (terms, targets) = TRUTHS[name][0], half_hours(name, 3000)
    root = np.sqrt((1 - 1 / models.MEMORY) ** np.arange(3000))[::-1]
    least, *_ = np.linalg.lstsq(terms * root[:, None], targets * root)
    assert taught(kind, terms, targets) == approx(least, abs=2e-5)


@pytest.mark.parametrize("name", TRUTHS)
def test_after_a_day_the_weights_are_those_of_ridge_regression_with_the_stated_priors(name):
    kind, (terms, targets) = TRUTHS[name][0], half_hours(name, 20)
    ridge = np.diag((kind.noise / np.array(kind.spreads)) ** 2)
    expected = np.linalg.solve(terms.T @ terms + ridge, terms.T @ targets)
    assert taught(kind, terms, targets) == approx(expected, abs=1e-3)


class Arrays(dict):
    """Stands in for the engine's memory, for one unit."""

    def array(self, level, name, first, shape, dtype):
        return self.setdefault(name, np.full((*shape, 1), first, dtype))


def weights_after(*lessons, between=lambda saved: None, name="power"):
    """A unit's weights after each (terms, targets), with a restart before each."""
    memory, weights = Arrays(), np.full((1, len(TRUTHS[name][1])), np.nan)
    for lesson in lessons:
        shelf = Shelf(memory, "tracker", name, TRUTHS[name][0], weights)
        shelf.teach(0, *lesson)
        shelf.save()
        between(*memory.values())
    return weights[0]


@pytest.mark.parametrize("name", TRUTHS)
def test_a_saved_model_goes_on_exactly_as_if_it_had_never_stopped(name):
    terms, targets = half_hours(name, 200)
    found = weights_after((terms[:180], targets[:180]), (terms[180:], targets[180:]), name=name)
    assert found == approx(taught(TRUTHS[name][0], terms, targets), abs=1e-12)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_half_hour_that_is_not_a_number_does_no_harm(bad):
    terms, targets = half_hours("power", 40)
    clean = weights_after((terms[2:], targets[2:]))
    terms[0, 3] = targets[1] = bad
    assert weights_after((terms, targets)).tolist() == clean.tolist()


def rewritten(old, new):
    def rewrite(saved):
        text = zlib.decompressobj().decompress(saved.tobytes())
        assert old in text
        packed = zlib.compress(text.replace(old, new))
        saved[:, 0] = np.frombuffer(packed.ljust(len(saved)), np.uint8)

    return rewrite


MISHAPS = {
    "its bytes are lost": lambda saved: saved.fill(0),
    "river has moved the class": rewritten(b"river.linear_model", b"river.no_longer_here"),
    "river has renamed its attributes": rewritten(b'["_', b'["_old_'),
}


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("name", TRUTHS)
def test_a_model_that_does_not_load_is_learned_again_from_its_weights(name, mishap):
    """The next day is poor, and as short as can be. A model that had forgotten would follow it."""
    (kind, truth), (terms, targets) = TRUTHS[name], half_hours(name, 3, seed=1)
    lessons = half_hours(name, 400), (terms, targets - 0.05)
    found = weights_after(*lessons, between=MISHAPS[mishap], name=name)
    assert kind.usual_terms @ found == approx(kind.usual_terms @ truth, abs=0.015)
    assert found.tolist() != weights_after(lessons[0], name=name).tolist()


def test_without_river_s_learning_a_plant_below_its_nameplate_is_misjudged(monkeypatch):
    run = days(plant(shortfall=0.12), 8, Fault("uniform_loss", "inv1", 7 * DAY, size=0.2))

    def outcome():
        return [(alert.name, (alert.fired - began(run)) // DAY) for alert in warnings(watch(run))]

    assert outcome() == [("Underperformance", 7)]
    monkeypatch.setattr(BayesianLinearRegression, "learn_one", lambda self, x, y: None)
    assert outcome() != [("Underperformance", 7)]


def test_no_source_names_a_private_attribute_or_module_of_river():
    model = models.new_model(*TRUTHS["power"])
    private = {name for name in dir(model) if name.startswith("_") and not name.endswith("__")}
    assert private
    found = []
    for path in Path(pvwatch.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            match node:
                case ast.Attribute(value=ast.Name(id="self")):
                    pass
                case ast.Attribute(attr=name) | ast.Constant(value=str(name)) if name in private:
                    found.append((path.name, name))
                case ast.Import() | ast.ImportFrom() if "river" in (line := ast.unparse(node)):
                    found += [(path.name, line)] * ("._" in line or " _" in line)
    assert found == []
