"""What pvwatch is measured beside: other programs, and its own last release."""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
BUILD = CHECKOUT / "build"
PACKAGES = ("mqtt-exporter==1.12.1", "pecos==1.0.0")
RELEASE = "2a8a44d"


def peer_program(name):
    """The peers live in an environment of their own, so that their pins cannot touch pvwatch's."""
    folder = BUILD / "peers"
    if not (folder / "bin" / "mqtt-exporter").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", *PACKAGES], check=True)
    return folder / "bin" / name


def release_folder() -> Path:
    """The release's source, to be put on PYTHONPATH.

    `python -m` looks in the current folder first, so start it in this one, or with `-P`.
    """
    folder = BUILD / f"release-{RELEASE}"
    if not folder.exists():
        BUILD.mkdir(exist_ok=True)
        # It gets its name last, so that an interrupted unpacking is not taken for the release.
        with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
            archive, unpacked = Path(scratch) / "release.tar", Path(scratch) / "release"
            unpacked.mkdir()
            subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=CHECKOUT, check=True)
            subprocess.run(["tar", "-xf", archive, "-C", unpacked], check=True)
            unpacked.rename(folder)
    compileall.compile_dir(folder / "pvwatch", quiet=1)  # as `make warm` does for the checkout
    return folder
