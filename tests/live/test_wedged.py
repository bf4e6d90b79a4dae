"""What would freeze or end `pvwatch run`, on the real process with Mosquitto."""

import fcntl
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from textwrap import dedent, indent

import pytest

from harness.servers import PATIENCE, Mosquitto, Pvwatch, eventually
from tests.live.plant import TRIPPED, messages, settings

BOTH = ("roof", "inv1")
# The command, with limits that a test can wait for.
IMPATIENT = """
from pvwatch.daemon import reload, rule_supervisor
from pvwatch.plugins import conformance, deadline, modules
reload.LOAD_LIMIT = 12.0
rule_supervisor.HANG = deadline.GRACE = 1.0
conformance.PATIENCE = modules.IMPORT_LIMIT = 3.0
from pvwatch.__main__ import main
main()
"""
HEAD = "import asyncio, itertools, pathlib, time\nfrom pvwatch import rule\n"
RETRIES = "while True:\n    try:\n        time.sleep(60)\n    except:\n        pass"
HOLDS_THE_LOCK = "sum(itertools.repeat(0))"

# Each place from which a rule's code is called. The trial at the start has longer steps.
PLACES = """
class Model:
    def __getstate__(self):
        act("saving", self.live)
        return vars(self)

@rule("{name}", needs=["p_ac"], every="1s", hold=0,
      only_if=lambda frame: act("only_if", frame.step == 1) or frame.p_ac < 1,
      summary=lambda values: act("summary", LIVE) or "Worded")
class Bad:
    def __init__(self):
        act("constructor", LIVE)

    def judge(self, now):
        self.model = Model()
        self.model.live = LIVE
        act("judge", LIVE)
        return True
"""


def plugin(place, deed, name="Bad"):
    """It does the deed at that place, but not on made-up data."""
    act = f"""
LIVE = False

def act(place, live):
    global LIVE
    LIVE = live
    if live and place == {place!r}:
{indent(deed, " " * 8)}
"""
    return HEAD + act + PLACES.format(name=name)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


def daemon_with(folder, port, **plugins):
    (folder / "plugins").mkdir()
    for name, text in plugins.items():
        (folder / "plugins" / f"{name}.py").write_text(text)
    config = settings(port, stamped=BOTH, plugins=["plugins"], catch_up=0, state_dir="state")
    daemon = Pvwatch(folder, config | {"rules": {"Dark": {"when": "p_ac < 1", "hold": "2s"}}})
    daemon.command[1:3] = ["-c", IMPATIENT]
    return daemon


def feed(daemon, broker):
    eventually(lambda: daemon.value("pvwatch_broker_connected"), "the connection")
    now = int(time.time())
    broker.publish([m for s in range(55) for m in messages(TRIPPED, now + s, stamped=BOTH)])


def summaries(daemon, name):
    return [alert["summary"] for alert in daemon.alerts() if alert["name"] == name]


@contextmanager
def started(command, **streams):
    process = subprocess.Popen(command, **streams)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_hang_is_broken_off_wherever_a_rule_is_called(tmp_path, broker):
    places = ("only_if", "constructor", "judge", "summary", "saving")
    plugins = {place: plugin(place, "time.sleep(600)", f"In_{place}") for place in places}
    plugins["swallows"] = plugin("judge", RETRIES.replace("while True", "for _ in 'abc'"), "Tries")
    with daemon_with(tmp_path, broker.port, **plugins) as daemon:
        feed(daemon, broker)
        eventually(lambda: len(summaries(daemon, "RuleSuspended")) == len(plugins), "suspensions")
        assert all("had not returned" in text for text in summaries(daemon, "RuleSuspended"))
        assert summaries(daemon, "In_summary") == ["In_summary"]
        eventually(lambda: summaries(daemon, "Dark"), "the sound rule")
        assert daemon.stop() == 0
    assert not (tmp_path / "state" / "suspended").exists()


def test_nothing_that_a_rule_raises_ends_the_daemon(tmp_path, broker):
    kinds = ("asyncio.CancelledError", "KeyboardInterrupt", "GeneratorExit", "BaseException")
    plugins = {
        f"{place}{n}": plugin(place, f"raise {kind}", f"{place}{n}")
        for place in ("only_if", "constructor", "judge", "summary", "saving")
        for n, kind in enumerate(kinds)
    }
    with daemon_with(tmp_path, broker.port, **plugins) as daemon:
        feed(daemon, broker)
        eventually(
            lambda: {entry["detector"] for entry in daemon.events("detector_failed")} == {*plugins},
            "each failure in the log",
        )
        eventually(lambda: summaries(daemon, "Dark"), "the sound rule")
        assert daemon.stop() == 0
    assert daemon.events("stopped")[0]["saved"]


@pytest.mark.parametrize(
    ("place", "deed", "end"),
    [("judge", RETRIES, "reload"), ("summary", HOLDS_THE_LOCK, "edit")],
    ids=["retries", "compiled"],
)
def test_a_hang_for_good_ends_the_process_and_the_rule_stays_suspended(
    tmp_path, broker, place, deed, end
):
    cure = tmp_path / "cured"
    text = plugin(place, f"if not pathlib.Path({str(cure)!r}).exists():\n{indent(deed, '    ')}")
    with daemon_with(tmp_path, broker.port, bad=text) as daemon:
        feed(daemon, broker)
        assert daemon.process.wait(PATIENCE) == signal.SIGUSR2
        assert [entry["detector"] for entry in daemon.events("rule_hung")] == ["Bad"]

        daemon.start()
        feed(daemon, broker)
        eventually(lambda: summaries(daemon, "Dark"), "the sound rule")
        (summary,) = eventually(lambda: summaries(daemon, "RuleSuspended"), "the suspension")
        assert "until you reload pvwatch, or edit" in summary
        assert [entry["detector"] for entry in daemon.events("rule_suspended")] == ["Bad"]

        cure.touch()
        if end == "reload":
            daemon.process.send_signal(signal.SIGHUP)
            eventually(lambda: daemon.events("reloaded"), "the reload")
            assert not list((tmp_path / "state" / "suspended").iterdir())
        else:
            assert daemon.stop() == 0
            (tmp_path / "plugins" / "bad.py").write_text(text + "# mended\n")
            daemon.start()
            feed(daemon, broker)
        eventually(lambda: summaries(daemon, "Bad") == ["Worded"], "the rule to run")
        assert not summaries(daemon, "RuleSuspended")


def test_a_hang_for_good_on_made_up_data_costs_one_start(tmp_path, broker):
    text = f"{HEAD}@rule('Bad')\ndef bad(frame):\n{indent(RETRIES, '    ')}"
    daemon = daemon_with(tmp_path, broker.port, bad=text)
    ran = subprocess.run(daemon.command, capture_output=True, text=True, timeout=PATIENCE)
    assert ran.returncode == signal.SIGUSR2
    assert "bad.py:3: Bad hangs" in ran.stderr
    with daemon:
        eventually(lambda: summaries(daemon, "RuleSuspended"), "the suspension")


def test_a_hang_in_a_reload_ends_the_process_only_if_it_stops_all_threads(tmp_path, broker):
    with daemon_with(tmp_path, broker.port) as daemon:
        (tmp_path / "plugins" / "bad.py").write_text(HEAD + "time.sleep(600)")
        daemon.process.send_signal(signal.SIGHUP)
        (refusal,) = eventually(lambda: daemon.events("reload_refused"), "the refusal")
        assert "bad.py:3" in refusal["error"]

        (tmp_path / "plugins" / "bad.py").write_text(HEAD + HOLDS_THE_LOCK)
        daemon.process.send_signal(signal.SIGHUP)
        assert daemon.process.wait(PATIENCE) == signal.SIGUSR2
    assert "bad.py hangs as it is imported" in daemon.log()


def test_a_state_that_keeps_growing_is_suspended(tmp_path, broker):
    text = """
        @rule("Hoard", needs=["p_ac"], every="1s")
        class Hoard:
            def __init__(self):
                self.seen = []

            def judge(self, now):
                self.seen.append("x" * 3_000_000 * (now.time > time.time() - 60))
    """
    with daemon_with(tmp_path, broker.port, hoard=HEAD + dedent(text)) as daemon:
        feed(daemon, broker)
        (summary,) = eventually(lambda: summaries(daemon, "RuleSuspended"), "the suspension")
        assert "Keep less in self.seen" in summary


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize(
    ("deed", "status", "said"),
    [
        ("time.sleep(600)", 2, "bad.py:3: It hangs"),
        (RETRIES, signal.SIGUSR2, "bad.py hangs as it is imported"),
        (HOLDS_THE_LOCK, signal.SIGUSR2, "bad.py hangs as it is imported"),
        ("raise asyncio.CancelledError", 2, "bad.py:3: CancelledError"),
    ],
    ids=["sleeps", "retries", "compiled", "cancelled"],
)
def test_an_import_that_goes_wrong_is_named(tmp_path, command, deed, status, said):
    line = daemon_with(tmp_path, 1, bad=HEAD + deed).command
    line[line.index("run")] = command
    ran = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE)
    assert (ran.returncode, said in ran.stderr) == (status, True), ran.stderr
    assert "Traceback" not in ran.stderr


@pytest.mark.parametrize("deed", ["time.sleep(600)", RETRIES], ids=["sleeps", "retries"])
@pytest.mark.parametrize("head", ["if True:", "@rule('A')\ndef a(frame):"], ids=["import", "trial"])
def test_sigterm_while_plugins_load_is_a_clean_stop(tmp_path, head, deed):
    sign = tmp_path / "loading"
    body = indent(f"pathlib.Path({str(sign)!r}).touch()\n{deed}", "    ")
    daemon = daemon_with(tmp_path, 1, bad=f"{HEAD}{head}\n{body}")
    with started(daemon.command, stderr=subprocess.PIPE) as process:
        eventually(sign.exists, "the plug-in")
        process.terminate()
        assert (process.communicate(timeout=PATIENCE)[1], process.returncode) == (b"", 0)


def test_a_log_that_nobody_reads_holds_up_neither_alerts_nor_the_exit(tmp_path, broker):
    daemon = daemon_with(tmp_path, broker.port, bad=plugin("judge", "print('x' * 100_000)"))
    unread, pipe = os.pipe()
    os.write(pipe, b"\n" * fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ))

    def serves():
        with suppress(OSError):
            return daemon.get("/metrics")

    with (
        os.fdopen(unread),
        os.fdopen(pipe, "w"),
        started(daemon.command, stdout=pipe, stderr=pipe) as process,
    ):
        eventually(serves, "the server")
        feed(daemon, broker)
        eventually(lambda: summaries(daemon, "Dark") and summaries(daemon, "Bad"), "the alerts")
        process.terminate()
        assert process.wait(PATIENCE) == 0


def test_the_log_counts_the_lines_that_it_lost():
    script = """
        import os, sys, structlog
        from pvwatch.daemon import logs
        logs.configure()
        for _ in range(1000):
            structlog.get_logger().info("filler", text="x" * 10_000)
        os.write(1, b"full\\n")
        sys.stdin.read()
    """
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with started([sys.executable, "-c", dedent(script)], **streams) as process:
        assert process.stdout.readline() == b"full\n"
        kept = 0
        while (entry := json.loads(process.stderr.readline()))["event"] == "filler":
            kept += 1
    assert (entry["event"], entry["count"] + kept) == ("log_lines_lost", 1000)
