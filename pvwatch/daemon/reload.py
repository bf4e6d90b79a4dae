"""Loads the config and the plug-ins anew on request, while the old ones go on working."""

import asyncio
import ctypes
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import TypeVar

from pvwatch.config.schema import Config
from pvwatch.daemon.signals import Hangup
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.containment import Overdue
from pvwatch.errors import InputError
from pvwatch.ingest.live.sessions import require_live_input
from pvwatch.plugins.modules import MODULE_PREFIX

LOAD_LIMIT = 120.0  # s: several times what the largest config takes, so only a hang reaches it

T = TypeVar("T")
Loaded = tuple[Config, Sequence[Rule]]


class Reloader:
    def __init__(self, load: Callable[[], Loaded], hangup: Hangup) -> None:
        self._load, self._hangup = load, hangup
        self._loading: asyncio.Task[Loaded] | None = None

    def poll(self, running: Config) -> Loaded | None:
        """What has finished loading, if anything. Raises what is wrong with it."""
        if self._loading is None:
            if self._hangup.take():  # one that comes while it loads makes it load once more
                self._loading = asyncio.create_task(aside(self._load, LOAD_LIMIT))
            return None
        if not self._loading.done():
            return None
        done, self._loading = self._loading, None
        config, rules = done.result()
        require_live_input(config)
        for key, changed in (
            ("state_dir", config.state_dir.resolve() != running.state_dir.resolve()),
            ("http.listen", config.http.listen != running.http.listen),
            ("whether http has tls", bool(config.http.tls) != bool(running.http.tls)),
        ):
            if changed:
                raise InputError(
                    f"A reload cannot change {key}. Restart pvwatch, or change it back."
                )
        return config, rules


async def aside(work: Callable[[], T], limit: float) -> T:
    """Runs users' code in a thread that holds up neither the loop nor the exit."""
    result: Future[T] = Future()
    result.set_running_or_notify_cancel()

    def run() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)
        except BaseException as error:  # it would end the event loop
            result.set_exception(InputError(f"A plug-in raised {type(error).__name__}."))

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    waiting = asyncio.wrap_future(result)
    try:
        done, _ = await asyncio.wait([waiting], timeout=limit)
        hint = _where_it_hangs(thread)
    finally:
        if waiting.cancel():  # an endless loop would slow the engine for good
            ident, error = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Overdue)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, error)
    if not done:
        raise InputError(f"Loading had not finished after {limit:g} s. {hint}")
    return waiting.result()


def _where_it_hangs(thread: threading.Thread) -> str:
    innermost = sys._current_frames().get(thread.ident or 0)
    for frame, line in traceback.walk_stack(innermost) if innermost else ():
        if str(frame.f_globals.get("__name__")).startswith(MODULE_PREFIX):
            return f"A plug-in hangs at {frame.f_code.co_filename}:{line}."
    return "Does a plug-in hang?"
