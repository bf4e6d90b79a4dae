"""The peers live in an environment of their own, so that their pins cannot touch pvwatch's."""

import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "build" / "peers"
PACKAGES = ("mqtt-exporter==1.12.1", "pecos==1.0.0")


def peer_program(name):
    if not (FOLDER / "bin" / "mqtt-exporter").exists():
        subprocess.run([sys.executable, "-m", "venv", FOLDER], check=True)
        subprocess.run([FOLDER / "bin" / "pip", "install", "--quiet", *PACKAGES], check=True)
    return FOLDER / "bin" / name
