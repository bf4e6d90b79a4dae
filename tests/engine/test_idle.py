"""An idle detector skips its evidence. That must change neither an alert nor what is remembered."""

from functools import partial

import numpy as np
import pytest

from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.engine.rules.detector import Detector
from tests.engine.test_invariance import eventful, simulated

BLOCKS = 40


def assert_idling_changes_nothing(config, samples, step):
    idling, in_full = (Engine(config, BUILT_IN, Grid(step), records=False) for _ in range(2))
    in_full.supervise(partial(Detector.judge, in_full=True))
    rows, alerts = len(samples) // BLOCKS + 1, 0
    for begin in range(0, len(samples), rows):
        block = samples.cut(begin, begin + rows)
        outcome = idling.process(block)
        assert outcome == in_full.process(block)
        ours, theirs = (engine.checkpoint(last=True).state for engine in (idling, in_full))
        np.testing.assert_equal(ours.arrays, theirs.arrays)
        alerts += len(outcome.transitions)
    assert alerts > 0


@pytest.mark.parametrize("seed", range(4))
def test_with_gaps_and_slow_devices(seed):
    assert_idling_changes_nothing(*eventful(seed, 1), 1)


@pytest.mark.parametrize("measured", ["powers", "strings"])
def test_with_faults_of_every_kind(measured):
    config, samples, _ = simulated(measured, 300)
    assert_idling_changes_nothing(config, samples, 300)
