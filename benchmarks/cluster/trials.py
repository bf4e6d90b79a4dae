"""What must hold of a cluster. Each trial returns its figures."""

import os
import secrets
import signal
import time
from contextlib import ExitStack
from dataclasses import replace

from pytest import approx

from benchmarks.cluster.rig import (
    HEAD,
    SITES,
    Node,
    actors_under,
    config,
    daemon,
    publishing,
    stored_alerts,
)
from harness.rig import PR, counters, judge_until, judged, memory_mb
from harness.servers import Mosquitto, eventually, promtool_findings, series
from pvwatch.store import Store

COMPARED = 90  # s in which the cluster and one process watch the same messages
RESUME_LIMIT = 60  # s
QUEUE = "max_queued_messages 100000"
RULES = {
    "Bright": {"when": "yr > 0.1", "hold": "2s"}
}  # as an expression, it is built by each actor


def local(folder):
    """`--cluster local`, whose state one process then takes over."""
    with Mosquitto(folder) as broker, publishing(broker, ["good", "dead"]):
        settings = config(broker.port, ["good", "dead"], lateness="1s")
        settings["detectors"]["InverterTrip"]["hold"] = "1s"
        with daemon(folder, settings, "--cluster", "local", "--actors", "2") as cluster:
            eventually(lambda: len(_standing(cluster)) == len(SITES), "an alert at each site")
            for site in SITES:
                found = cluster.value("pvwatch_pr_ratio", site=site, inverter="good")
                assert found == approx(PR, abs=1e-3)
            alerts, before = _standing(cluster), counters(cluster)
            assert cluster.stop() == 0
        assert [event["saved"] for event in cluster.events("stopped")] == [True]
        assert len(cluster.events("alert_fired")) == len(SITES)
        with daemon(folder, settings) as single:
            assert _standing(single) == alerts
            _assert_none_fell(before, counters(single))
    return {"alerts": len(alerts)}


def three_nodes(folder):
    os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder, QUEUE))
        nodes = [stack.enter_context(Node(folder, number)) for number in range(3)]
        settings = config(broker.port, rules=RULES)
        single = stack.enter_context(daemon(folder / "single", settings))
        cluster = stack.enter_context(daemon(folder / "cluster", settings, "--cluster", HEAD))
        for server in (single, cluster):
            eventually(lambda s=server: s.value("pvwatch_broker_connected"), "the connections")
            judge_until(server, time.time())
        assert (spread := [len(node.actors()) for node in nodes]) == [1, 1, 1], spread
        stack.enter_context(publishing(broker))
        figures = _same_alerts(folder, single, cluster)
        figures["actor_mb"] = memory_mb(nodes[1].actors()[0])
        figures["node_killed"] = _survives(cluster, nodes[2].kill, expect_gap=True)
        [victim, *_] = nodes[1].actors()
        figures["actor_killed"] = _survives(cluster, lambda: os.kill(victim, signal.SIGKILL))
        _one_alert_for_a_broker(broker, cluster)
        _reloads(cluster, folder / "cluster")
        _changes_shape(folder / "cluster", settings, single, cluster)
    return figures


def _standing(server):
    """The alerts of the inverters that stay dead."""
    trips = (alert for alert in server.alerts() if alert["name"] == "InverterTrip")
    return {alert["id"] for alert in trips if alert["labels"]["inverter"] == "dead"}


def _gaps(server):
    return [alert for alert in server.alerts() if alert["name"] == "SitesUnwatched"]


def _assert_none_fell(before, after):
    assert before.keys() <= after.keys()
    assert not {key: (value, after[key]) for key, value in before.items() if after[key] < value}


def _same_alerts(folder, single, cluster):
    end = time.time() + COMPARED
    found = []
    for name, server in (("single", single), ("cluster", cluster)):
        judge_until(server, end + 6)  # and committed
        alerts = [alert for alert in stored_alerts(folder / name) if alert.fired <= end]
        # What is open at the end has cost more by the time that the second store is read.
        found.append(
            [
                replace(a, lost_energy_wh=round(a.lost_energy_wh or 0, 6))
                if a.resolved and a.resolved <= end
                else replace(a, resolved=None, lost_energy_wh=None)
                for a in alerts
            ]
        )
    assert found[0] == found[1], found
    assert len(found[0]) >= 5 * len(SITES)
    expositions = [server.get("/metrics") for server in (single, cluster)]
    names = [{line.rpartition(" ")[0] for line in text.splitlines()} for text in expositions]
    assert names[0] == names[1], names[0] ^ names[1]
    assert promtool_findings(expositions[1]) == (0, "")
    return {"same_alerts": len(found[0]), "of_them_closed": sum(bool(a.resolved) for a in found[0])}


def _survives(cluster, kill, expect_gap=False):
    alerts, before = _standing(cluster), counters(cluster)
    assert len(alerts) == len(SITES)
    starts, messages = len(cluster.events("actor_started")), 0
    kill()
    killed, told = time.time(), None

    def resumed():
        nonlocal told, before, messages
        assert _standing(cluster) == alerts
        _assert_none_fell(before, before := counters(cluster))
        assert messages <= (messages := cluster.value("pvwatch_messages_total"))
        shown = series(cluster.get("/metrics"), "pvwatch_pr_ratio", inverter="good")
        if _gaps(cluster):
            if told is None:
                told = time.time() - killed
                assert len(series(cluster.get("/metrics"), "pvwatch_pr_ratio", inverter="good")) < 3
                assert '"degraded"' in cluster.get("/healthz")
                assert "not being watched" in cluster.get("/")
            return False
        restarted = len(cluster.events("actor_started")) > starts
        return restarted and len(shown) == len(SITES) and judged(cluster) > time.time() - 5

    eventually(resumed, "the sites to resume", RESUME_LIMIT)
    took = time.time() - killed
    assert told or not expect_gap
    judge_until(cluster, time.time() + 10)
    assert _standing(cluster) == alerts
    names = {event["alert"] for event in cluster.events("alert_fired")}
    assert names <= {"InverterTrip", "Bright", "SitesUnwatched"}, names
    return {"gap_alert_s": told and round(told, 1), "up_to_date_s": round(took, 1)}


def _one_alert_for_a_broker(broker, cluster):
    def told(event):
        return [entry for entry in cluster.events(event) if entry["alert"] == "BrokerDown"]

    broker.stop()
    eventually(lambda: told("alert_fired"), "BrokerDown")
    time.sleep(3)
    broker.start()
    eventually(lambda: told("alert_resolved"), "its end")
    assert len(told("alert_fired")) == len(told("alert_resolved")) == 1


def _reloads(cluster, folder):
    alerts, before, file = _standing(cluster), counters(cluster), folder / "config.yaml"
    text = file.read_text()
    file.write_text(text + "nonsense: 1\n")
    cluster.process.send_signal(signal.SIGHUP)
    eventually(lambda: cluster.events("reload_refused"), "the refusal")
    file.write_text(text.replace("Bright", "Sunny"))
    cluster.process.send_signal(signal.SIGHUP)

    def open_(name):
        return [alert for alert in cluster.alerts() if alert["name"] == name]

    eventually(lambda: len(open_("Sunny")) == 9 and not open_("Bright"), "the new rule")
    assert _standing(cluster) == alerts
    _assert_none_fell(before, counters(cluster))
    with Store(folder / "state", guest=True) as store:
        store.request_accept("west/good")
        eventually(lambda: not store.commands(), "the command to be taken")
    assert [event["unit"] for event in cluster.events("accepted")] == ["west/good"]


def _changes_shape(folder, settings, reference, running):
    """To two actors, to one process and back to three, beside a process that never stopped."""
    alerts = _standing(running)
    for flags in (("--cluster", HEAD, "--actors", "2"), (), ("--cluster", HEAD, "--actors", "3")):
        before = counters(running)
        assert running.stop() == 0
        running = daemon(folder, settings, *flags)
        running.start()
        assert _standing(running) == alerts
        _assert_none_fell(before, counters(running))
        judge_until(running, time.time() + 8)
        assert _standing(running) == alerts
        mine = counters(running)
        judge_until(reference, time.time() + 6)
        for key, most in counters(reference).items():
            if key[0] == "pvwatch_yr_seconds_total":
                assert before[key] < mine[key] <= most, key
    still_open = {alert["id"] for alert in running.alerts() if "flaky" not in str(alert)}
    assert running.stop() == 0
    stored = (a for a in stored_alerts(folder) if not a.resolved and "flaky" not in str(a))
    assert {alert.id for alert in stored} == still_open
    eventually(lambda: not actors_under(1), "the actors to end")
