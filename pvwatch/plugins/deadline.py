"""Breaks off a user's code that does not return, or else ends the process."""

import signal
import threading
from collections.abc import Callable
from typing import TypeVar

from pvwatch.engine.rules.containment import Overdue
from pvwatch.plugins import sentry
from pvwatch.plugins.sentry import LastWords

AGAIN = 0.1  # s between attempts, since a bare `except:` swallows one
GRACE = 5.0  # s of attempts, after which the hang counts as uninterruptible
BEAT = 1.0  # s between signs of life; well under GRACE

T = TypeVar("T")


def within(seconds: float, work: Callable[[], T], last_words: LastWords | None = None) -> T:
    """Raises Overdue if the work takes longer. Only in the main thread of a Unix process.

    A retry loop may swallow that for ever, and compiled code may never see it. With `last_words`,
    the process then ends.
    """
    if not hasattr(signal, "setitimer"):
        return work()
    if threading.current_thread() is not threading.main_thread():
        return _in_a_thread(seconds, work, last_words) if last_words else work()
    working, overdue = True, None

    def interrupt(*_: object) -> None:
        nonlocal overdue
        if working:
            overdue = Overdue(f"it had not returned after {seconds:.0f} s")
            raise overdue

    if last_words:
        sentry.watch(seconds + GRACE, last_words)
    handler = signal.signal(signal.SIGALRM, interrupt)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds, AGAIN)
    try:
        result = work()
    finally:
        working = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, *timer)  # someone else's, such as a test runner's
        if last_words:
            sentry.stand_down()
    if overdue:  # the work has swallowed it
        raise overdue
    return result


def _in_a_thread(seconds: float, work: Callable[[], T], last_words: LastWords) -> T:
    """Tolerates a hang, unless it holds the interpreter's lock and so stops all threads."""
    watched, done = threading.Event(), threading.Event()

    def beat() -> None:
        while not done.is_set():
            sentry.watch(seconds + GRACE, last_words)
            watched.set()
            done.wait(BEAT)
        sentry.stand_down()

    threading.Thread(target=beat, daemon=True).start()
    try:
        watched.wait()
        return work()
    finally:
        done.set()
