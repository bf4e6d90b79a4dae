"""`pvwatch run --cluster` as a command. Ray runs in a namespace that has only loopback."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.cluster.rig import ISOLATED, config
from harness.needs import program, unavailable
from tests.commands import pvwatch, write_config

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture
def isolated():
    program("unshare", "util-linux"), program("ip", "iproute2")
    if subprocess.run([*ISOLATED, "true"]).returncode:
        unavailable("needs the right to make namespaces")

    def python(*arguments):
        command = [*ISOLATED, sys.executable, *arguments]
        return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=480)

    return python


def test_a_local_cluster_alerts_and_one_process_takes_over(isolated):
    program("mosquitto", "mosquitto")
    ran = isolated("-m", "benchmarks.cluster", "local")
    assert 'local: passed {"alerts": 3}' in ran.stdout, ran.stdout + ran.stderr


def test_an_actor_comes_back_without_a_rule_that_hung_for_good(isolated, tmp_path):
    program("mosquitto", "mosquitto")
    ran = isolated("-m", "tests.cluster.hung_actor", tmp_path)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_a_head_that_is_not_there(isolated, tmp_path):
    file = write_config(tmp_path, config(1883))
    ran = isolated("-m", "pvwatch", "run", "-c", file, "--cluster", "127.0.0.1:6379")
    assert ran.returncode == 1
    assert "No Ray head answers at 127.0.0.1:6379" in ran.stderr
    assert "Traceback" not in ran.stderr


def test_without_ray_the_error_names_the_extra(isolated, tmp_path):
    without_ray = "import sys; sys.modules['ray'] = None; from pvwatch.cli import main; main()"
    file = write_config(tmp_path, config(1883))
    ran = isolated("-c", without_ray, "run", "-c", file, "--cluster", "local")
    assert ran.returncode == 2
    assert "path/to/clone[cluster]" in ran.stderr


def test_actors_need_a_cluster():
    ran = pvwatch("run", "--actors", "2")
    assert ran.status == 2
    assert "--actors needs --cluster" in ran.err
