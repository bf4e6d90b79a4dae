"""The cache of compiled code, tried on a tiny function in a copy of the installation."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pvwatch
from harness.needs import program
from pvwatch.compiled import folders

FILES = {
    "limits.py": "GAIN = 2.0\nOFFSET = 1.0\n",
    "parts.py": (
        "from pvwatch import limits\nfrom pvwatch.limits import GAIN\n\n"
        "def scaled(x):\n    return GAIN * x + limits.OFFSET\n"
    ),
    "entry.py": "from pvwatch.parts import scaled\n\ndef entry(x):\n    return scaled(x)\n",
}
SCRIPT = """
from pvwatch import compiled
from pvwatch.entry import entry
with compiled.announcing(print):
    print(compiled.call(entry, 10.0))
"""


class Installation:
    def __init__(self, folder):
        self.package, self.home = folder / "site/pvwatch", folder / "home"
        self.home.mkdir()
        source = Path(pvwatch.__file__).parent / "compiled"
        shutil.copytree(source, self.package / "compiled", ignore=lambda *_: ["__pycache__"])
        for name, text in (FILES | {"__init__.py": ""}).items():
            (self.package / name).write_text(text)

    def start(self, **environ):
        """What it said, and what it computed. Root runs it without the right to write anywhere."""
        command = [sys.executable, "-B", "-c", SCRIPT]
        if os.geteuid() == 0:
            powerless = ("--bounding-set=-all", "--inh-caps=-all")
            command = [program("setpriv", "util-linux"), *powerless, *command]
        environ["HOME"] = str(self.home)
        output = subprocess.check_output(command, cwd=self.package.parent, env=environ, text=True)
        *said, result = output.splitlines()
        return said, float(result)


@pytest.fixture
def installed(tmp_path):
    installation = Installation(tmp_path)
    yield installation
    for folder in (installation.package, installation.home):
        folder.chmod(0o755)


def test_only_the_first_start_compiles_and_says_so(installed):
    [said], result = installed.start()
    assert (said.split()[0], result) == ("Compiling", 21)
    assert str(installed.package / "__pycache__") in said
    assert installed.start() == ([], 21)


def test_a_constant_that_is_edited_in_another_file_takes_effect(installed):
    installed.start()
    for text, right in (("GAIN = 3.0\nOFFSET = 1.0", 31), ("GAIN = 3.0\nOFFSET = 5.0", 35)):
        (installed.package / "limits.py").write_text(text)
        said, result = installed.start()
        assert (len(said), result) == (1, right)


@pytest.mark.parametrize("as_service", [False, True])
def test_a_read_only_installation_has_a_cache_elsewhere(installed, tmp_path, as_service):
    installed.package.chmod(0o555)
    place, environ = installed.home / ".cache", {}
    if as_service:
        installed.home.chmod(0o555)
        place = environ["CACHE_DIRECTORY"] = tmp_path / "var-cache"
    [said], _ = installed.start(**environ)
    assert str(place) in said
    assert installed.start(**environ) == ([], 21)


def test_with_nowhere_to_write_it_runs_and_says_why_it_compiles_each_time(installed):
    for folder in (installed.package, installed.home):
        folder.chmod(0o555)
    [said], result = installed.start()
    assert "cannot write to" in said
    assert (str(installed.home) in said, result) == (True, 21)


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_file_that_a_power_cut_left_short_is_replaced(installed, kind):
    installed.start()
    [file] = installed.package.rglob(f"*.{kind}")
    file.write_bytes(file.read_bytes()[:40])
    said, result = installed.start()
    assert (len(said), result) == (1, 21)
    assert installed.start() == ([], 21)


def test_a_cache_that_cannot_be_read_does_not_stop_the_start(installed):
    installed.start()
    [index] = installed.package.rglob("*.nbi")
    index.chmod(0)
    said, result = installed.start()
    assert ("Permission denied" in said[0], result) == (True, 21)


def test_without_the_jit_it_runs_as_plain_python(installed):
    assert installed.start(NUMBA_DISABLE_JIT="1") == ([], 21)


def test_old_versions_make_room_and_what_is_in_use_stays(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "of-another-program").mkdir()
    in_use = folders.folder_for("in-use")
    (in_use / "code").touch()
    for version in range(2 * folders.KEPT):
        os.utime(folders.folder_for(f"version-{version}"), (version, version))
        if version == 0:
            os.utime(in_use, (-1, -1))
            folders.folder_for("in-use")
    assert len(list(in_use.parent.iterdir())) == folders.KEPT
    assert (in_use / "code").exists()
    assert (tmp_path / "of-another-program").exists()
