"""A rule that hangs for good in an actor. `test_on_ray` runs this in a namespace of its own."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.cluster.rig import config, daemon, publishing
from harness.servers import PATIENCE, Mosquitto, eventually

PLUGIN = """
import os, time
from pvwatch import rule

@rule("Bad", hold=0)
def bad(frame):
    while frame.step == 1 and not os.path.exists({cure!r}):
        try:
            time.sleep(60)
        except:
            pass
    return frame.p_ac > 0
"""


def main(folder):
    def names():
        return {alert["name"] for alert in cluster.alerts()}

    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    (folder / "bad.py").write_text(PLUGIN.format(cure=str(folder / "cured")))
    with Mosquitto(folder) as broker, publishing(broker, ["good"]):
        settings = config(broker.port, ["good"], plugins=["."], catch_up=0)
        with daemon(folder, settings, "--cluster", "local", "--actors", "1") as cluster:
            eventually(lambda: "RuleSuspended" in names(), "the suspension", 2 * PATIENCE)
            assert [entry["detector"] for entry in cluster.events("rule_suspended")] == ["Bad"]
            (folder / "cured").touch()
            cluster.process.send_signal(signal.SIGHUP)
            eventually(lambda: names() == {"Bad"}, "the rule to run", 2 * PATIENCE)
            assert cluster.stop() == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as short:  # Ray puts sockets there
        os.environ["RAY_TMPDIR"] = short
        main(Path(sys.argv[1]))
