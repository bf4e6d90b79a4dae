"""Mosquitto, pvwatch, Prometheus and Alertmanager together, with the shipped configs.

inv1 gives Häberlin's worked example throughout; inv2 trips,
and recovers on demand.
"""

import json
import re
import signal
import threading
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from harness.servers import Mosquitto, Pvwatch, Webhook, eventually, get, promtool_findings
from tests.commands import pvwatch
from tests.deploy import shipped
from tests.live.plant import HEALTHY, messages, settings

DASHBOARDS = sorted((shipped.DEPLOY / "grafana/dashboards").glob("*.json"))
DAY = 86400
BAD_READING = ("pv/roof/temp_module", "warm")  # for the panels of rejected readings


def config(broker, alertmanager):
    plant = settings(broker.port, alertmanager={"urls": [alertmanager.url]}, lateness="1s")

    def channel(path):
        return {"topic": "pv/inv2", "path": path}

    plant["sites"]["lab"]["inverters"]["inv2"] = {
        "p0": 5000,
        "channels": {"p_ac": channel("p_ac")},
        "strings": {name: {"channels": {"i_dc": channel(name)}} for name in ("s1", "s2")},
        "detectors": {"InverterTrip": {"hold": "2s", "clear_after": "1s"}},
    }
    plant["rules"] = {"Idle": {"when": "p_ac < 1", "hold": "2s", "clear_after": "1s"}}
    return plant


def publish(stack):
    while not stack.over.wait(0.5):
        share = 0 if stack.tripped else 1
        inv2 = {"p_ac": share * 3380, "s1": share * 6.0, "s2": share * 6.1}
        sound = [*messages(HEALTHY, time.time()), ("pv/inv2", json.dumps(inv2))]
        stack.broker.publish([BAD_READING, *sound])


@pytest.fixture
def stack(tmp_path):
    with ExitStack() as running:
        start, stack = running.enter_context, SimpleNamespace(tripped=False, over=threading.Event())
        stack.broker, stack.pushed, stack.ruled = map(
            start, (Mosquitto(tmp_path), Webhook(), Webhook())
        )
        for_pushes = start(shipped.alertmanager(tmp_path, stack.pushed))
        stack.for_rules = start(shipped.alertmanager(tmp_path, stack.ruled))
        stack.daemon = daemon = Pvwatch(tmp_path, config(stack.broker, for_pushes))
        stack.prometheus = start(
            shipped.prometheus(tmp_path, daemon.address, stack.for_rules.address)
        )
        start(daemon)
        publisher = threading.Thread(target=publish, args=[stack])
        publisher.start()
        running.callback(publisher.join)
        running.callback(stack.over.set)
        yield stack


def test_the_whole_chain(stack):
    """One story, since starting the stack costs more than any part of it."""
    eventually(lambda: stack.prometheus.query("pvwatch_yf_seconds_total > 0"), "a yield")
    stack.tripped = True
    by_push, by_rule = told(stack.pushed, "firing"), told(stack.ruled, "firing")
    assert by_push == by_rule
    assert by_push["InverterTrip"] == {
        **{"alertname": "InverterTrip", "severity": "critical", "site": "lab", "inverter": "inv2"},
        **{"job": "pvwatch", "instance": stack.daemon.address},
    }
    assert promtool_findings(stack.daemon.get("/metrics")) == (0, "")

    lost = "increase(pvwatch_lost_energy_joules_total[1h]) > 0"
    eventually(lambda: stack.prometheus.query(lost), "the loss to be booked")
    assert pvwatch("note", "lab/inv2", "a fuse", "-c", stack.daemon.command[-1]).status == 0
    eventually(lambda: stack.prometheus.query("pvwatch_logbook_timestamp_seconds"), "the note")
    check_dashboards(stack.prometheus)
    check_rules(stack.prometheus)
    check_that_a_crash_is_no_recovery(stack)

    stack.tripped = False
    assert told(stack.pushed, "resolved") == told(stack.ruled, "resolved") == by_push
    assert len(stack.pushed.received) == len(stack.ruled.received) == 4


def told(webhook, status):
    """The labels of the trip and of the user's rule, by name."""
    eventually(lambda: len(webhook.told(status)) >= 2, f"two {status} alerts")
    alerts = {alert["labels"]["alertname"]: alert for alert in webhook.told(status)}
    assert alerts.keys() == {"InverterTrip", "Idle"}
    assert alerts["InverterTrip"]["annotations"]["runbook_url"].endswith("runbook.md#invertertrip")
    assert "InverterTrip" in get(alerts["InverterTrip"]["annotations"]["page_url"])
    return {name: alert["labels"] for name, alert in alerts.items()}


def check_that_a_crash_is_no_recovery(stack):
    stack.daemon.stop(signal.SIGKILL)
    down = "count_over_time((up == 0)[4s:1s]) >= 3"
    eventually(lambda: stack.prometheus.query(down), "three failed scrapes")
    assert len(stack.for_rules.alerts()) == 2
    stack.daemon.start()
    eventually(lambda: stack.prometheus.query("up == 1"), "a scrape")
    assert stack.ruled.told("resolved") == stack.pushed.told("resolved") == []


def expand(expression, inverter):
    """As Grafana fills in its variables, with "All" chosen where that is offered."""
    expression = re.sub(r'=~"\$\w+"', '=~".+"', expression)
    values = {"site": "lab", "inverter": inverter}
    values |= {"__range": "1h", "__rate_interval": "20s", "__interval": "5s"}
    return re.sub(r"\$(\w+)", lambda found: values[found[1]], expression)


def ask(prometheus, panel, target, inverter):
    """The last value of each series that a panel's query gives."""
    query, now = expand(target["expr"], inverter), int(time.time()) + 1
    if target.get("instant"):
        return prometheus.query(query)
    step = DAY if panel.get("interval") == "1d" else 1
    end = now // step * step
    series = prometheus.api("query_range", query=query, start=end - 5 * step, end=end, step=step)
    named = set(re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))) - {"tracker"}
    assert all(named <= row["metric"].keys() for row in series["result"]), target
    return [float(row["values"][-1][1]) for row in series["result"]]


def check_dashboards(prometheus):
    shown = {}
    for file in DASHBOARDS:
        dashboard = json.loads(file.read_text())
        marks = [
            {"title": one["name"], "targets": [one]}
            for one in dashboard["annotations"].get("list", [])
        ]
        for panel in dashboard["panels"] + marks:
            for target in panel["targets"]:
                found = {name: ask(prometheus, panel, target, name) for name in ("inv1", "inv2")}
                assert any(found.values()), (file.name, panel["title"], target["expr"])
                legend = target.get("legendFormat", "").split(",")[0]
                shown[file.stem.removeprefix("pvwatch-"), panel["title"], legend] = found
        for variable in dashboard["templating"]["list"][1:]:
            selector, label = re.fullmatch(
                r"label_values\((.+), (\w+)\)", variable["query"]
            ).groups()
            assert prometheus.api(f"label/{label}/values", **{"match[]": expand(selector, "")})

    def of(dashboard, title, legend="", inverter="inv1"):
        return shown[dashboard, title, legend][inverter]

    worst, best = of("fleet", "PR ranking")
    assert worst < best == pytest.approx(0.845, abs=0.01)
    assert of("fleet", "Open alerts") == [2]
    assert of("fleet", "Inverters without data") == of("fleet", "pvwatch down") == [0]
    assert of("inverter", "PR") == [pytest.approx(0.845, abs=0.01)]
    assert of("inverter", "Normalized day diagram", "yT") == [pytest.approx(0.736)]
    assert of("inverter", "Expected and actual power", "actual") == [pytest.approx(3380)]
    assert (of("inverter", "Alerts"), of("inverter", "Alerts", inverter="inv2")) == ([], [1, 1])
    assert of("inverter", "Logbook") == []
    assert of("inverter", "Logbook", inverter="inv2") == pytest.approx(
        [1000 * time.time()], abs=6e5
    )
    assert len(of("inverter", "String currents", "{{tracker}} {{string}}", "inv2")) == 2
    assert of("inverter", "Daily yield and losses", "Lcm", "inv2") == []  # no DC power, no Lcm


def check_rules(prometheus):
    for rule in shipped.rules("recording"):
        assert prometheus.query(rule["record"]), rule
    for rule in shipped.rules("health"):
        for metric in re.findall(r"pvwatch_\w+", rule["expr"]):
            assert prometheus.query(metric), rule
    firing = {
        rule["title"]: values
        for group in shipped.read("grafana/provisioning/alerting/pvwatch.yml")["groups"]
        for rule in group["rules"]
        if (values := prometheus.query(rule["data"][0]["model"]["expr"]))
    }
    assert firing == {"InverterTrip": [1], "CustomRule": [1]}
