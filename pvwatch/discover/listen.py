"""Listens to brokers for a limited time, with a clean session and a random client id."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import structlog
from structlog.typing import EventDict

from pvwatch.config.schema import DEFAULT_BROKER, Broker, KeepAlive
from pvwatch.discover.watch import Watch
from pvwatch.discover.words import visible
from pvwatch.errors import Failure
from pvwatch.ingest.live.mqtt import Link, Session, quiet_library_logs

ID_BYTES = 5  # in hex after "pvwatchsurvey", 23 characters: all that a broker must accept
_FAILURES = {
    "broker_unreachable": "Cannot reach {}",
    "broker_refused": "Refused by {}",
    "broker_untrusted": "Cannot trust {}",
}


@dataclass(frozen=True)
class Tap:
    """One connection, and what to do with its messages."""

    name: str
    broker: Broker
    topics: Sequence[str]
    receive: Callable[[str, bytes, bool], None]
    keep_alives: Sequence[KeepAlive] = ()
    optional: bool = False  # its errors are not reported
    reword: Callable[[str], str] = str  # for a fix that names the config's keys


def taps_for(watch: Watch, keep_alives: Callable[[str], Sequence[KeepAlive]]) -> list[Tap]:
    """`#` gets a connection of its own: some brokers refuse it, or would send messages twice."""

    def receive(name: str, topic: str, payload: bytes, retained: bool) -> None:
        watch.receive(name, topic, payload, retained, time.time())

    def overhear(name: str, topic: str, _payload: bytes, _retained: bool) -> None:
        watch.overhear(name, topic)

    taps = []
    for name, decoder in watch.decoders.items():
        broker, asks = watch.config.all_brokers[name], keep_alives(name)
        taps.append(Tap(name, broker, decoder.topics, partial(receive, name), asks))
        taps.append(Tap(name, broker, ["#"], partial(overhear, name), optional=True))
    return taps


class _Guest(Link):
    """A link that reports its errors to the command's user instead of the log."""

    def __init__(self, tap: Tap, changed: asyncio.Event, warn: Callable[[str], None]) -> None:
        self.tap, self._changed, self._warn = tap, changed, warn
        self.was_up = False
        self.failure: str | None = None  # of the first attempt
        client_id = f"pvwatchsurvey{secrets.token_hex(ID_BYTES)}"
        session = Session(client_id, False, dict.fromkeys(tap.topics, 0), tap.keep_alives)
        super().__init__(tap.name, tap.broker, session, tap.receive, self._note_state)
        self._log = structlog.wrap_logger(None, [self._note_event], structlog.BoundLogger)

    def _note_state(self, up: bool) -> None:
        self.was_up |= up
        self._changed.set()

    def _note_event(self, _logger: object, _level: str, entry: EventDict) -> EventDict:
        tap, event = self.tap, entry["event"]
        broker = "the broker" if tap.name == DEFAULT_BROKER else f"broker '{tap.name}'"
        broker += f" at {tap.broker.host}:{self._port}"
        if tap.optional:
            raise structlog.DropEvent
        if event in _FAILURES and not self.was_up:
            fix = tap.reword(entry["fix"].removesuffix(" pvwatch keeps trying."))
            self.failure = f"{_FAILURES[event].format(broker)}: {entry['error'].rstrip('.')}. {fix}"
            self._changed.set()
        elif event == "broker_lost":
            self._warn(f"Warning: lost {broker}. Rates will come out too low.")
        elif event == "subscription_refused":
            self._warn(f"Warning: {broker} refused {', '.join(entry['topics'])}. {entry['fix']}")
        raise structlog.DropEvent


async def listen(
    taps: Sequence[Tap],
    duration: float,
    stop: asyncio.Event,
    on_start: Callable[[], None],
    warn: Callable[[str], None],
) -> float:
    """The seconds for which it listened, from when all brokers were connected."""
    quiet_library_logs()
    changed = asyncio.Event()
    guests = [_Guest(tap, changed, warn) for tap in taps]
    needed = [guest for guest in guests if not guest.tap.optional]
    listened = 0.0

    async def spend() -> None:
        nonlocal listened
        while not all(guest.was_up for guest in needed):
            await changed.wait()
            changed.clear()
            if any(guest.failure for guest in needed):
                stop.set()
                return
        on_start()
        began = time.monotonic()
        try:
            await asyncio.sleep(duration)
        finally:
            listened = time.monotonic() - began
            stop.set()

    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(job) for job in (spend(), *(guest.run() for guest in guests))]
        await stop.wait()
        for task in tasks:
            task.cancel()
    if failures := [guest.failure for guest in needed if guest.failure]:
        raise Failure("\n".join(map(visible, failures)))
    if not all(guest.was_up for guest in needed):
        raise Failure("Stopped before every broker had answered. Check host and port.")
    return listened
