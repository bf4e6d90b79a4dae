"""Which commands compile, and when."""

import json
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness.servers import HOST, PATIENCE, eventually, free_port
from tests.commands import pvwatch, write_config
from tests.live.plant import settings

ROOT = Path(__file__).parents[2]
TELLING_OF_NUMBA = """
import atexit, sys
atexit.register(lambda: print("numba" in sys.modules))
from pvwatch.cli import main
main()
"""


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """A folder with a config, a plug-in, a logger's file and a store. No broker answers."""
    folder = tmp_path_factory.mktemp("plant")
    (folder / "rules").mkdir()
    shutil.copy(ROOT / "plugins/hot_module.py", folder / "rules")
    rows = (f"2026-06-01T12:{minute:02}:00Z,800,45,3380,3500" for minute in range(60))
    (folder / "log.csv").write_text("\n".join(["time,poa_global,temp_module,p_ac,p_dc", *rows]))
    with socket.socket() as deaf:
        deaf.bind((HOST, 0))
        own = {"http": {"listen": f"{HOST}:{free_port()}"}, "plugins": ["rules"]}
        config = write_config(folder, settings(deaf.getsockname()[1], **own))
        ran = pvwatch("replay", folder / "log.csv", "-c", config, "--state-dir", folder / "state")
        assert ran.status == 0, ran.err
        yield folder


@pytest.mark.parametrize(
    ("command", "loads"),
    [
        ("--help", False),
        ("check", False),
        ("alerts", False),
        ("report month 2026-06", False),
        ("report losses 2026-06", False),
        ("replay log.csv", True),
    ],
)
def test_only_commands_that_run_the_engine_load_numba(plant, command, loads):
    arguments = [sys.executable, "-c", TELLING_OF_NUMBA, *command.split()]
    ran = subprocess.run(arguments, cwd=plant, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.split()[-1]) == (0, str(loads)), ran.stderr
    assert "Compiling" not in ran.stderr


@contextmanager
def first_start(plant, cache, command, **environ):
    """Gives the process, and its first line on stderr."""
    variables = [f"{key}={value}" for key, value in {"NUMBA_CACHE_DIR": cache, **environ}.items()]
    arguments = ["env", *variables, sys.executable, "-m", "pvwatch", *command.split()]
    with (cache / "log").open("w") as log:
        process = subprocess.Popen(arguments, cwd=plant, stdout=subprocess.DEVNULL, stderr=log)
    try:
        lines = eventually(lambda: (cache / "log").read_text().split("\n")[:-1], "a first line")
        yield process, lines[0]
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize("command", ["replay log.csv", "demo --mqtt-port 0 --http-port 0"])
def test_a_first_start_says_that_it_is_compiling(plant, tmp_path, command):
    with first_start(plant, tmp_path, command) as (_, line):
        assert line.startswith("Compiling")


def test_the_daemon_is_not_ready_while_it_compiles_and_can_be_stopped(plant, tmp_path_factory):
    cache = tmp_path_factory.mktemp("c")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(cache / "notify"))
        with first_start(plant, cache, "run", NOTIFY_SOCKET=cache / "notify") as (process, line):
            assert json.loads(line)["event"] == "compiling"
            process.send_signal(signal.SIGTERM)
            assert process.wait(PATIENCE) == 0
        with pytest.raises(BlockingIOError):
            manager.recv(4096, socket.MSG_DONTWAIT)
