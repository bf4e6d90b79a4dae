"""The way from MQTT messages to the engine's samples, with a count and a log of what is lost.

It is told the time, like the cursor, so it runs the same without a network or a clock.
"""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import numpy as np
import structlog

from pvwatch.config.schema import Config, zone
from pvwatch.config.tree import Source, address, list_sources
from pvwatch.durations import spoken
from pvwatch.engine.input.samples import Samples
from pvwatch.ingest.live.buffer import (
    CAPACITY,
    Arrivals,
    ReadingBuffer,
    Stray,
)
from pvwatch.ingest.live.cursor import OUTAGE_WAIT, Cursor, keeps_backlog
from pvwatch.ingest.live.health import InputHealth
from pvwatch.ingest.live.payloads import REASONS, Decoder, fix_for
from pvwatch.ingest.live.payloads.limits import MAX_AHEAD, MAX_BEHIND
from pvwatch.ingest.live.throttle import Throttle

QUIET_PERIOD = 600.0  # s between lines about the same problem: an inverter may send NaN all night
PROBLEMS_PER_PERIOD = 20  # more lines would repeat one cause for a whole fleet
STRAY_PERIOD = 10.0  # s between looks for stray clocks
STRAYS_PER_PERIOD = 5  # names the channels of one device at once, and a fleet in time
MAX_USEFUL_LATENESS = 900.0  # s. A longer lag is a wrong clock or zone, not a slow link
EXCERPT = 120  # bytes of a bad payload: enough to recognize it

log = structlog.get_logger()

Waiting = dict[str, list[tuple[int, float]]]  # steps and values, by the source's name


class Receiver:
    def __init__(
        self,
        config: Config,
        resume: int | None,
        wall: float,
        steady: float,
        capacity: int = CAPACITY,
    ) -> None:
        self.sources = list_sources(config)
        self._buffer = ReadingBuffer(self.sources, capacity)
        self._cursor = Cursor(config, self._buffer, resume, wall, steady)
        zones = {name: zone(site.timezone) for name, site in config.sites.items()}
        queued = {name: keeps_backlog(config, name, self.sources) for name in config.all_brokers}
        self._expects_backlog = any(queued.values())
        wider = {name: broker.subscribe for name, broker in config.all_brokers.items()}
        timing = zones, config.lateness, config.catch_up
        self._terms = self.sources, list(queued.items()), wider, timing
        self._decoders = {
            name: Decoder(
                [s for s in self.sources if s.spec.topic and s.spec.broker == name],
                self._buffer.add,
                partial(self._reject, name),
                zones,
                lambda: self.now(self._buffer.arrival),
                wider[name],
                self._buffer.add_all,
            )
            for name in config.all_brokers
        }
        self._connected = dict.fromkeys(config.all_brokers, False)
        self._messages = dict.fromkeys(config.all_brokers, 0)
        self._rejected = dict.fromkeys(REASONS, 0)
        self._throttle = Throttle(QUIET_PERIOD, PROBLEMS_PER_PERIOD)
        self._overflow_throttle = Throttle(QUIET_PERIOD, 1)
        self._overflow_logged = 0
        self._strays_due = steady
        self._restored: Waiting = {}
        if lead := self._cursor.clock.lead:
            log.warning("clock_behind_state", lead_s=round(lead), fix="Check the host's clock.")

    @property
    def step(self) -> int:
        """The next step to be handed to the engine."""
        return self._cursor.step

    def now(self, steady: float) -> float:
        """The present in data time, which never goes back."""
        return self._cursor.clock.from_steady(steady)

    def topics(self, broker: str) -> list[str]:
        return list(self._decoders[broker].topics)

    def publish_through(self, broker: str, publish: Callable[[str, bytes], None]) -> None:
        """Sets the function that publishes this broker's Sparkplug rebirth requests."""
        self._decoders[broker].publish = publish

    def receive(
        self, broker: str, topic: str, payload: bytes, retained: bool, steady: float
    ) -> None:
        self._messages[broker] += 1
        self._buffer.arrival = steady
        self._decoders[broker].decode(topic, payload, retained)

    def is_connected(self, broker: str) -> bool:
        return self._connected[broker]

    def set_connected(self, broker: str, up: bool, steady: float) -> None:
        self._connected[broker] = up
        self._cursor.set_connected(broker, up, steady)
        self._buffer.arrival = steady
        self._decoders[broker].set_connected(up)

    def excuse_pause(self, steady: float) -> None:
        self._cursor.excuse_pause(steady)

    def due(self, wall: float, steady: float) -> Iterator[Samples]:
        yield from self._cursor.due(wall, steady)
        self._report(steady)

    def rest(self, wall: float, steady: float) -> Iterator[Samples]:
        """The last blocks before a stop. Seconds that a backlog may yet add to are left open."""
        if self._cursor.catching_up:  # the links are closed, so their silence says nothing
            return iter(())
        return (self.due if self._expects_backlog else self._cursor.rest)(wall, steady)

    def drain(self, wall: float, steady: float) -> Waiting:
        """Takes out all that waits for its step, for another receiver to `restore`."""
        names, buffer = self._names(), self._buffer

        def ahead() -> Iterator[Samples]:
            for step in buffer.steps_before(sys.maxsize).tolist():
                yield buffer.take(step, step + 1)

        waiting: Waiting = {}
        for block in chain(self._cursor.rest(wall, steady), ahead()):
            rows, columns = (found.tolist() for found in block.arrived.nonzero())
            values = block.values[block.arrived].tolist()
            for row, column, value in zip(rows, columns, values, strict=True):
                waiting.setdefault(names[column], []).append((block.start + row, value))
        return waiting

    def restore(self, waiting: Waiting) -> None:
        rows = [
            (index, step, value)
            for index, name in enumerate(self._names())
            for step, value in waiting.get(name, ())
        ]
        source, step, value = np.array(rows, float).reshape(-1, 3).T
        found = Arrivals(source.astype(np.int64), step, value, np.full(len(rows), np.nan))
        no_lag, backlog = np.zeros(len(rows)), np.ones(len(rows), bool)
        self._buffer.place(found, step, no_lag, backlog, self._cursor.step)
        self._restored = waiting

    def restored(self) -> Waiting:
        """What `restore` was given and still waits for its step."""
        step = self.step
        self._restored = {
            name: left
            for name, readings in self._restored.items()
            if (left := [reading for reading in readings if reading[0] >= step])
        }
        return self._restored

    def reads_like(self, other: "Receiver") -> bool:
        return self._terms == other._terms

    def count_on_from(self, old: "Receiver") -> None:
        """Carries the counters and the clock's corrections over a reload."""
        self._cursor.succeed(old._cursor)
        self._messages = {name: old._messages.get(name, 0) for name in self._messages}
        self._rejected = dict(old._rejected)
        for reason, count in old._buffer.rejected.items():
            self._buffer.rejected[reason] += count
        was = {name: index for index, name in enumerate(old._names())}
        for index, name in enumerate(self._names()):
            if name in was:
                self._buffer.rejected_by_source[index] += old._buffer.rejected_by_source[was[name]]
                self._buffer.last_seen[index] = old._buffer.last_seen[was[name]]
                self._buffer.refusals.last[index] = old._buffer.refusals.last[was[name]]

    def health(self) -> InputHealth:
        clock, buffer = self._cursor.clock, self._buffer
        reasons = self._rejected | buffer.rejected
        to_unix, refusals = clock.from_steady(0.0) - clock.lead, buffer.refusals.last.copy()
        refusals["time"] += to_unix
        return InputHealth(
            connected=dict(self._connected),
            messages=dict(self._messages),
            rejected={r: self._rejected.get(r, 0) + buffer.rejected.get(r, 0) for r in reasons},
            rejected_by_source=buffer.rejected_by_source.copy(),
            last_seen=buffer.last_seen + to_unix,
            buffered=len(buffer),
            clock_lead=clock.lead,
            refusals=refusals,
        )

    def _names(self) -> list[str]:
        """Names that stay when units are added or removed. A channel's parts are numbered."""
        parts: Counter[str] = Counter()
        names = []
        for source in self.sources:
            channel = f"{address(source.labels)}/{source.channel}"
            names.append(f"{channel}/{parts[channel]}")
            parts[channel] += 1
        return names

    def _reject(
        self, broker: str, reason: str, source: Source | None, topic: str, payload: bytes
    ) -> None:
        self._rejected[reason] += 1
        if source:
            self._buffer.rejected_by_source[source.index] += 1
            self._buffer.refusals.note(source.index, reason, self._buffer.arrival)
        else:
            self._buffer.refusals.note_message(broker, topic, reason, self._buffer.arrival)
        problem = (reason, source.index if source else broker)
        if times := self._throttle.admit(problem, self._buffer.arrival):
            log.warning(
                "payload_rejected",
                reason=reason,
                **(_named(source) if source else {"broker": broker}),
                topic=topic,
                payload=payload[:EXCERPT].decode(errors="replace"),
                times=times,
                fix=fix_for(reason),
            )

    def _report(self, steady: float) -> None:
        clock = self._cursor.clock
        if clock.stepped:
            log.warning("clock_stepped", by_s=round(clock.stepped), lead_s=round(clock.lead))
        dropped = self._buffer.rejected["overflow"] - self._overflow_logged
        if dropped and self._overflow_throttle.admit("overflow", steady):
            self._overflow_logged += dropped
            fix = "Lower lateness or catch_up, or split the sites between daemons."
            log.error("buffer_full", dropped=dropped, fix=fix)
        for late in self._cursor.late_backlogs(steady):
            fix = (
                "If the broker starts after pvwatch, raise catch_up to cover its delay. "
                f"A broker that is lost later is awaited for {spoken(OUTAGE_WAIT)} at most."
            )
            facts = {"broker": late.broker, "readings": late.readings, "away_s": round(late.away)}
            log.warning("backlog_late", **facts, fix=fix)
        if steady >= self._strays_due:
            self._strays_due = steady + STRAY_PERIOD
            for stray in self._buffer.strays(steady, STRAYS_PER_PERIOD):
                log.warning(
                    "stamps_rejected",
                    **_named(stray.source),
                    topic=stray.source.spec.topic,
                    lag_s=round(stray.lag, 1),
                    fix=_stray_fix(stray),
                )


def _named(source: Source) -> dict[str, str]:
    return {"unit": address(source.labels), "channel": source.channel}


def _stray_fix(stray: Stray) -> str:
    otherwise = "or set `clock: arrival` on the channel."
    if 0 < stray.lag <= MAX_USEFUL_LATENESS:
        return (
            f"Raise lateness to {math.ceil(stray.lag) + 1}s, set the device's clock, {otherwise} "
            "If all devices lag alike, look for a wrong clock on this host, or an overload."
        )
    if not -MAX_AHEAD <= stray.lag <= MAX_BEHIND:
        otherwise = "or set `clock: device_or_arrival` on the channel."
    side = "behind" if stray.lag > 0 else "ahead"
    return (
        f"Its stamps are {spoken(abs(stray.lag))} {side}. "
        f"Check the device's clock and time zone, {otherwise}"
    )
