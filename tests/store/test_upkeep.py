"""Formats, migrations, damage and backups."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from pvwatch.engine.core import Engine
from pvwatch.errors import Failure, InputError
from pvwatch.store import Store, schema
from tests.commands import pvwatch
from tests.plants import healthy, lab, samples_of


@pytest.fixture
def file(tmp_path):
    engine = Engine(lab(), [])
    engine.process(samples_of(lab(), healthy(np.full(7200, 800.0), noise=0.001)))
    with Store(tmp_path) as store:
        store.commit(engine.checkpoint())
    return store.path


def sql(file, statement):
    with closing(sqlite3.connect(file)) as db, db:
        return db.execute(statement).fetchall()


def newer(file):
    sql(file, f"PRAGMA user_version = {schema.FORMAT + 1}")


def cut_short(file):
    file.write_bytes(file.read_bytes()[:-10000])


def scribbled_on(file):
    [(page,)] = sql(file, "SELECT rootpage FROM sqlite_master WHERE name = 'minute'")
    with file.open("r+b") as opened:
        opened.seek((page - 1) * 4096)
        opened.write(b"\xff" * 100)


@pytest.mark.parametrize(
    ("harm", "message"),
    [(newer, "Upgrade pvwatch"), (cut_short, "damaged"), (scribbled_on, "damaged")],
)
def test_it_is_refused_and_left_untouched(file, harm, message):
    harm(file)
    before = file.read_bytes()
    with pytest.raises(InputError, match=message), Store(file.parent):
        pass
    assert file.read_bytes() == before


def test_migrations_run_in_order_and_leave_a_copy(file, monkeypatch):
    now = schema.FORMAT
    monkeypatch.setattr(schema, "FORMAT", now + 2)
    monkeypatch.setattr(schema, "OLDEST_READABLE", now + 1)
    monkeypatch.setitem(schema.MIGRATIONS, now, "CREATE TABLE later (a);")
    monkeypatch.setitem(schema.MIGRATIONS, now + 1, "INSERT INTO later SELECT date FROM day;")
    with pytest.raises(InputError, match="older format"), Store(file.parent, read_only=True):
        pass
    with Store(file.parent) as store:
        assert sql(file, "SELECT * FROM later") == [(store.days()[0].date,)]
    assert sql(file, "PRAGMA user_version") == [(now + 2,)]
    assert sql(file.with_name(f"pvwatch.format{now}.sqlite"), "PRAGMA user_version") == [(now,)]


def test_a_migration_that_fails_changes_nothing(file, monkeypatch):
    now = schema.FORMAT
    monkeypatch.setattr(schema, "FORMAT", now + 1)
    monkeypatch.setitem(schema.MIGRATIONS, now, "DELETE FROM day; DROP TABLE absent;")
    with pytest.raises(Failure), Store(file.parent):
        pass
    assert (sql(file, "PRAGMA user_version"), len(sql(file, "SELECT * FROM day"))) == ([(now,)], 1)


def test_a_backup_beside_a_writer_holds_its_last_commit(file, tmp_path):
    copy, restored = tmp_path / "copy.sqlite", tmp_path / "restored"
    with Store(file.parent) as store:
        store.request_accept("lab/inv1")  # only in the log, which a plain copy would miss
        days = store.days()
        with store.transaction():
            store.drop_commands(store.commands())
            assert pvwatch("backup", copy, "--state-dir", file.parent).status == 0
    assert pvwatch("backup", copy, "--state-dir", file.parent).status == 2
    restored.mkdir()
    shutil.copy(copy, restored / file.name)
    with Store(restored) as store:
        assert (store.days(), len(store.commands())) == (days, 1)
