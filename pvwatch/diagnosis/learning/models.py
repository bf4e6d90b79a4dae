"""The lasting river models of each unit: power, voltage and the inverter's conversion.

Each is a Bayesian linear regression that learns from half hours, once a night. Its weights go to
the compiled code, which predicts with them at every step.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pvwatch.diagnosis.basics import Floats
from pvwatch.physics import diode

MEMORY = 400  # half hours: some three weeks, so that a model follows the seasons
JUDGED_LOAD = 0.2  # ya; below, an inverter's own consumption governs its efficiency
LEAST_LOAD = 0.05  # ya; below, an inverter's losses are not those of its curve


class Kind(NamedTuple):
    spreads: tuple[float, ...]  # of the weights, a priori; they keep a fit to one morning tame
    noise: float  # of a half hour's target
    usual_terms: Floats  # (half hour, term): conditions that span what a unit meets


def load_terms(ya: Floats) -> tuple[Floats, Floats, Floats]:
    """An inverter's relative loss has a part that is fixed, one that falls and one that rises."""
    load = np.maximum(ya, LEAST_LOAD)
    return np.ones_like(load), 1 / load, load


_LIGHT, _HEAT = (grid.ravel() for grid in np.meshgrid(np.linspace(0.15, 1, 12), (10, 25, 40, 55)))
_WEATHER = np.column_stack(diode.conditions(_LIGHT, _HEAT))
POWER = Kind((1.0, 0.03, 0.01, 0.02), 0.02, _WEATHER)  # ln(power / nameplate)
VOLTAGE = Kind((10.0, 0.02, 0.005, 0.02), 0.01, _WEATHER)  # ln(voltage / shape), in V
CONVERSION = Kind((0.1, 0.02, 0.05), 0.005, np.column_stack(load_terms(_LIGHT)))  # 1 - yf / ya


def new_model(kind: Kind, weights: Floats) -> Any:
    """If there are weights, as after an upgrade of river, it first learns what they predict."""
    from river.linear_model import BayesianLinearRegression

    # With smoothing, river weighs each sample by 1 - smoothing.
    model = BayesianLinearRegression(beta=MEMORY / kind.noise**2, smoothing=1 - 1 / MEMORY)
    if np.isfinite(weights).all():
        teach(model, kind, kind.usual_terms, kind.usual_terms @ weights)
    return model


def teach(model: Any, kind: Kind, terms: Floats, targets: Floats) -> Sequence[float]:
    """Returns the new weights."""
    for row, target in zip((terms * kind.spreads).tolist(), targets.tolist(), strict=True):
        model.learn_one(dict(enumerate(row)), target)
    return weights_of(model, kind)


def weights_of(model: Any, kind: Kind) -> Sequence[float]:
    """A linear model's weights are its predictions for the unit vectors."""
    return [model.predict_one({term: spread}) for term, spread in enumerate(kind.spreads)]
