"""What waits for a commit is bounded, but never at the cost of a store that keeps up."""

import numpy as np
import pytest

from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.engine.yields import records
from tests.plants import NOON, healthy, lab, samples_of

CONFIG, HOURS = lab(), 6
SAMPLES = samples_of(CONFIG, healthy(np.full(60 * HOURS + 2, 800.0)), step=60)
EVERY_HOUR = [NOON + 3600 * hour for hour in range(HOURS)]
EVERY_MINUTE = [NOON + 60 * minute for minute in range(60 * HOURS)]

either_kind = pytest.mark.parametrize(
    ("kind", "limit"), [("records", "MAX_UNCOMMITTED"), ("channels", "MAX_UNCOMMITTED_CHANNELS")]
)


def uncommitted(kind, rows_at_once):
    engine = Engine(CONFIG, [], Grid(60))
    for row in range(0, len(SAMPLES), rows_at_once):
        engine.process(SAMPLES.cut(row, min(row + rows_at_once, len(SAMPLES))))
    return getattr(engine.checkpoint(), kind)


def starts(waiting, period):
    every = {start for one in waiting if one.period == period for start in one.starts.tolist()}
    return sorted(start for start in every if start < NOON + 3600 * HOURS)


@either_kind
def test_with_a_full_disk_the_oldest_minutes_give_way_and_the_hours_stay(monkeypatch, kind, limit):
    monkeypatch.setattr(records, limit, sum(one.nbytes for one in uncommitted(kind, 10)) / 2)
    waiting = uncommitted(kind, 10)
    minutes = starts(waiting, 60)
    assert 60 < len(minutes) < len(EVERY_MINUTE) * 2 / 3
    assert minutes == EVERY_MINUTE[-len(minutes) :]
    assert starts(waiting, 3600) == EVERY_HOUR


@either_kind
def test_one_block_of_a_replay_is_handed_over_whole_however_large(monkeypatch, kind, limit):
    monkeypatch.setattr(records, limit, 0)
    monkeypatch.setattr("pvwatch.engine.core.MOST_ROWS", 30)
    waiting = uncommitted(kind, len(SAMPLES))
    assert (starts(waiting, 60), starts(waiting, 3600)) == (EVERY_MINUTE, EVERY_HOUR)
