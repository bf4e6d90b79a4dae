"""The wheel is complete: installed outside the checkout, it runs the demo and a replay."""

import json
import os
import re
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from harness.servers import PATIENCE, Server, eventually, get, series
from tests.live.plant import settings

CHECKOUT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def pvwatch(tmp_path_factory):
    """The command that runs the installed copy, with the dependencies of this environment."""
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=CHECKOUT, check=True)
    [wheel] = folder.glob("*.whl")
    target = folder / "site"
    options = ["--no-deps", "--no-index", "--no-compile", "--disable-pip-version-check"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "-t", target, wheel], check=True
    )
    libraries = [str(target), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    # -S skips the .pth file through which an editable install would find the checkout.
    python = ["env", f"PYTHONPATH={os.pathsep.join(libraries)}", sys.executable, "-S"]
    # The copy compiles for itself, which takes longer than a test waits for a command.
    subprocess.run([*python, "-m", "pvwatch.warm_up"], cwd=folder, check=True)
    return [*python, target / "bin" / "pvwatch"]


class Demo(Server):
    def ready(self):
        return re.search(r"http://\S+/metrics", self.log())


def test_demo(pvwatch, tmp_path):
    command = [*pvwatch, "demo", "--mqtt-port", "0", "--http-port", "0"]
    with Demo(command, tmp_path / "output") as demo:
        eventually(lambda: re.search(r"inv1( +-?\d\.\d\d){8}  ok", demo.log()), "live values")
        assert len(series(get(demo.ready()[0]), "pvwatch_pr_ratio")) == 2
        pages = demo.ready()[0].removesuffix("metrics")
        alert = re.search(r"alerts/\w+", get(f"{pages}alerts?name=InverterTrip"))[0]
        assert all(words in get(pages + alert) for words in ("breaker", "generator factor"))
        assert demo.stop(signal.SIGINT) == 0
    assert "Traceback" not in demo.log()
    assert '"level"' not in demo.log()  # no error was logged


def test_replay(pvwatch, tmp_path):
    rows = [f"2026-06-01T{hour}:00:00Z,800,45,3380,3500\n" for hour in (10, 11, 12)]
    (tmp_path / "log.csv").write_text("time,poa_global,temp_module,p_ac,p_dc\n" + "".join(rows))
    (tmp_path / "config.yaml").write_text(json.dumps(settings()))
    command = [*pvwatch, "replay", "log.csv", "-c", "config.yaml", "--json"]
    [day] = json.loads(subprocess.check_output(command, cwd=tmp_path, timeout=PATIENCE))["days"]
    assert (day["Yr"], day["PR"]) == pytest.approx((3 * 0.8, 0.845), abs=1e-3)
