"""The wheel is complete: installed outside the checkout, it runs the demo and a replay."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator

from harness.servers import PATIENCE, Server, eventually, get, series
from pvwatch.compiled import folders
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
    options = ["--no-deps", "--no-index", "--disable-pip-version-check"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "-t", target, wheel], check=True
    )
    libraries = [str(target), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    # -S skips the .pth file through which an editable install would find the checkout.
    python = ["env", f"PYTHONPATH={os.pathsep.join(libraries)}", sys.executable, "-S"]
    lend_compiled_code(target)
    # Whatever it still has to compile takes longer than a test waits for a command.
    subprocess.run([*python, "-m", "pvwatch.warm_up"], cwd=folder, check=True)
    return [*python, target / "bin" / "pvwatch"]


def lend_compiled_code(target):
    """Spares the copy a minute. It takes only what was compiled from the same source as its own."""
    name_for = UserProvidedCacheLocator.get_suitable_cache_subpath
    names = {
        name_for(file): name_for(target / file.relative_to(CHECKOUT))
        for file in CHECKOUT.glob("pvwatch/**/*.py")
    }
    for kept in folders.places()[0].glob("*/*"):
        if kept.name in names:
            cache = target / "pvwatch" / "__pycache__" / "pvwatch-compiled"
            shutil.copytree(kept, cache / kept.parent.name / names[kept.name])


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
