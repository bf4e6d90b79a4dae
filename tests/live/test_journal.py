"""A backlog that the broker has handed over outlasts a crash."""

import signal
import time

import pytest

from harness import rig
from harness.servers import eventually
from pvwatch.ingest.live import journal
from pvwatch.ingest.live.journal import Journal

FIRST = ("default", "pv/süd", b'{"ts": 1}', False)
SECOND = ("other", "pv/b", b"\x00\xff", True)


def written(folder, *messages):
    one = Journal(folder)
    one.begin(100.0)
    for message in messages:
        one.note(*message)
    return one


def test_a_kill_before_the_first_commit_loses_none_of_the_backlog(tmp_path):
    with rig.rig(tmp_path, channel={"max_age": "0.5s"}) as (broker, daemon):
        eventually(lambda: rig.judged(daemon), "a first step")
        assert daemon.stop() == 0
        away = range(int(time.time()) + 1, int(time.time()) + 4)
        time.sleep(away.stop - time.time())
        broker.publish([m for second in away for m in rig.readings(["good"], second, second)])
        daemon.start()
        eventually(lambda: daemon.events("broker_connected"), "the connection")
        time.sleep(0.2)  # the backlog is acknowledged by then, and not yet committed
        daemon.stop(signal.SIGKILL)
        daemon.start()
        rig.judge_until(daemon, away.stop)
        eventually(lambda: not (tmp_path / "state" / journal.FILE_NAME).exists(), "its removal")
        assert daemon.stop() == 0
    published = sum(rig.p_ac("good", second) for second in away) / rig.P0
    assert rig.stored_sums(tmp_path)["yf"] == pytest.approx(published)


@pytest.mark.parametrize("rest", [b"", b"\x00\x00\x00\x00\x07", bytes(4096), b"\xff" * 40])
def test_a_damaged_end_is_dropped_and_hides_nothing_that_follows(tmp_path, rest):
    path = written(tmp_path, FIRST).path
    path.write_bytes(path.read_bytes() + rest)
    assert Journal(tmp_path).recover(200.0) == [FIRST]
    written(tmp_path, SECOND)
    assert Journal(tmp_path).recover(300.0) == [FIRST, SECOND]


def test_it_is_kept_until_the_store_reaches_past_the_connection(tmp_path):
    one = written(tmp_path, FIRST)
    one.settle(100)
    assert one.path.exists()
    one.settle(101)
    one.note(*SECOND)
    assert list(tmp_path.iterdir()) == []


def test_it_stops_at_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "MAX_BYTES", 100)
    written(tmp_path, FIRST, ("default", "pv/a", bytes(100), False), SECOND)
    assert Journal(tmp_path).recover(200.0) == [FIRST]


def test_a_folder_that_cannot_be_written_stops_nothing(tmp_path):
    assert written(tmp_path / "missing", FIRST).recover(200.0) == []
