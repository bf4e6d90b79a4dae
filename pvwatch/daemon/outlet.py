"""Output that goes on when nobody reads its pipe, or its disk is full."""

import atexit
import io
import os
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TextIO

import structlog

MAX_WAITING = 4_000_000  # bytes: an alert for each of several thousand inverters at once
PATIENCE = 2.0  # s that the exit waits for the last lines

log = structlog.get_logger()


def unblocked(stream: TextIO) -> TextIO:
    """A stream to the same file that never blocks. It drops the lines that it cannot write."""
    try:
        outlet = _Outlet(stream.fileno())
    except (OSError, AttributeError):  # it is in memory, or closed
        return stream
    return io.TextIOWrapper(outlet, stream.encoding, "backslashreplace", line_buffering=True)


class _Outlet(io.RawIOBase):
    """Writes in a thread, since O_NONBLOCK would also affect all others that share the file."""

    name = "<outlet>"

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._waiting: SimpleQueue[bytes | threading.Event] = SimpleQueue()
        self._taken = self._done = 0  # bytes
        self._lost = 0  # lines
        threading.Thread(target=self._keep_writing, daemon=True).start()
        atexit.register(self._drain)

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        data = bytes(data)
        if self._taken - self._done < MAX_WAITING:
            self._taken += len(data)
            self._waiting.put(data)
        else:
            self._lost += data.count(b"\n")
        return len(data)

    def _keep_writing(self) -> None:
        while True:
            if isinstance(item := self._waiting.get(), threading.Event):
                item.set()
                continue
            rest = item
            with suppress(OSError):
                while rest:
                    rest = rest[os.write(self._descriptor, rest) :]
            self._done += len(item)
            if self._lost and self._done == self._taken:
                lost, self._lost = self._lost, 0
                log.warning("log_lines_lost", count=lost, fix="Check what reads pvwatch's output.")

    def _drain(self) -> None:
        self._waiting.put(reached := threading.Event())
        reached.wait(PATIENCE)
