"""Decides which steps of the live stream are due, and where in time each reading belongs.

It is told two times: `wall`, the host's Unix time, which may step, and `steady`, a monotonic clock.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pvwatch.config.schema import Config
from pvwatch.config.tree import Source, longest_delay
from pvwatch.engine.input.join import STATE_CHANNELS
from pvwatch.engine.input.samples import Bools, Floats, Ints, Samples
from pvwatch.engine.results import Alert, Transition
from pvwatch.ingest.live.buffer import Arrivals, ReadingBuffer
from pvwatch.ingest.live.payloads.limits import MAX_AHEAD

MIN_CLOCK_STEP = 2.0  # s. A smaller step only pauses or hurries the cursor for a tick or two
STALL = 5.0  # s between ticks, after which the sockets hold a backlog of their own
OUTAGE_WAIT = 10.0  # s for a lost broker to return. A longer wait would hold up BrokerDown
RECONNECT_WAIT = 8.0  # s that a link may take to find its broker: a try that hangs, and a pause
START_MARGIN = 20.0  # s beyond catch_up for a late broker's backlog; under the daemon's stall limit
BACKLOG_PAUSE = 0.8  # s. A backlog pauses for a round trip at most; a 1 Hz source, for longer
BACKLOG_TAIL = 0.1  # s. Unstamped messages this close behind an old one came from the same queue
MIN_BACKLOG_LAG = 1.0  # s. A stamp cut to whole seconds looks this old when it is new
SHORT_GAP = 10  # s of unwatched time that is stepped through, as in a quick restart
BACKLOG_GAP = 900  # s between readings of a backlog that are stepped through: the slowest loggers
MAX_CHANGE_LAG = 600.0  # s. An older change is a stale retained value, or in the wrong time zone
BLOCK_CELLS = 250_000  # steps × sources in a block: keeps each turn of the engine short
BLOCK_STEPS = 3600  # the same, for plants with few sources


def keeps_backlog(config: Config, broker: str, sources: Sequence[Source]) -> bool:
    """Whether the broker should queue for us while we are away: only stamps make that useful."""
    stamped = any(s.spec.topic and s.spec.stamped and s.spec.broker == broker for s in sources)
    return stamped and config.all_brokers[broker].qos > 0 and config.catch_up > 0


def stands(source: Source) -> bool:
    """Whether the source's last value holds until the next, so that an old one is still true."""
    return source.spec.on_change or source.channel in STATE_CHANNELS


def without_bygones(transitions: Sequence[Transition]) -> list[Transition]:
    """Leaves out alerts that open and close within these transitions, as during a catch-up."""

    def episode(alert: Alert) -> tuple[object, ...]:
        return (alert.name, alert.fired, *alert.labels.items())

    fired = {episode(t.alert) for t in transitions if t.kind == "fired"}
    over = fired & {episode(t.alert) for t in transitions if t.kind == "resolved"}
    return [t for t in transitions if episode(t.alert) not in over]


class Clock:
    """Data time: the wall clock, except that it never goes back.

    The engine cannot repeat an hour, and waiting one out would leave the plant unwatched. So after
    a step back, data time runs on, `lead` ahead of the wall clock, until a step forward or a
    restart uses the lead up.
    """

    def __init__(self, wall: float, steady: float, not_before: float) -> None:
        self.lead = not_before - wall if not_before - wall >= MIN_CLOCK_STEP else 0.0
        self.stepped = 0.0  # s by which the wall clock stepped before the last reading
        self._former_lead = 0.0  # over the wall clock as it ran before its last step
        self._wall_offset = wall - steady

    def read(self, wall: float, steady: float) -> float:
        step = wall - steady - self._wall_offset
        self._wall_offset = wall - steady
        self.stepped = step if abs(step) >= MIN_CLOCK_STEP else 0.0
        if self.stepped:
            lead = self.lead - step if self.lead - step >= MIN_CLOCK_STEP else 0.0
            self._former_lead, self.lead = lead + step, lead
        return wall + self.lead

    def from_steady(self, steady: float) -> float:
        return steady + self._wall_offset + self.lead

    def from_stamps(self, stamp: Floats, arrival: Floats, live: Bools) -> Floats:
        """Converts to data time. Our clock may have stepped without the device's doing so."""
        present, former = stamp + self.lead, stamp + self._former_lead
        fits_former = np.abs(former - arrival) < np.minimum(np.abs(present - arrival), MAX_AHEAD)
        return np.where(live & fits_former, former, present)


@dataclass(frozen=True)
class LateBacklog:
    """What a broker had queued for steps that were judged without it."""

    broker: str
    readings: int
    away: float  # s for which the broker was not connected


@dataclass
class _Feed:
    """One broker's connection. Outages are in data time, all else on the steady clock."""

    keeps_backlog: bool
    changed: float  # when it last came up or went down
    owed_from: int  # the cursor's step when we last stopped hearing it
    backlog_from: float  # what arrives between these two had been waiting at the broker
    backlog_until: float = math.inf
    up: bool = False
    away: float = 0.0  # s for which it was last down
    late: int = 0  # readings of its backlog that came too late, and are not yet logged
    outages: list[tuple[float, float]] = field(default_factory=lambda: [(-math.inf, math.inf)])

    def expects_backlog(self, steady: float, awaited_until: float | None = None) -> bool:
        """`awaited_until` takes the place of the usual wait for a broker that is down."""
        if not self.keeps_backlog:
            return False
        if self.up:
            return steady < self.backlog_until + BACKLOG_PAUSE
        return steady < (self.changed + OUTAGE_WAIT if awaited_until is None else awaited_until)

    def follow_backlog(self, old_arrivals: Floats, catch_up: float) -> None:
        """The backlog lasts for as long as old readings keep coming."""
        later = old_arrivals[old_arrivals + BACKLOG_TAIL > self.backlog_until]
        pauses = np.flatnonzero(np.diff(later, prepend=self.backlog_until) > BACKLOG_PAUSE)
        run = later[: pauses[0]] if len(pauses) else later
        if len(run):
            self.backlog_until = min(float(run[-1]) + BACKLOG_TAIL, self.changed + catch_up)


class Cursor:
    """Runs `lateness` behind the clock, and turns the buffer into the engine's samples."""

    def __init__(
        self, config: Config, buffer: ReadingBuffer, resume: int | None, wall: float, steady: float
    ) -> None:
        """`resume` is the engine's next step, or None if it has taken none."""
        self.clock = Clock(wall, steady, not_before=wall if resume is None else resume)
        self._watched_from = int(self.clock.read(wall, steady))
        self.step = self._watched_from if resume is None else resume
        self._config, self._buffer = config, buffer
        self._ticked = steady
        self._moved = False
        self._starting = True  # until the process has taken its first step
        self._first_due = math.inf  # when `due` was first called
        self._waiting_since: float | None = None
        sources = buffer.sources
        self._delay = np.array([s.spec.delay for s in sources], float)
        self._longest_delay = longest_delay(sources)
        self._lateness = config.lateness + self._longest_delay
        self._feeds = {
            name: _Feed(keeps_backlog(config, name, sources), steady, self.step, steady)
            for name in config.all_brokers
        }
        self._broker_of = np.array(
            [list(self._feeds).index(s.spec.broker) if s.spec.topic else -1 for s in sources]
        )
        self._stands = np.array([stands(s) for s in sources], bool)
        self._is_state = np.array([s.channel in STATE_CHANNELS for s in sources], bool)
        self._newest = np.full(len(sources), -np.inf)  # the time of each source's newest reading
        self._block = max(1, min(BLOCK_STEPS, BLOCK_CELLS // max(1, len(sources))))

    @property
    def catching_up(self) -> bool:
        """Whether the last call of `due` waited for a backlog."""
        return self._waiting_since is not None

    def succeed(self, old: "Cursor") -> None:
        """After a reload, keeps the clock's corrections and skips the wait for brokers."""
        self.clock, self._starting = old.clock, old._starting

    def excuse_pause(self, steady: float) -> None:
        """We did not read the sockets for a while, so their silence does not end a backlog."""
        for feed in self._feeds.values():
            if feed.up and feed.expects_backlog(self._ticked):
                feed.backlog_until = steady

    def set_connected(self, broker: str, up: bool, steady: float) -> None:
        feed, now = self._feeds[broker], self.clock.from_steady(steady)
        if up == feed.up:
            return
        lasted, feed.up, feed.changed = steady - feed.changed, up, steady
        if up:
            feed.backlog_until, feed.away = steady, lasted
            began, _ = feed.outages.pop()
            made_good = feed.keeps_backlog and began >= self.step
            if self._moved and not made_good:
                feed.outages.append((began, now))
            if self._starting and feed.keeps_backlog and began == -math.inf:
                self._watched_from = int(now)  # so the wait does not count as missing data
        else:
            feed.owed_from = self.step
            feed.backlog_from, feed.backlog_until = steady, math.inf
            feed.outages.append((now, math.inf))

    def due(self, wall: float, steady: float) -> Iterator[Samples]:
        """The blocks that the engine should take now. Call it about once a second."""
        now = self._tick(wall, steady)
        end = math.floor(now - self._lateness)
        if not self._waits(steady) and end > self._watched_from:
            self._starting = False
            yield from self._blocks(end)

    def rest(self, wall: float, steady: float) -> Iterator[Samples]:
        """All that has arrived, for a shutdown: the broker will not send it again."""
        heard_until = self._tick(wall, steady) - self._longest_delay
        waiting = self._buffer.steps_before(int(heard_until) + 1)
        if len(waiting):
            yield from self._blocks(int(waiting[-1]) + 1)

    def late_backlogs(self, steady: float) -> Iterator[LateBacklog]:
        """Reports each backlog that came too late, once it has ended."""
        for name, feed in self._feeds.items():
            if feed.late and feed.up and not feed.expects_backlog(steady):
                late, feed.late = feed.late, 0
                yield LateBacklog(name, late, feed.away)

    def _tick(self, wall: float, steady: float) -> float:
        now = self.clock.read(wall, steady)
        for new in self._buffer.collect():
            self._place(new)
        stalled = steady - self._ticked > STALL
        self._ticked = steady
        if stalled or self.clock.stepped > 0:
            self._watched_from = math.floor(now - self._lateness)
        for feed in self._feeds.values():
            if stalled and feed.up:
                feed.changed = feed.backlog_from = feed.backlog_until = steady
                feed.owed_from = self.step
        return now

    def _place(self, new: Arrivals) -> None:
        delay = self._delay[new.source]
        new = replace(new, stamp=new.stamp - delay)
        stamped = ~np.isnan(new.stamp)
        arrival = new.arrival + self.clock.from_steady(0.0)
        time = self.clock.from_stamps(new.stamp, arrival, live=stamped)
        old = arrival - time > max(self._lateness, MIN_BACKLOG_LAG)
        broker = self._broker_of[new.source]
        backlog = np.zeros(len(time), np.bool_)
        for index, feed in enumerate(self._feeds.values()):
            own = broker == index
            from_before = own & old & (time < self.clock.from_steady(feed.changed))
            feed.follow_backlog(new.arrival[from_before], self._config.catch_up)
            waited = own & (new.arrival >= feed.backlog_from) & (new.arrival <= feed.backlog_until)
            # Without a queue, only retained messages have waited, and those that pass are stamped.
            backlog |= waited if feed.keeps_backlog else waited & stamped
            if feed.keeps_backlog:  # what is older than `owed_from` is retained, or a repeat
                passed = (time >= feed.owed_from) & (time < self.step)
                feed.late += int(np.count_nonzero(waited & passed & ~self._is_state[new.source]))
        backlog &= stamped | ~self._stands[new.source]
        time = self.clock.from_stamps(new.stamp, arrival, live=~backlog)
        time = np.where(stamped, time, arrival - delay)
        never_late = ~stamped | (backlog & self._is_state[new.source])  # as a retained limit
        never_late |= self._still_stands(new.source, time, arrival - time)
        time = np.where(never_late, np.maximum(time, self.step), time)
        self._buffer.place(new, time, np.where(stamped, arrival - time, 0.0), backlog, self.step)

    def _still_stands(self, source: Ints, time: Floats, lag: Floats) -> Bools:
        """The newest reading of a source that sends only changes is still true, even if late."""
        plausible = lag >= -MAX_AHEAD
        np.maximum.at(self._newest, source[plausible], time[plausible])
        stands: Bools = self._stands[source] & (lag <= MAX_CHANGE_LAG)
        return stands & (time >= self._newest[source])

    def _waits(self, steady: float) -> bool:
        self._first_due = min(self._first_due, steady)
        longest, awaited_until = self._config.catch_up, None
        if self._starting:  # after a reboot, the broker with our backlog may start after us
            awaited_until = self._first_due + longest + RECONNECT_WAIT
            longest += START_MARGIN
        if any(feed.expects_backlog(steady, awaited_until) for feed in self._feeds.values()):
            if self._waiting_since is None:
                self._waiting_since = steady
            if steady - self._waiting_since < longest:
                return True
        self._waiting_since = None
        return False

    def _blocks(self, end: int) -> Iterator[Samples]:
        for begin, stop in self._spans(end):
            for start in range(begin, stop, self._block):
                self.step, self._moved = min(start + self._block, stop), True
                yield self._buffer.take(start, self.step, self._connected(start, self.step))

    def _spans(self, end: int) -> list[tuple[int, int]]:
        """The steps up to `end`, less the stretches in which we were away and know of nothing.

        Stepping through those would report every device as silent for our own absence.
        """
        watched = min(self._watched_from, end)
        if self.step >= watched:
            return [(self.step, end)]
        known = np.array([self.step - 1, *self._buffer.steps_before(watched), watched])
        bridged = np.full(len(known) - 1, BACKLOG_GAP)
        bridged[[0, -1]] = SHORT_GAP
        leaps = np.flatnonzero(np.diff(known) > bridged)
        begins = [self.step, *known[leaps + 1].tolist()]
        return list(zip(begins, [*(known[leaps] + 1).tolist(), end], strict=True))

    def _connected(self, start: int, end: int) -> Bools:
        """Whether each broker was connected at the end of each step."""
        ends = np.arange(start, end) + 1
        connected = np.ones((end - start, len(self._feeds)), np.bool_)
        for index, feed in enumerate(self._feeds.values()):
            for began, ended in feed.outages:
                connected[(ends > began) & (ends <= ended), index] = False
            feed.outages = [outage for outage in feed.outages if outage[1] > end]
        return connected
