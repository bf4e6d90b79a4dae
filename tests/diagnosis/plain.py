"""Runs the diagnosis's scalar functions as plain Python, on records of their own."""

import numpy as np

from pvwatch import compiled
from pvwatch.diagnosis.recent_ratio import Sample


def call(function, *arguments):
    with compiled.interpreted():
        return compiled.call(function, *arguments)


def record(kind, /, **fields):
    """A record whose fields are attributes, as the compiled code sees it."""
    one = call(lambda array: array, kind.array(1))[0]
    for name, value in fields.items():
        one[name] = value
    return one


def sample(ratio, spread=0.01, dt=10.0, **fields):
    """A reading of a plant that has been learned, in steady light under a high sun."""
    usual = {"light": 0.8, "baseline": 0.75, "bias": 0.02, "learned": True, "healthy": 1.0}
    bounds = {"low": ratio - spread, "high": ratio + spread}
    return record(Sample, ratio=ratio, dt=dt, **bounds, **usual | fields)


def noise(sigma, count, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, count)
