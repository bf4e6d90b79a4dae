"""Formats, migrations, damage and backups."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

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
        store.commit(engine.checkpoint(last=True))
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


def flip(file, found, offset=0):
    data = bytearray(file.read_bytes())
    data[data.index(found) + offset] ^= 1
    file.write_bytes(data)


def in_the_facts(file):
    flip(file, b'"cursor": ', 3)


def in_an_array(file):
    [(data,)] = sql(file, "SELECT data FROM engine_array WHERE name = 'inverter:total/yr'")
    sql(file, f"UPDATE engine_array SET data = x'{data[::-1].hex()}' WHERE data = x'{data.hex()}'")


def emptied(file):
    file.write_bytes(b"")


@pytest.mark.parametrize("harm", [cut_short, scribbled_on, in_the_facts, in_an_array, emptied])
def test_a_damaged_store_is_neither_backed_up_nor_run_on(file, tmp_path, harm):
    harm(file)
    before = file.read_bytes()
    ran = pvwatch("backup", tmp_path / "copy.sqlite", "--state-dir", file.parent)
    assert (ran.status, ran.out, "is damaged" in ran.err) == (2, "", True)
    assert not list(tmp_path.glob("copy*"))
    with pytest.raises(InputError, match="is damaged"), Store(file.parent) as store:
        store.load()
    assert file.read_bytes() == before


def test_the_advice_for_a_damaged_state_keeps_the_history(file):
    in_the_facts(file)
    with pytest.raises(InputError) as refusal, Store(file.parent) as store:
        store.load()
    for statement in str(refusal.value).split('"')[1].split(";"):
        sql(file, statement)
    with Store(file.parent) as store:
        assert (store.load(), len(store.days())) == (None, 1)


def test_a_store_that_is_deleted_under_its_holder_is_written_again(file):
    with Store(file.parent) as store:
        days, engine = store.days(), Engine(lab(), [], state=store.load())
        store.request_accept("lab/inv1")
        shutil.rmtree(file.parent)
        store.commit(engine.checkpoint())
        with pytest.raises(InputError, match="Another pvwatch"), Store(file.parent):
            pass
    with Store(file.parent) as store:
        assert (store.days(), len(store.commands())) == (days, 1)


def test_a_store_that_is_emptied_under_its_holder_fails_the_commit(file):
    with Store(file.parent) as store:
        emptied(file)
        with pytest.raises(Failure, match="emptied or replaced"):
            store.commit(Engine(lab(), []).checkpoint())


@pytest.mark.parametrize("killed", [False, True])
def test_it_is_read_from_a_folder_that_may_not_be_written(file, killed):
    with TemporaryDirectory() as folder:  # pytest's own folders are closed to other users
        with Store(file.parent) as store:
            store.request_accept("lab/inv1")
            if killed:
                shutil.copytree(file.parent, folder, dirs_exist_ok=True)
        if not killed:
            shutil.copy(file, folder)
        for path in (*Path(folder).iterdir(), Path(folder)):
            path.chmod(0o555)
        was = os.geteuid()
        os.seteuid(was or 65534)  # root may write anywhere
        try:
            with Store(Path(folder), read_only=True) as store:
                assert (len(store.days()), len(store.commands())) == (1, 1)
        finally:
            os.seteuid(was)
