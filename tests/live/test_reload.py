"""SIGHUP, on `pvwatch run` as a process."""

import asyncio
import signal
import subprocess
import threading
import time
import urllib.error
from pathlib import Path

import pytest
import yaml

from harness.rig import P0, Plant, fired, judge_until, p_ac, rejected, settings, stored_sums
from harness.servers import Mosquitto, Pvwatch, eventually
from pvwatch.daemon.reload import aside
from pvwatch.errors import InputError

RELOADED = "pvwatch_config_last_reload_successful"
PLUGIN = """
import time
from pvwatch import rule

@rule("Own", hold="1s")
def own(frame):
    time.sleep({pause} * (frame.shape[1] == 2 and frame.step == 1))
    return frame.p_ac < {below}
"""


def guards_against_sighup(pid):
    masks = dict(line.split(":\t") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return (int(masks["SigBlk"], 16) | int(masks["SigCgt"], 16)) & 1 << signal.SIGHUP - 1


def test_a_reload_changes_what_changed_and_loses_nothing(tmp_path):
    plugin, file = tmp_path / "own.py", tmp_path / "config.yaml"
    plugin.write_text(PLUGIN.format(pause=0.03, below=0))
    (tmp_path / "word").write_text("hunter2\n")

    def reload(event, **changes):
        before = len(daemon.events(event))
        file.write_text(yaml.dump(config | changes))
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: len(daemon.events(event)) > before, event)
        return daemon.events(event)[-1]

    def open_alerts():
        return {alert["name"]: alert for alert in daemon.alerts()}

    with Mosquitto(tmp_path) as broker:
        own = {"channel": {"max_age": "0.5s"}, "plugins": ["."], "rule_budget": "20ms"}
        daemon = Pvwatch(tmp_path, settings(broker.port, ("good", "dead"), **own))
        config = yaml.safe_load(file.read_text())
        with daemon.log_file.open("w") as log:
            daemon.process = subprocess.Popen(daemon.command, stdout=log, stderr=log)
        try:
            eventually(lambda: guards_against_sighup(daemon.process.pid), "the first lines")
            daemon.process.send_signal(signal.SIGHUP)
            eventually(lambda: daemon.events("reloaded"), "the early reload")
            eventually(lambda: daemon.value("pvwatch_broker_connected"), "the connection")
            with Plant(broker.port, ("good", "dead", "added")) as plant:
                eventually(
                    lambda: {"RuleSuspended", "InverterTrip"} <= open_alerts().keys(), "both"
                )
                since = open_alerts()["InverterTrip"]["since"]

                plugin.write_text("import nothing_such")
                assert "own.py:1" in reload("reload_refused")["error"]
                plugin.write_text(PLUGIN.format(pause=0, below=1))
                assert "state_dir" in reload("reload_refused", state_dir="other")["error"]
                login = {"username": "pv", "password_file": "hunter2"}
                assert (
                    "password_file"
                    in reload("reload_refused", mqtt=config["mqtt"] | login)["error"]
                )
                eventually(lambda: daemon.value(RELOADED) == 0, "the metric")
                assert "RuleSuspended" in open_alerts()

                reload("reloaded", rule_budget="1s")
                eventually(lambda: open_alerts().keys() == {"InverterTrip", "Own"}, "the new rule")
                assert daemon.value(RELOADED) == 1
                assert len(daemon.events("broker_connected")) == 1

                messages = daemon.value("pvwatch_messages_total")
                config["sites"] = settings(0, ("added", "good", "dead"), **own)["sites"]
                reload("reloaded", rule_budget="1s")
                eventually(lambda: daemon.value("pvwatch_pr_ratio", inverter="added"), "its gauge")
                assert daemon.value("pvwatch_messages_total") > messages
            judge_until(daemon, plant.seconds[-1] + 1)
            assert open_alerts()["InverterTrip"]["since"] == since
            assert sorted(fired(daemon)) == ["InverterTrip", "Own", "RuleSuspended"]
            assert rejected(daemon) == {}

            reload("reloaded", http=config["http"] | {"username": "pv", "password_file": "word"})
            with pytest.raises(urllib.error.HTTPError, match="401"):
                daemon.get("/metrics")
        finally:
            status = daemon.stop()
    assert status == 0
    assert "hunter2" not in daemon.log()
    published = sum(p_ac("good", second) for second in plant.seconds) / P0
    assert stored_sums(tmp_path)["yf"] == pytest.approx(published)


async def test_a_plugin_that_never_finishes_loading_is_broken_off():
    ended = threading.Event()

    def endless():
        try:
            while True:
                time.sleep(0.001)
        finally:
            ended.set()

    with pytest.raises(InputError, match="had not finished"):
        await aside(endless, 0.05)
    await asyncio.to_thread(eventually, ended.is_set, "the thread to end")
