"""A checkpoint shares what has not changed with the one before, and never with the engine."""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.engine.state.copies import Copies


class Pair(Record):
    level: float = np.nan
    seen: bool = False


def test_an_unchanged_array_is_not_copied_again():
    copies, records = Copies(), Pair.array(3, 2)
    first = copies.of("pair", records)["pair/level"]
    assert first.shape == (2, 3)
    assert copies.of("pair", records)["pair/level"] is first


def test_a_change_reaches_the_next_copy_and_spares_the_last():
    copies, records, flags = Copies(), Pair.array(3), np.zeros(3, bool)
    before = copies.of("pair", records) | copies.of("flags", flags)
    records["seen"][2] = flags[2] = True
    after = copies.of("pair", records) | copies.of("flags", flags)
    for name in ("pair/seen", "flags"):
        assert before[name].tolist() == [False, False, False]
        assert after[name].tolist() == [False, False, True]
        assert not after[name].flags.writeable
