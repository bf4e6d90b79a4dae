"""SIGINT and SIGTERM are requests to stop, and end the process with status 0. SIGHUP reloads."""

import asyncio
import os
import signal
import sys
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Made on demand. An unreachable broker holds one; the default six could leave none for a commit.
MAX_THREADS = 256
# s that a thread waits for the interpreter. A step asks for it anew after each of NumPy's calls, so
# Python's 5 ms would add up to seconds while a commit, a scrape or a page is at work.
SWITCH_INTERVAL = 0.0005


class Hangup:
    """Catches SIGHUP from now on. systemd would not restart a process that SIGHUP had ended."""

    def __init__(self) -> None:
        self._came = False
        signal.signal(signal.SIGHUP, self._note)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGHUP])  # held back by `__main__`

    def take(self) -> bool:
        """Whether one came since the last time that this was true."""
        if not self._came:
            return False
        self._came = False
        return True

    def _note(self, *_: object) -> None:
        self._came = True


def exit_on_signal() -> None:
    """For the time of the start, when there is nothing to save yet."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))


@contextmanager
def exiting_at_once() -> Iterator[None]:
    """For compiling and for loading plug-ins, which could swallow an exception on its way out."""
    before = [signal.signal(number, lambda *_: os._exit(0)) for number in STOP_SIGNALS]
    try:
        yield
    finally:
        for number, handler in zip(STOP_SIGNALS, before, strict=True):
            signal.signal(number, handler)


def run_until_signal(main: Callable[[asyncio.Event], Coroutine[Any, Any, None]]) -> None:
    """Run `main`, which is to return soon after its event is set."""

    async def guarded() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        loop.set_default_executor(ThreadPoolExecutor(MAX_THREADS))
        for number in STOP_SIGNALS:
            loop.add_signal_handler(number, stop.set)
        try:
            await main(stop)
        finally:
            for number in STOP_SIGNALS:  # a second Ctrl-C must not break into the last steps
                loop.remove_signal_handler(number)
                signal.signal(number, signal.SIG_IGN)
            signal.signal(signal.SIGHUP, signal.SIG_IGN)

    sys.setswitchinterval(SWITCH_INTERVAL)
    asyncio.run(guarded())
