"""A store of each format opens whole. Never write these files anew: they stand for users' stores.

Each holds 75 minutes of the worked example from NOON, with trips from 50 to 55 and from 70 minutes
on, and a waiting `accept`.
"""

import lzma
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.yields import yields
from pvwatch.store import Store, schema
from tests.plants import NOON, healthy, lab, samples_of


@pytest.mark.parametrize("number", range(1, schema.FORMAT + 1))
def test_it_opens_whole_and_the_engine_goes_on(tmp_path, number):
    packed = Path(__file__).parent / "formats" / f"{number}.sqlite.xz"
    (tmp_path / "pvwatch.sqlite").write_bytes(lzma.decompress(packed.read_bytes()))
    with Store(tmp_path) as store:
        closed, still_open = store.alerts()
        assert (closed.since, still_open.since, still_open.resolved) == (
            NOON + 3000,
            NOON + 4200,
            None,
        )
        assert len(store.evidence(closed.id).values) == 906
        assert store.series(60, "lab/inv1", 0, 2 * NOON)["yr"] == approx([0.8] * 75, rel=0.01)
        assert store.series(3600, "lab/inv1", 0, 2 * NOON)["sum/covered"].tolist() == [3600, 900]
        assert [command.unit for command in store.commands()] == ["lab/roof"]

        engine = Engine(lab(), BUILT_IN, state=store.load())
        later = samples_of(lab(), healthy(np.full(300, 800.0), noise=0.001), NOON + 4500)
        (resolved,) = engine.process(later).transitions
        assert (resolved.kind, resolved.alert.id) == ("resolved", still_open.id)
        store.commit(checkpoint := engine.checkpoint())
        (day,) = store.days()
    assert yields(day.sums)["Yf"] == approx(0.676 * 4200 / 3600, rel=0.001)
    assert checkpoint.counters.yield_seconds["yr"] == approx([0.8 * 4800], rel=0.001)
