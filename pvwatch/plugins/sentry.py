"""A small process that ends pvwatch when a user's code hangs for good, and says why.

A thread would not do, since compiled code may hold the interpreter's lock. This file is also that
process's script, so it imports nothing of pvwatch.
"""

import ctypes
import json
import math
import os
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

TICK = 0.5  # s between looks at the orders, which is little beside their limits
FAREWELL = 2.0  # s to write the message and the marker, since the disk or the log may hang as well


class LastWords(NamedTuple):
    said: str | dict[str, str]  # on stderr: a line of text, or an entry of the log
    marker: tuple[str, str] | None = None  # the path and the text of a file to leave behind


_sentry: "subprocess.Popen[bytes] | None" = None
_starting = threading.Lock()


def watch(seconds: float, last_words: LastWords) -> None:
    """Ends this process unless the thread calls this again in time, or `stand_down`.

    The exit status is the number of SIGUSR2.
    """
    global _sentry
    with _starting, suppress(OSError):  # run the rules even if the sentry cannot start
        if _sentry is None or _sentry.poll() is not None:
            # A handler in Python would never run, and a container's first process ignores SIGKILL.
            libc = ctypes.CDLL(None)
            libc.signal(signal.SIGUSR2, libc._exit)
            command = [sys.executable, "-I", "-S", __file__, str(os.getpid())]
            _sentry = subprocess.Popen(
                command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
            )
    _tell(seconds, last_words)


def stand_down() -> None:
    _tell(math.inf, None)


def _tell(seconds: float, last_words: LastWords | None) -> None:
    if _sentry and _sentry.stdin:
        order = json.dumps([threading.get_ident(), seconds, last_words])
        with suppress(OSError):  # the next `watch` starts another
            _sentry.stdin.write(f"{order}\n".encode())


def _keep_watch(parent: int) -> None:
    """Returns when the parent is gone."""
    orders: dict[int, tuple[float, Any]] = {}  # when each is due, and its last words, by thread
    awake, unread = 0.0, b""
    while True:
        began = time.monotonic()
        has_news = select.select([0], [], [], TICK)[0]
        awake += min(time.monotonic() - began, TICK)  # time under Ctrl-Z counts against no rule
        read = os.read(0, 2**16) if has_news else None
        if read == b"" or os.getppid() != parent:
            return
        *lines, unread = (unread + (read or b"")).split(b"\n")
        for thread, seconds, last_words in map(json.loads, lines):
            orders[thread] = awake + seconds, last_words
        for due, last_words in orders.values():
            if due <= awake:
                saying = threading.Thread(target=_say, args=last_words, daemon=True)
                saying.start()
                saying.join(FAREWELL)
                os.kill(parent, signal.SIGUSR2)
                return


def _say(said: str | dict[str, str], marker: tuple[str, str] | None) -> None:
    if marker:
        with suppress(OSError):
            file = Path(marker[0])
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(marker[1])
    if isinstance(said, dict):
        now = datetime.now(UTC).isoformat().replace("+00:00", "Z")
        said = json.dumps({"timestamp": now, "level": "error"} | said)
    with suppress(OSError):
        os.write(2, f"{said}\n".encode(errors="replace"))


if __name__ == "__main__":
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):  # sent to the whole group
        signal.signal(number, signal.SIG_IGN)
    _keep_watch(int(sys.argv[1]))
