"""A command counts once, whatever becomes of the commits around it."""

from structlog.testing import capture_logs

from pvwatch.daemon.saver import Saver
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.errors import Failure
from pvwatch.store import Store
from tests.plants import NOON, healthy, lab, samples_of


async def test_a_failed_commit_neither_loses_nor_repeats_a_command(tmp_path, monkeypatch):
    def full_disk(*_):
        raise Failure("The disk is full.")

    config = lab()
    engine = Engine(config, BUILT_IN)
    with Store(tmp_path) as store, capture_logs() as log:
        store.request_accept("lab/inv1")
        saver = Saver(engine, store)

        async def step(second):
            saver.requests.apply()
            engine.process(samples_of(config, healthy([800]), NOON + second))
            await saver.finish()
            return [command.unit for command in store.commands()]

        with monkeypatch.context() as patch:
            patch.setattr(store, "put_alerts", full_disk)
            assert await step(0) == ["lab/inv1"]
        store.request_accept("lab/new")
        assert await step(1) == ["lab/new"]
        assert await step(2) == []
    told = [(line["event"], line["unit"]) for line in log if "unit" in line]
    assert told == [("accepted", "lab/inv1"), ("accept_ignored", "lab/new")]
