"""Who is told what, by the shipped Alertmanager config."""

import subprocess

from harness.needs import program
from harness.servers import Webhook, eventually
from tests.deploy import shipped

# In the order of their arrival: name, severity, instance, inverter, and whether anyone is told.
ALERTS = [
    ("PvwatchDown", "critical", "dead", "", True),
    ("StringFailure", "warning", "dead", "inv1", False),
    ("PvwatchStalled", "critical", "stuck", "", True),
    ("PvwatchLagging", "warning", "stuck", "", False),
    ("InverterTrip", "critical", "sound", "inv1", True),
    ("StringFailure", "warning", "sound", "inv1", False),
    ("Clipping", "info", "sound", "inv2", False),
    ("PvwatchLagging", "warning", "sound", "", True),
    ("SensorFault", "warning", "sound", "inv1", True),
    ("StringFailure", "warning", "sound", "inv2", True),
]


def test_causes_mute_their_own_symptoms_only_and_notices_page_no_one(tmp_path):
    amtool = program("amtool", "prometheus-alertmanager")
    with Webhook() as webhook, shipped.alertmanager(tmp_path, webhook) as server:
        for name, severity, instance, inverter, _ in ALERTS:
            labels = [f"alertname={name}", f"severity={severity}", f"instance={instance}"]
            labels += ["job=pvwatch", *(["site=lab", f"inverter={inverter}"] if inverter else [])]
            command = [amtool, f"--alertmanager.url={server.url}", "alert", "add", *labels]
            subprocess.run(command, check=True)
        expected = [(name, at, unit) for name, _, at, unit, told in ALERTS if told]
        eventually(lambda: len(webhook.received) >= len(expected), "the messages")
    heard = [alert["labels"] for alert in webhook.received]
    found = [(one["alertname"], one["instance"], one.get("inverter", "")) for one in heard]
    assert sorted(found) == sorted(expected)
