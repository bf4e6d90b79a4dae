"""Kills, clean restarts and reloads, while the plant goes on publishing."""

import json
import random
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from statistics import median

import yaml

from harness.rig import (
    P0,
    Plant,
    counters,
    fired,
    judge_until,
    p_ac,
    rejected,
    rig,
    settings,
    stored_sums,
)
from harness.servers import Pvwatch, eventually
from pvwatch.engine.results import iso
from pvwatch.ingest.live.journal import Journal
from pvwatch.store import Store

INVERTERS = ("good", "dead", "flaky")
OWN_SECOND = {"max_age": "0.5s"}  # no reading stands in for a lost one, so each loss shows
MOST_LOST = 10  # s


def kills(folder, times=50, longest=14.0):
    """Every fifth kill falls within the start; the others hit the backlog or the routine."""
    rng, ledger, start_took = random.Random(1), Ledger(folder), 0.0
    with rig(folder, INVERTERS, channel=OWN_SECOND) as (broker, daemon):
        with Plant(broker.port, INVERTERS) as plant:
            eventually(lambda: _trips_of("dead", daemon.events("alert_fired")), "the first trip")
            for kill in range(times):
                if daemon.ready():
                    ledger.see_counters(daemon)
                time.sleep(rng.random() * 0.2)
                daemon.stop(signal.SIGKILL)
                ledger.audit(daemon)
                if kill == times - 1:
                    break
                if kill % 5 == 4:
                    with daemon.log_file.open("w") as log:
                        daemon.process = subprocess.Popen(daemon.command, stdout=log, stderr=log)
                    time.sleep(rng.random() * start_took)
                else:
                    began = time.monotonic()
                    daemon.start()
                    start_took = time.monotonic() - began
                    time.sleep(rng.random() * longest)
            daemon.start()
            ledger.see_counters(daemon)
            judge_until(daemon, time.time())
        judge_until(daemon, plant.seconds[-1] + 1)
        assert daemon.stop() == 0
        ledger.audit(daemon)

    [dead] = [alert for alert in ledger.alerts.values() if alert.labels.get("inverter") == "dead"]
    assert (dead.since, dead.resolved) == (plant.seconds[0], None), dead
    assert {alert.name for alert in ledger.alerts.values()} == {"InverterTrip"}, ledger.alerts
    assert max(ledger.lost) <= MOST_LOST, ledger.lost
    sums = stored_sums(folder)
    missing = len(plant.seconds) - sums["covered"]
    assert missing <= sum(ledger.lost) + times, (missing, ledger.lost)  # a second may be cut in two
    assert sums["daylight"] >= len(plant.seconds), "what is lost must show as missing coverage"
    return {
        "kills": times,
        "while_connected": len(ledger.lost) - 1,
        "announced": len(ledger.announced),
        "median_lost_s": round(median(ledger.lost), 1),
        "most_lost_s": round(max(ledger.lost), 1),
        "published_s": len(plant.seconds),
        "missing_s": missing,
    }


class Ledger:
    """What the daemons have told so far, held against the store after each one's end."""

    def __init__(self, folder):
        self.announced, self.alerts, self.lost = set(), {}, []
        self._folder, self._counters, self._covered, self._heard_until = folder, {}, 0, 0

    def see_counters(self, daemon):
        now = counters(daemon)
        fallen = {key: (was, now[key]) for key, was in self._counters.items() if now[key] < was}
        assert not fallen, fallen
        self._counters = now

    def audit(self, daemon):
        ended = time.time()
        with Store(self._folder / "state", read_only=True) as store:
            alerts = {(a.name, a.labels.get("inverter"), iso(a.fired)): a for a in store.alerts()}
            cursor = store.load().facts["cursor"]
            with closing(sqlite3.connect(f"file:{store.path}?mode=ro", uri=True)) as db:
                assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        for kind in ("alert_fired", "alert_resolved"):
            for event in daemon.events(kind):
                key = event["alert"], event.get("inverter"), event["fired"]
                assert (kind, key) not in self.announced, f"announced anew: {event}"
                self.announced.add((kind, key))
                assert key in alerts, f"announced and lost: {event}"
                assert kind == "alert_fired" or alerts[key].resolved, f"open again: {event}"
        for key, was in self.alerts.items():
            assert alerts[key].since == was.since
            assert was.resolved is None or alerts[key] == was
        covered = stored_sums(self._folder)["covered"]
        assert covered >= self._covered
        self.alerts, self._covered = alerts, covered
        if daemon.events("broker_connected"):  # else the broker still has it all
            journaled = Journal(self._folder / "state").recover(ended)
            kept = [json.loads(payload)["ts"] for _, _, payload, _ in journaled]
            self.lost.append(ended - max(cursor, self._heard_until, *kept))
            self._heard_until = ended


def clean_restarts(folder, times=15, longest=12.0):
    rng, exits = random.Random(2), []

    def restart(daemon, _):
        time.sleep(rng.random() * longest)
        began = time.monotonic()
        assert daemon.stop() == 0
        exits.append(time.monotonic() - began)
        time.sleep(rng.random() * longest)
        daemon.start()

    return _beside_an_unbroken_run(folder, times, restart) | {"exit_s": round(max(exits), 2)}


def reloads(folder, times=30, longest=5.0):
    """In turn: nothing changed, an inverter added in front of the others, a bad config."""
    rng = random.Random(3)

    def reload(daemon, turn):
        time.sleep(rng.random() * longest)
        file = daemon.command[-1]
        config = yaml.safe_load(file.read_text())
        inverters = config["sites"]["lab"]["inverters"]
        if turn % 3 == 1 and not inverters.pop("added", None):
            inverters["added"] = {"p0": P0, "channels": {"p_ac": {"topic": "pv/added"}}}
        good = turn % 3 != 2
        event = "reloaded" if good else "reload_refused"
        before = len(daemon.events(event))
        file.write_text(yaml.dump(config | ({} if good else {"latenes": 3})))
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: len(daemon.events(event)) > before, event)
        file.write_text(yaml.dump(config))

    return _beside_an_unbroken_run(folder, times, reload)


def _beside_an_unbroken_run(folder, times, disturb):
    with (
        rig(folder / "disturbed", INVERTERS, channel=OWN_SECOND) as (broker, daemon),
        Pvwatch(folder, settings(broker.port, INVERTERS, channel=OWN_SECOND)) as unbroken,
    ):
        eventually(lambda: unbroken.value("pvwatch_broker_connected"), "the connection")
        with Plant(broker.port, INVERTERS) as plant:
            for turn in range(times):
                disturb(daemon, turn)
            judge_until(daemon, time.time())
        for one in (daemon, unbroken):
            judge_until(one, plant.seconds[-1] + 1)
            assert rejected(one) == {}, rejected(one)
            assert set(fired(one)) <= {"InverterTrip"}, fired(one)
            assert one.stop() == 0

    histories = []
    for state in (folder, folder / "disturbed"):
        for name in INVERTERS:
            published = sum(p_ac(name, second) for second in plant.seconds) / P0
            found = stored_sums(state, name)["yf"]
            assert abs(found - published) < 1e-6, (state, name, found, published)
        with Store(state / "state", read_only=True) as store:
            histories.append([(a.name, a.labels, a.since, a.fired) for a in store.alerts()])
    assert histories[0] == histories[1], histories
    return {"times": times, "published_s": len(plant.seconds), "alerts": len(histories[0])}


def _trips_of(inverter, events):
    return [event for event in events if event.get("inverter") == inverter]
