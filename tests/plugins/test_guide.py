"""Does what docs/operate/plugins.md says, with the files that it shows."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.commands import pvwatch
from tests.plugins.folder import lay_out, logger_file

CHECKOUT = Path(__file__).resolve().parents[2]
GUIDE = (CHECKOUT / "docs/operate/plugins.md").read_text()
FILES = dict(re.findall(r"```\w+\n# (\S+)\n(.*?)```", GUIDE, re.DOTALL))


def python(*arguments, cwd, path=()):
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [CHECKOUT, *path]))}
    ran = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=env, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def test_the_examples_work(tmp_path, monkeypatch):
    (commands,) = re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL)
    assert len(FILES) + 1 == GUIDE.count("```") / 2
    (tmp_path / "plugins").mkdir()
    for name in FILES.keys() - {"pyproject.toml"}:
        (tmp_path / name).write_text(FILES[name])
    logger_file(tmp_path)
    monkeypatch.chdir(tmp_path)
    said = ""
    for program, *arguments in map(shlex.split, commands.splitlines()):
        if program == "pytest":
            said += python("-m", "pytest", *arguments, cwd=tmp_path)
        else:
            ran = pvwatch(*arguments)
            assert (ran.status, "warning:" in ran.err) == (0, False), ran.err
            said += ran.out
    for expected in ("5 passed", "LowYield would have fired once", "rise=12", "LowInsulation"):
        assert expected in said


def test_an_installed_package_brings_its_rules(tmp_path):
    project, site = tmp_path / "project", tmp_path / "site"
    project.mkdir()
    (project / "pyproject.toml").write_text(
        FILES["pyproject.toml"].replace("\nlab =", '\nsame_again = "lab_rules:dim"\nlab =')
    )
    (project / "lab_rules.py").write_text(
        "from pvwatch import rule\n"
        "dim = rule('Dim', needs=['pr'])(lambda frame, limit=0.1: frame.pr < limit)\n"
    )
    python("-m", "hatchling", "build", "-t", "wheel", cwd=project)
    (wheel,) = project.glob("dist/*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "-t", site, wheel, cwd=tmp_path)
    lay_out(tmp_path, "detectors: {Dim: {limit: 0.6}}")
    main = "-c", "from pvwatch.cli import main; main()"
    listed = json.loads(python(*main, "rules", "list", "--json", cwd=tmp_path, path=[site]))
    assert listed["detectors"][-1]["source"] == "lab-rules 1.0"
    replayed = python(*main, "replay", logger_file(tmp_path), "--json", cwd=tmp_path, path=[site])
    assert "Dim" in [alert["name"] for alert in json.loads(replayed)["alerts"]]
