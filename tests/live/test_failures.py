"""A full disk and a broken detector stop neither the daemon nor the other detectors."""

import asyncio
import time

from structlog.testing import capture_logs

from harness.servers import HOST, Mosquitto, eventually, get, series
from pvwatch.config.load import parse_config
from pvwatch.daemon import saver
from pvwatch.daemon.service import Daemon
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.rules.api import rule
from pvwatch.errors import Failure
from pvwatch.store import Store
from tests.live.plant import TRIPPED, messages, settings

BOTH = ("roof", "inv1")


class FillingStore(Store):
    full = True

    def commit(self, checkpoint, applied=()):
        if self.full:
            raise Failure("The disk is full.")
        super().commit(checkpoint, applied)


@rule("Broken")
def broken(frame):
    raise ZeroDivisionError


async def test_detection_goes_on_and_only_committed_counters_are_shown(tmp_path, monkeypatch):
    monkeypatch.setattr(saver, "PERIOD", 0)
    broker = Mosquitto(tmp_path)
    own = {"http": {"listen": f"{HOST}:0"}, "state_dir": str(tmp_path), "lateness": "1s"}
    own["detectors"] = {"InverterTrip": {"hold": "2s"}}
    config = parse_config(settings(broker.port, stamped=BOTH, **own))

    def value(name, **labels):
        return series(get(f"{daemon.url}/metrics"), name, **labels)[0].value

    def operator():
        eventually(lambda: daemon.url and value("pvwatch_broker_connected"), "the connection")
        now = int(time.time())
        broker.publish([m for s in range(50) for m in messages(TRIPPED, now + s, stamped=BOTH)])
        eventually(lambda: value("pvwatch_alert_firing", alert="InverterTrip"), "the trip")
        eventually(lambda: value("pvwatch_commit_failures_total") >= 3, "three failed commits")
        assert value("pvwatch_detector_errors_total", detector="Broken") >= 2
        assert value("pvwatch_yr_seconds_total") == 0
        store.full = False
        eventually(lambda: value("pvwatch_yr_seconds_total") >= 2 * 0.8, "the commit")

    with broker, FillingStore(tmp_path) as store, capture_logs() as logs:
        daemon, stop = Daemon(config, [*BUILT_IN, broken], store), asyncio.Event()
        running = asyncio.create_task(daemon.run(stop))
        try:
            await asyncio.to_thread(operator)
        finally:
            stop.set()
            await running
    events = [entry["event"] for entry in logs]
    for once in ("commit_failed", "commit_recovered", "detector_failed"):
        assert events.count(once) == 1, once
    fired = [entry["alert"] for entry in logs if entry["event"] == "alert_fired"]
    assert sorted(fired) == ["InverterTrip", "StoreFailing"]
