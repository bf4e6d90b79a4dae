"""SIGINT and SIGTERM are requests to stop, and end the process with status 0."""

import asyncio
import signal
import sys
from collections.abc import Callable, Coroutine
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def exit_on_signal() -> None:
    """For the time of the start, when there is nothing to save yet."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))


def run_until_signal(main: Callable[[asyncio.Event], Coroutine[Any, Any, None]]) -> None:
    """Run `main`, which is to return soon after its event is set."""

    async def guarded() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in STOP_SIGNALS:
            loop.add_signal_handler(number, stop.set)
        try:
            await main(stop)
        finally:
            for number in STOP_SIGNALS:  # a second Ctrl-C must not break into the last steps
                loop.remove_signal_handler(number)
                signal.signal(number, signal.SIG_IGN)

    asyncio.run(guarded())
