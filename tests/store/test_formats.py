"""A store of each released format opens whole. Never write one anew: it stands for a user's.

Each holds 75 minutes of the worked example from NOON, with trips from 50 to 55 and from 70 minutes
on, and a waiting `accept`.
"""

import lzma
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.yields.formulas import yields
from pvwatch.store import Store, schema
from tests.plants import NOON, healthy, lab, samples_of
from tests.release.readings import history

RELEASED = range(1, schema.FORMAT)  # the present format gets its file when it is released


def unpack(number, folder):
    packed = Path(__file__).parent / "formats" / f"{number}.sqlite.xz"
    (folder / "pvwatch.sqlite").write_bytes(lzma.decompress(packed.read_bytes()))
    return folder / "pvwatch.sqlite"


def format_of(file):
    with closing(sqlite3.connect(file)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def test_format_1_is_read_as_it_is_and_upgraded_only_by_its_holder(tmp_path):
    file = unpack(1, tmp_path)
    with Store(tmp_path, read_only=True) as store:
        assert len(store.alerts()) == 2
    with Store(tmp_path, guest=True) as store:
        store.request_accept("lab/inv1")
    assert format_of(file) == 1
    with Store(tmp_path) as store:
        assert [command.unit for command in store.commands()] == ["lab/roof", "lab/inv1"]
    assert (format_of(file), format_of(tmp_path / "pvwatch.format1.sqlite")) == (2, 1)


@pytest.mark.parametrize("number", RELEASED)
def test_it_opens_whole_and_the_engine_goes_on(tmp_path, number):
    unpack(number, tmp_path)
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


def test_the_hour_in_which_it_was_upgraded_counts_once_when_files_overlap_it(tmp_path):
    unpack(1, tmp_path)
    config = lab()
    with Store(tmp_path) as store:
        store.adopt(config)
        (before,) = store.days()
        engine = Engine(config, [])
        engine.process(samples_of(config, healthy(np.full(1800, 800.0), noise=0.001), NOON + 3900))
        store.commit(engine.checkpoint(last=True))
        (day,) = store.days()
    # The second trip is replaced, and the first stays with its cost.
    assert yields(day.sums)["Yr"] == approx(0.8 * 5700 / 3600, rel=0.001)
    assert yields(day.sums)["Yf"] == approx(0.676 * 5400 / 3600, rel=0.001)
    assert day.sums["lost/InverterTrip"] == approx(before.sums["lost/InverterTrip"] / 2, rel=0.05)


KILLED_AT = """
import os, sqlite3, sys
from pathlib import Path
from pvwatch.store import Store

left, connect = int(sys.argv[2]), sqlite3.connect

def count(statement):
    global left
    if (left := left - 1) < 0:
        os.kill(os.getpid(), 9)

def watched(*arguments, **options):
    (db := connect(*arguments, **options)).set_trace_callback(count)
    return db

sqlite3.connect = watched
with Store(Path(sys.argv[1])):
    pass
"""


def test_a_migration_that_is_killed_at_any_statement_loses_nothing(tmp_path):
    unpack(1, tmp_path)
    with Store(tmp_path, read_only=True) as store:
        expected = history(store)
    for statements in count(3):
        (folder := tmp_path / str(statements)).mkdir()
        unpack(1, folder)
        command = [sys.executable, "-c", KILLED_AT, folder, str(statements)]
        status = subprocess.run(command, check=False).returncode
        for read_only in (True, False):
            with Store(folder, read_only=read_only) as store:
                assert history(store) == expected
        if status != -9:
            break
    assert (status, statements > 10) == (0, True)
