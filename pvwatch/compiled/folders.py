"""The folders that keep compiled code between starts: one for each version of a function."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

KEPT = 100  # folders: the functions of some four versions of pvwatch


def places() -> list[Path]:
    """In order of preference. Never /tmp, where another user could leave code for us to run."""
    named = (os.environ.get(name, "") for name in ("NUMBA_CACHE_DIR", "CACHE_DIRECTORY"))
    found = [Path(value.split(os.pathsep)[0]) for value in named if value]
    found.append(Path(__file__).parents[1] / "__pycache__")
    with suppress(RuntimeError):  # a service's user may have no home
        found.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"))
    return [place / "pvwatch-compiled" for place in found]


def folder_for(name: str) -> Path | None:
    """In the first place that can be written. It displaces the folder that is longest unused."""
    for place in places():
        with suppress(OSError):
            folder = place / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.utime(folder)
            _prune(place)
            return folder
    return None


def _prune(place: Path) -> None:
    with suppress(OSError):  # another process may be pruning too
        for stale in sorted(place.iterdir(), key=os.path.getmtime)[:-KEPT]:
            shutil.rmtree(stale)
