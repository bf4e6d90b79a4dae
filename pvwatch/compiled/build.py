"""All use of Numba is here: it compiles a function, or loads it from the cache."""

import shutil
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from pvwatch.compiled import folders
from pvwatch.compiled.digest import digest, functions, parts_of
from pvwatch.compiled.plain import interpret

_settings: Any = numba.config  # whose attributes are made as it is imported
_registered: set[object] = set()
# Without its runtime, Numba counts no references to arrays, which took most of the diagnosis's
# time. The price is that a compiled function cannot make an array, and must be given room.
# Inlining spares each call a copy of the whole tuple of states.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "forceinline": True}


def build(function: Any, arguments: Sequence[Any], say: Callable[[str], None]) -> Any:
    """The function as machine code for such arguments. It calls `say` if that takes a while."""
    if _settings.DISABLE_JIT:  # as debuggers and coverage tools need it
        return partial(interpret, function)
    parts = parts_of(function)
    for part in set(functions(parts)) - _registered:
        _registered.add(part)
        register_jitable(**_OPTIONS)(part)
    # The name also keeps the loops of different state machines apart in the machine code.
    function.__qualname__ = f"{function.__name__}_{digest(parts | _OPTIONS)}"
    folder = folders.folder_for(f"{function.__qualname__}_numba{numba.__version__}")
    kernel = _dispatcher(function, folder)
    signature = tuple(map(numba.typeof, arguments))
    with event.install_listener("numba:compile", _OnCompiling(lambda: say(_notice(folder)))):
        for _ in range(2):
            try:
                kernel.compile(signature)
                break
            except (EOFError, UnpicklingError):  # a power cut has left a file short
                shutil.rmtree(folder or "", ignore_errors=True)
            except OSError as error:
                say(f"Cannot use the cache, so each start compiles anew: {error.strerror}.")
                if not kernel.signatures:
                    kernel = _dispatcher(function, None)
    return kernel


def _dispatcher(function: Any, folder: Path | None) -> Any:
    """Numba reads the setting only now, so a plug-in's own functions stay out of our folder."""
    before, _settings.CACHE_DIR = _settings.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        _settings.CACHE_DIR = before


def _notice(folder: Path | None) -> str:
    compiling = "Compiling the detectors, which can take a minute or more."
    if folder:
        return f"{compiling} Later starts will load them from {folder.parent}."
    tried = " or ".join(str(place.parent) for place in folders.places())
    return (
        f"{compiling} Each start does so, since pvwatch cannot write to {tried}. "
        "Set CACHE_DIRECTORY to a folder that it can write to."
    )


class _OnCompiling(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _: object) -> None:
        self._action()

    def on_end(self, _: object) -> None:
        pass
