"""`pvwatch run` counts a real broker's backlog once, whatever befalls it in the catch-up."""

import signal
import time
from contextlib import contextmanager

import numpy as np
import paho.mqtt.client as paho
import pytest
import yaml

from harness import rig
from harness.servers import HOST, Mosquitto, Pvwatch, eventually
from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Samples
from pvwatch.store import Store

AWAY = 1500  # s


@contextmanager
def after_an_absence(folder):
    """A broker that queues for a daemon which is stopped, and the seconds that this has missed."""
    away = range(int(time.time()) - AWAY, int(time.time()))
    kept = ("persistence true", f"persistence_location {folder}/", "max_queued_messages 100000")
    with Mosquitto(folder, *kept) as broker:
        config = rig.settings(broker.port, channel={"max_age": "0.5s"})
        config["mqtt"]["client_id"] = "away"
        client = paho.Client(paho.CallbackAPIVersion.VERSION2, "away", clean_session=False)
        client.on_subscribe = lambda *_: client.disconnect()
        client.connect(HOST, broker.port)
        client.subscribe([("pv/roof", 1), ("pv/good", 1)])
        client.loop_forever()

        engine = Engine(parse_config(config), BUILT_IN)
        nothing = np.full((1, len(list_sources(parse_config(config)))), np.nan)
        engine.process(Samples(away.start - 1, nothing, ~np.isnan(nothing)))
        with Store(folder / "state") as store:
            store.commit(engine.checkpoint(last=True))
        daemon = Pvwatch(folder, config)
        try:
            yield broker, daemon, away
        finally:
            if daemon.process:
                daemon.stop(signal.SIGKILL)


def queue(broker, seconds):
    broker.publish([m for second in seconds for m in rig.readings(["good"], second, second)])


def configure(daemon, **changes):
    file = daemon.command[-1]
    file.write_text(yaml.dump(yaml.safe_load(file.read_text()) | changes))


def assert_counted_once(folder, daemon, seconds):
    rig.judge_until(daemon, time.time())
    rejected = rig.rejected(daemon)
    assert daemon.stop() == 0
    sums = rig.stored_sums(folder)
    assert (sums["covered"], rejected) == (len(seconds), {})
    assert sums["yf"] == pytest.approx(sum(rig.p_ac("good", s) for s in seconds) / rig.P0)
    assert rig.fired(daemon) == daemon.events("backlog_late") == []


def test_a_broker_that_starts_14_s_late_has_its_backlog_counted(tmp_path):
    with after_an_absence(tmp_path) as (broker, daemon, away):
        queue(broker, away)
        broker.stop()
        daemon.start()
        time.sleep(14)
        broker.start()
        eventually(lambda: daemon.value("pvwatch_messages_total") == 2 * AWAY, "the backlog")
        assert_counted_once(tmp_path, daemon, away)


def test_the_log_names_catch_up_if_the_broker_starts_later_than_that(tmp_path):
    with after_an_absence(tmp_path) as (broker, daemon, away):
        queue(broker, away)
        broker.stop()
        configure(daemon, catch_up="5s")
        daemon.start()
        eventually(lambda: rig.fired(daemon) == ["BrokerDown"], "BrokerDown")
        broker.start()
        [entry] = eventually(lambda: daemon.events("backlog_late"), "the log")
        assert 0 < entry["readings"] <= rig.rejected(daemon)["late"]
        assert "catch_up" in entry["fix"]


@pytest.mark.parametrize(
    "runs",
    [
        ["stop", "reload kill"],
        ["kill", "reload stop", "change reload kill"],
    ],
    ids=", ".join,
)
def test_stops_reloads_and_kills_in_a_catch_up_lose_nothing(tmp_path, runs):
    """Each run fetches a part of the backlog. Their `lateness` keeps them from judging it."""
    with after_an_absence(tmp_path) as (broker, daemon, away):
        configure(daemon, lateness="10m")
        for number, run in enumerate(runs):
            part = away[number :: len(runs)]
            queue(broker, part)
            daemon.start()
            eventually(lambda p=part: daemon.value("pvwatch_messages_total") >= 2 * len(p), "it")
            eventually(lambda: daemon.events("broker_connected"), "the connection")
            *reloads, end = run.split()
            for done, act in enumerate(reloads):
                if act == "change":  # which replaces the links and the buffer
                    configure(daemon, lateness="11m")
                daemon.process.send_signal(signal.SIGHUP)
                eventually(lambda n=done: len(daemon.events("reloaded")) > n, "the reload")
            daemon.stop(signal.SIGKILL if end == "kill" else signal.SIGTERM)
        configure(daemon, lateness="2s")
        daemon.start()
        assert_counted_once(tmp_path, daemon, away)
