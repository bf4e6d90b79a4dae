"""Keeps whatever a user's code raises from ending pvwatch."""

import signal
from collections.abc import Callable


class Overdue(BaseException):
    """Breaks off a hang. Not an Exception, so that a rule's `except Exception` lets it through."""


class Contained:
    """Hands `fail` all that is raised within it, even SystemExit and CancelledError."""

    def __init__(self, fail: Callable[[BaseException], object]) -> None:
        self._fail = fail

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        if error is None or isinstance(error, Overdue) or _may_be_ctrl_c(error):
            return False
        self._fail(error)
        return True


def _may_be_ctrl_c(error: BaseException) -> bool:
    """The daemon has a handler of its own, so there only a plug-in can have raised it."""
    unhandled = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    return isinstance(error, KeyboardInterrupt) and unhandled
