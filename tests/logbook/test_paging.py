"""Who is told what, through the real Prometheus and Alertmanager: by push, and by the rules."""

import json

from harness.servers import eventually, get, promtool_findings
from tests.commands import pvwatch
from tests.deploy import test_stack
from tests.deploy.test_stack import stack

__all__ = ["stack"]


def test_planned_work_pages_no_one_but_what_outlasts_it_does_until_acknowledged(
    request, monkeypatch
):
    usual, quick = test_stack.config, {"detectors": {"Maintenance": {"clear_after": "2s"}}}
    monkeypatch.setattr(test_stack, "config", lambda *servers: usual(*servers) | quick)
    stack = request.getfixturevalue("stack")
    daemon, webhooks = stack.daemon, (stack.pushed, stack.ruled)

    def run(*arguments):
        assert pvwatch(*arguments, "-c", daemon.command[-1]).status == 0

    def states(url):
        found = json.loads(get(f"{url}/api/v2/alerts"))
        own = (alert for alert in found if alert["labels"]["severity"] != "info")
        return {alert["labels"]["alertname"]: alert["status"]["state"] for alert in own}

    run("maintenance", "lab/inv2", "--for", "1h", "--reason", '<b>"rewiring"</b>')
    eventually(stack.for_rules.alerts, "the notice")
    stack.tripped = True
    lost = 'pvwatch_lost_energy_joules_total{cause="Maintenance"} > 8 * 3380'
    eventually(lambda: stack.prometheus.query(lost), "four times the trip's hold")
    assert [alert["name"] for alert in daemon.alerts()] == ["Maintenance"]
    assert [webhook.received for webhook in webhooks] == [[], []]
    assert stack.prometheus.query("pvwatch_logbook_timestamp_seconds")
    assert "<b>" not in daemon.get("/metrics")

    run("maintenance", "lab/inv2", "--end")
    for webhook in webhooks:
        test_stack.told(webhook, "firing")
    (trip,) = (alert["id"] for alert in daemon.alerts() if alert["name"] == "InverterTrip")
    assert daemon.value("pvwatch_alert_acknowledged", alert="InverterTrip") == 0

    run("ack", trip)
    for url in (daemon.events("alertmanager_reached")[0]["alertmanager"], stack.for_rules.url):
        muted = {"InverterTrip": "suppressed", "Idle": "active"}
        eventually(lambda: states(url) == muted, "the trip alone to be muted")  # noqa: B023
    assert daemon.value("pvwatch_alert_acknowledged", alert="InverterTrip") == 1
    assert [alert["id"] for alert in daemon.alerts() if alert.get("acknowledged")] == [trip]
    assert [len(webhook.received) for webhook in webhooks] == [2, 2]
    assert promtool_findings(daemon.get("/metrics")) == (0, "")

    run("dismiss", trip)
    eventually(lambda: [a["name"] for a in daemon.alerts()] == ["Idle"], "the trip to close")
