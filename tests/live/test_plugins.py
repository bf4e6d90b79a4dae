"""The daemon with an expression, a plug-in that raises and one that is too slow."""

import time

from harness.servers import Mosquitto, Pvwatch, eventually, promtool_findings
from tests.live.plant import TRIPPED, messages, settings

PLUGIN = """
import time
from pvwatch import rule

@rule("Broken")
def broken(frame):
    return frame.p_ac > 1 / (frame.step - 1)

@rule("Slow")
def slow(frame):
    time.sleep(0.1 * frame.shape[0] * (frame.step == 1))
    return frame.p_ac < 0
"""


def test_bad_plugins_stop_no_other_rule(tmp_path):
    (tmp_path / "bad.py").write_text(PLUGIN)
    with Mosquitto(tmp_path) as broker:
        config = settings(broker.port, stamped=("roof", "inv1"))
        config |= {"plugins": ["."], "rule_budget": "50ms", "catch_up": 0}
        config["rules"] = {"Dark": {"when": "p_ac < 1", "hold": "2s"}}
        with Pvwatch(tmp_path, config) as daemon:
            eventually(lambda: daemon.value("pvwatch_broker_connected"), "the connection")
            now = int(time.time())
            broker.publish(
                [m for s in range(50) for m in messages(TRIPPED, now + s, stamped=("roof", "inv1"))]
            )
            for alert in ("Dark", "RuleSuspended"):
                eventually(lambda a=alert: daemon.value("pvwatch_alert_firing", alert=a), alert)
            assert daemon.value("pvwatch_detector_seconds_total", detector="Slow") >= 1.0
            assert daemon.value("pvwatch_detector_errors_total", detector="Broken") >= 10
            assert len(daemon.events("detector_failed")) == 1
            assert promtool_findings(daemon.get("/metrics")) == (0, "")
            assert {"detector": "Slow"} in [alert["labels"] for alert in daemon.alerts()]
