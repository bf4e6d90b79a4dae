"""Rows become steps: grids, gaps, several rates, several files and several sites."""

import random
import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvwatch.config.schema import Config
from pvwatch.engine.input.samples import Grid
from pvwatch.errors import InputError
from pvwatch.ingest.files import open_files

NOON = datetime(2025, 6, 17, 12)
M = "missing"


def log(rows, names="g,p"):
    """From rows of seconds after noon, and cells."""
    lines = [",".join(map(str, [NOON + timedelta(seconds=at), *cells])) for at, *cells in rows]
    return "\n".join([f"time,{names}", *lines, ""])


def test_stamps_may_mark_the_end_as_they_do_in_toa5(read):
    content = log([(0, 1, 1), (60, 2, 2)])
    assert read(content).start == "2025-06-17 12:00:00"
    assert read(content, stamp="end").start == "2025-06-17 11:59:00"
    assert read('"TOA5","Rig"\n' + content).start == "2025-06-17 11:59:00"
    assert read('"TOA5","Rig"\n' + content, stamp="start").start == "2025-06-17 12:00:00"


def test_the_grid_keeps_the_phase_of_the_stamps(read):
    assert read(log([(60, 1, 1), (960, 2, 2)])).stream.grid == Grid(900, 60)


@given(st.sampled_from([1, 5, 10, 60, 300, 3600]), st.integers(0, 10**6), st.integers(30, 80))
def test_jittered_stamps_each_get_their_own_step(read, step, seed, count):
    jitter = random.Random(seed)
    result = read(log([(step * (n + jitter.uniform(-0.15, 0.15)), 0, n) for n in range(count)]))
    assert (result.stream.grid.step, result.power) == (step, list(range(count)))


@pytest.mark.parametrize(("stamp", "first"), [("start", 0), ("end", 0.5)])
def test_faster_rows_are_averaged_to_seconds(read, stamp, first):
    result = read(log([(first + n / 2, 0, n) for n in range(6)]), stamp=stamp)
    assert (result.start, result.power) == ("2025-06-17 12:00:00", [0.5, 2.5, 4.5])


def test_faster_rows_may_share_their_stamps(read):
    result = read(log([(n // 2, 0, n) for n in range(6)]))
    assert (result.power, result.skips) == ([0.5, 2.5, 4.5], {})


def test_empty_cells_and_absent_rows_are_missing(read):
    result = read(log([(0, 1, 1), (60, 2, ""), (120, 3, 3), (240, 5, 5)]))
    assert (result.light, result.power) == ([1, 2, 3, M, 5], [1, M, 3, M, 5])
    assert result.report.missing == {"lab/roof/poa_global": 0, "lab/inv/p_ac": 1}


def test_a_slow_device_in_a_fast_file_is_held_until_the_rows_stop(read):
    rows = [(n, 1, "" if n % 3 or n == 9 else n) for n in [*range(17), 20]]
    result = read(log(rows), channel="temp_module")
    assert list(result.stream.intervals) == [1, 3]
    assert result.said(1) == [
        *(0, None, None, 3, None, None, 6, None, None, None, None, None),
        *(12, None, None, 15, None, None, M, M, None),
    ]


def test_a_value_written_on_change_stands_over_empty_cells(read):
    rows = [(0, 1, 4000), (1, 1, ""), (2, 1, ""), (3, 1, 2000), (4, 1, "")]
    result = read(log(rows), p={"column": "p", "on_change": True}, channel="p_limit")
    assert result.said(1) == [4000, None, None, 2000, None]


def test_slow_power_sets_the_step_and_light_is_averaged_onto_it(read):
    result = read(log([(n, n, "" if n % 10 else 100 + n) for n in range(40)]))
    assert (result.stream.grid, list(result.stream.intervals)) == (Grid(10, 0), [10, 10])
    assert (result.light, result.power) == ([4.5, 14.5, 24.5, 34.5], [100, 110, 120, 130])


def test_columns_come_from_files_of_different_steps(read):
    light = log([(60 * n, n) for n in range(10)], "g")
    power = log([(300 * n, 10 * n) for n in range(3)], "p")
    result = read(power, light)
    assert (result.light, result.power) == ([2, 7, M], [0, 10, 20])


def test_a_coarse_file_arrives_at_the_start_of_its_intervals_and_then_ends(read):
    light = log([(60 * n, 1) for n in range(1, 9)], "g")
    temperature = log([(120, 40), (240, ""), (360, 42)], "p")
    result = read(light, temperature, channel="temp_module", stamp="end")
    assert (result.start, list(result.stream.intervals)) == ("2025-06-17 12:00:00", [60, 120])
    assert result.said(1) == [40, None, M, M, 42, None, M, M]


def test_a_counter_is_not_averaged(read):
    light = log([(0, 1), (120, 1)], "g")
    counter = log([(0, 10), (60, 20), (120, 30), (180, "")], "p")
    assert read(light, counter, channel="energy_ac").said(1) == [20, 30]


def test_a_long_gap_is_missing_for_a_day_and_then_left_out(read):
    hours = [0, 1, 2, 240, 241]
    result = read(log([(3600 * hour, 1, 1) for hour in hours]))
    assert result.power == [1, 1, 1, *[M] * 24, 1, 1]
    assert result.times[-2] - result.times[0] == 240 * 3600


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_each_row_counts_for_its_own_step_where_the_step_changes(read, small_pieces, stamp):
    steps = [60] * 60 + [900] * 12 + [60] * 15
    times = np.cumsum([0, *steps])[1:] - (stamp == "start") * np.array(steps)
    result = read(log([(int(at), 1, n) for n, at in enumerate(times)]), stamp=stamp)
    assert (result.start, result.report.rows) == ("2025-06-17 12:00:00", 87)
    held = [said for n in range(60, 72) for said in (n, *[None] * 14)]
    assert result.power == [*range(60), *held, *range(72, 87)]
    assert "has steps of 60 s and 900 s" in result.report.notes[0]


def test_a_second_step_that_never_settles_is_pointed_out(read):
    times = np.cumsum(([60] * 9 + [900] * 5) * 6)
    (note,) = read(log([(int(at), 1, 1) for at in times])).report.notes
    assert "counts for 60 s, but many are 900 s apart" in note


def test_duplicates_count_once_and_the_first_wins(read):
    rows = [(60 * n, 1, n) for n in range(4)]
    result = read(log([*rows, rows[1], (120, 1, 99)]))
    assert (result.power, result.report.rows) == ([0, 1, 2, 3], 4)
    assert result.skips == {"duplicate": [6], "duplicate time with other values": [7]}


def test_devices_may_each_write_their_own_row(read):
    result = read(log([(0, 1, ""), (0, "", 10), (60, 2, ""), (60, "", 20)]))
    assert (result.light, result.power, result.report.rows) == ([1, 2], [10, 20], 4)


def test_a_file_of_one_row_borrows_the_step_of_the_others(read):
    assert read(log([(0, 1, 1), (60, 1, 2)]), log([(120, 1, 3)])).power == [1, 2, 3]


@given(st.integers(0, 10**6), st.integers(10, 190), st.integers(0, 9), st.booleans())
def test_neither_order_nor_overlap_of_files_matters(read, small_pieces, seed, cut, overlap, swap):
    rows = [(10 * n, n, 2 * n) for n in range(200)]
    parts = [rows[:cut], rows[cut - overlap :]]
    random.Random(seed).shuffle(parts[1])
    result = read(*map(log, parts[::-1] if swap else parts))
    assert (result.light, result.power) == (list(range(200)), list(range(0, 400, 2)))
    assert (result.report.rows, result.report.skipped) == (200, overlap)


def site(column, **files):
    channels = {"p_ac": {"column": column}, "v_ac": {"topic": "live/only"}}
    return {"files": files, "inverters": {"inv": {"p0": 5000, "channels": channels}}}


def test_sites_share_a_stream_where_they_share_a_grid(write):
    sites = {"a": site("a"), "b": site("b"), "c": site("c", stamp="start"), "absent": site("z")}
    config = Config.model_validate({"files": {"stamp": "end"}, "sites": sites})
    path, seen = write(log([(0, 1, 2, 3), (60, 4, 5, 6)], "a,b,c")), []
    with open_files([path], config, seen.append) as history:
        both, late = history.streams
        (block,), (late_block,) = both.blocks(), late.blocks()
    assert (both.sites, late.sites, late_block.start - block.start) == (["a", "b"], ["c"], 1)
    np.testing.assert_array_equal(block.values[0], [1, np.nan, 2, *[np.nan] * 5])
    np.testing.assert_array_equal(block.arrived[0], ~np.isnan(both.intervals))
    assert (history.report.rows, seen[-1]) == (2, 1.0)


def test_a_config_without_columns_gets_a_message(write):
    config = Config.model_validate({"sites": {"a": {}}})
    with pytest.raises(InputError, match="has a `column`"), open_files([write("")], config):
        pytest.fail("opened")


def test_memory_does_not_grow_with_the_history(write, monkeypatch):
    monkeypatch.setattr("pvwatch.ingest.files.formats.text.PIECE_BYTES", 50_000)
    for module in ("spool", "stream"):
        monkeypatch.setattr(f"pvwatch.ingest.files.{module}.WINDOW_CELLS", 20_000)
    config = Config.model_validate({"sites": {"a": site("p")}})

    def peak(rows):
        path = write("time,p\n" + "".join(f"{1_750_000_000 + n},1\n" for n in range(rows)))
        tracemalloc.start()
        try:
            with open_files([path], config) as history:
                assert sum(len(block) for block in history.streams[0].blocks()) == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)  # imports would count otherwise
    # Kept in memory, the further rows would take 24 bytes each, 11 MB.
    assert peak(500_000) < peak(30_000) + 3_000_000
