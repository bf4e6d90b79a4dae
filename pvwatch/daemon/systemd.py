"""Tells systemd that the daemon is ready, and feeds its watchdog. See sd_notify(3)."""

import os
import socket
import time
from collections.abc import Callable, Mapping
from typing import Protocol

import structlog

from pvwatch.engine.results import Transition
from pvwatch.export.status import Status

log = structlog.get_logger()


class Service(Protocol):
    status: Status

    @property
    def stalled_after(self) -> float: ...


class Notifier:
    """An observer. The first tick follows the start of the HTTP server, and awaits no broker."""

    def __init__(
        self, environ: Mapping[str, str] = os.environ, clock: Callable[[], float] = time.monotonic
    ) -> None:
        address = environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        pid = str(os.getpid())
        self._watched = "WATCHDOG_USEC" in environ and environ.get("WATCHDOG_PID", pid) == pid
        self._clock = clock
        self._told: str | None = None  # the last status line that got through
        self._warned = False

    def __call__(self, daemon: Service, _: list[Transition]) -> None:
        if not self._address:
            return
        stalled = self._clock() - daemon.status.advanced > daemon.stalled_after
        line = "The engine stands still" if stalled else _describe(daemon.status)
        fields = ["READY=1"] if self._told is None else []
        if line != self._told:
            fields.append(f"STATUS={line}")
        if self._watched and not stalled:  # at every tick, which suits any WatchdogSec from 2 s
            fields.append("WATCHDOG=1")
        if fields and self._send("\n".join(fields)):
            self._told = line

    def _send(self, message: str) -> bool:
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
                manager.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)
        except OSError as error:
            if not self._warned:
                fix = "Outside systemd, unset NOTIFY_SOCKET. Within it, allow AF_UNIX."
                log.warning("notify_failed", error=str(error), fix=fix)
            self._warned = True
            return False
        return True


def _describe(status: Status) -> str:
    """Only numbers, so that no name from the config can break the line."""
    connected = status.input.connected
    return (
        f"Inverters: {len(status.layout.inverters)}, "
        f"brokers connected: {sum(connected.values())} of {len(connected)}, "
        f"open alerts: {len(status.snapshot.open_alerts)}"
    )
