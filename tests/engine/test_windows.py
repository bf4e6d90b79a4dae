import tracemalloc
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.input.samples import Grid
from pvwatch.engine.rules.windows import EXACT_AGO, EXACT_STEPS, Windows
from pvwatch.engine.state.memory import Memory
from tests.plants import lab

FLEET = Fleet(lab())
ROWS = 3000


def noise(seed):
    values = np.random.default_rng(seed).normal(500, 300, (ROWS, 1))
    return np.where(values < 300, np.nan, values)


def in_blocks(method, values, duration, cuts, start=7, left_out=None):
    memory, parts = Memory(FLEET), []
    for begin, end in zip([0, *sorted(cuts)], [*sorted(cuts), ROWS], strict=True):
        history = Windows(memory, Grid(), "inverter", start + begin)
        if begin != left_out:
            parts.append(getattr(history, method)("x", values[begin:end], duration))
    return np.concatenate(parts)[:, 0]


CUTS = st.sets(st.integers(1, ROWS - 1), max_size=8)
METHODS = st.sampled_from(["mean", "min", "max"])


@given(METHODS, st.integers(1, EXACT_STEPS), CUTS)
def test_windows_agree_with_pandas(method, steps, cuts):
    values = noise(steps)
    expected = getattr(pd.Series(values[:, 0]).rolling(steps, min_periods=1), method)()
    np.testing.assert_allclose(in_blocks(method, values, steps, cuts), expected, atol=1e-5)


@given(METHODS, st.integers(2, 2500), CUTS)
def test_windows_are_the_same_to_the_bit_however_they_are_cut(method, steps, cuts):
    values = noise(steps)
    cuts |= {min(cut + 1, ROWS - 1) for cut in cuts}  # blocks of one step, as live
    whole = in_blocks(method, values, steps, set())
    np.testing.assert_array_equal(in_blocks(method, values, steps, cuts), whole)


@given(st.integers(EXACT_STEPS, 2500))
def test_a_long_window_is_as_long_as_asked_within_a_stride(steps):
    ramp = np.arange(float(ROWS))[:, None]
    reach = ramp[steps + 10 :, 0] - in_blocks("min", ramp, steps, {5})[steps + 10 :] + 1
    assert np.abs(reach - steps).max() <= 1.5 * np.ceil(steps / EXACT_STEPS)


@pytest.mark.parametrize(
    ("method", "steps"), [("mean", 300), ("max", 1300), ("ago", 300), ("ago", 1300)]
)
@pytest.mark.parametrize("gap", [1, 200, 1500])
def test_time_that_was_skipped_counts_as_unknown(method, steps, gap):
    values = noise(0)
    skipped = in_blocks(method, values, steps, {1000, 1000 + gap}, left_out=1000)
    values[1000 : 1000 + gap] = np.nan
    np.testing.assert_array_equal(
        skipped[1000:], in_blocks(method, values, steps, ())[1000 + gap :]
    )


@given(st.integers(1, 2500), CUTS)
def test_ago_reaches_as_far_back_as_asked_within_a_stride(steps, cuts):
    ramp = np.arange(float(ROWS))[:, None]
    found = in_blocks("ago", ramp, steps, cuts)
    stride = np.ceil(steps / EXACT_AGO)
    reach = (ramp[:, 0] - found)[steps + 10 :]
    assert np.isnan(found[:steps]).all()
    assert ((steps <= reach) & (reach < steps + stride)).all()


@given(st.sampled_from([1e-3, 1.0, 4e6, 1e9]), CUTS)
def test_a_total_holds_milliwatts_and_gigawatts_however_it_is_cut(watts, cuts):
    values = (noise(0) - 400) / 100 * watts
    reset = (np.arange(ROWS) % 1100 == 0)[:, None]

    def totals(cuts):
        memory, edges = Memory(FLEET), pairwise([0, *sorted(cuts), ROWS])
        histories = ((Windows(memory, Grid(), "inverter", a), np.s_[a:b]) for a, b in edges)
        return np.vstack([past.total("x", values[rows], reset[rows]) for past, rows in histories])

    counted = pd.Series(np.where(reset, 0, np.nan_to_num(values))[:, 0])
    expected = counted.groupby(reset.cumsum()).cumsum()
    np.testing.assert_allclose(totals(())[:, 0], expected, rtol=1e-9, atol=1e-4)
    np.testing.assert_array_equal(totals(cuts), totals(()))


def test_a_window_of_weeks_costs_no_more_memory_than_its_block():
    memory, values = Memory(FLEET), np.ones((2, 1))
    tracemalloc.start()
    for start in (0, 86400):
        assert Windows(memory, Grid(), "inverter", start).max("x", values, 14 * 86400).all()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 40_000  # bytes; one of its strides would take 320,000
