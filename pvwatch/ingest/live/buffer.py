"""A bounded buffer that turns live readings, in any order, into dense `Samples`."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pvwatch.config.tree import Source
from pvwatch.engine.input.samples import Bools, Floats, Ints, Samples
from pvwatch.ingest.live.payloads.limits import MAX_AHEAD, MAX_BEHIND
from pvwatch.ingest.live.refusals import Refusals

CAPACITY = 2_000_000  # readings: 60,000 a second through a catch-up of 30 s, in about 60 MB
PIECE = 250_000  # readings that are timed at once, which takes some 100 bytes for each
REMIND_AFTER = 3600.0  # s before the same stray source is named again

REASONS = ("late", "implausible_stamp", "unstamped_backlog", "overflow")


@dataclass(frozen=True)
class Arrivals:
    """Readings in the order in which they came."""

    source: Ints
    stamp: Floats  # NaN where the reading has none
    value: Floats
    arrival: Floats  # on the steady clock


@dataclass(frozen=True)
class Stray:
    """A source whose stamps cannot be used."""

    source: Source
    lag: float  # s from its stamp to its arrival; negative if the stamp is in the future


class ReadingBuffer:
    """Steps are whole Unix seconds. Set `arrival` before adding the readings of a message."""

    def __init__(self, sources: Sequence[Source], capacity: int = CAPACITY) -> None:
        self.sources = sources
        self.arrival = 0.0
        self.rejected = dict.fromkeys(REASONS, 0)
        self.rejected_by_source: Ints = np.zeros(len(sources), np.int64)
        self.last_seen: Floats = np.full(len(sources), np.nan)  # arrival of the last usable value
        self.refusals = Refusals(sources)
        self._capacity = self._room = capacity
        self._fresh_sources, self._fresh_values = array("q"), array("d")
        self._runs = array("d")  # how many fresh readings came together, their stamp and arrival
        # What waits for its step, in order of time.
        self._time: Floats = np.empty(0)
        self._source: Ints = np.empty(0, np.int64)
        self._value: Floats = np.empty(0)
        self._stray_lag: Floats = np.full(len(sources), np.nan)
        self._stray_named: Floats = np.full(len(sources), -np.inf)

    def __len__(self) -> int:
        return self._capacity - self._room

    def add(self, source: int, stamp: float | None, value: float) -> None:
        self.add_all(array("q", [source]), stamp, [value])

    def add_all(self, sources: "array[int]", stamp: float | None, values: list[float]) -> None:
        """Runs for each message, so it only appends. The checks run later, on whole arrays."""
        if len(values) > self._room:
            room = max(self._room, 0)
            self.rejected["overflow"] += len(values) - room
            if not room:
                return
            sources, values = sources[:room], values[:room]
        self._room -= len(values)
        self._fresh_sources += sources
        self._fresh_values.fromlist(values)
        self._runs.fromlist([len(values), math.nan if stamp is None else stamp, self.arrival])

    def collect(self) -> Iterator[Arrivals]:
        """Hand over what was added since the last call, for the caller to time and `place`."""
        source = np.frombuffer(self._fresh_sources, np.int64)
        value, runs = np.frombuffer(self._fresh_values), np.frombuffer(self._runs).reshape(-1, 3)
        counts = runs[:, 0].astype(np.int64)
        stamp, arrival = np.repeat(runs[:, 1], counts), np.repeat(runs[:, 2], counts)
        self._fresh_sources, self._fresh_values, self._runs = array("q"), array("d"), array("d")
        self._room += len(source)
        pieces = (slice(first, first + PIECE) for first in range(0, len(source), PIECE))
        return (Arrivals(source[p], stamp[p], value[p], arrival[p]) for p in pieces)

    def place(self, new: Arrivals, time: Floats, lag: Floats, backlog: Bools, step: int) -> None:
        """Keep the readings that belong to `step` or a later one, and count the others.

        `time` is where each belongs, `lag` how long after that it came, and `backlog` whether it
        had been waiting at the broker.
        """
        stamped = ~np.isnan(new.stamp)
        implausible = (lag < -MAX_AHEAD) | (lag > MAX_BEHIND)
        refusals = {
            "implausible_stamp": implausible,
            "late": (time < step) & ~implausible,
            "unstamped_backlog": backlog & ~stamped,
        }
        keep = np.ones(len(time), np.bool_)
        for reason, refused in refusals.items():
            if len(first := np.flatnonzero(refused & keep)):
                self.rejected[reason] += len(first)
                self.refusals.note(new.source[first], reason, new.arrival[first])
            keep &= ~refused
        np.add.at(self.rejected_by_source, new.source[~keep], 1)
        stray = ~keep & ~backlog  # an old stamp in a backlog says nothing about the device's clock
        self._stray_lag[new.source[stray]] = lag[stray]
        seen = keep & ~np.isnan(new.value)
        np.fmax.at(self.last_seen, new.source[seen], new.arrival[seen])

        # One copy at a time, since each array of a full buffer takes 16 MB.
        self._time = np.concatenate([self._time, time[keep]])
        self._source = np.concatenate([self._source, new.source[keep]])
        self._value = np.concatenate([self._value, new.value[keep]])
        order = np.argsort(self._time, kind="stable")  # equal times stay in the order of arrival
        self._time = self._time[order]
        self._source = self._source[order]
        self._value = self._value[order]
        self._room -= int(np.count_nonzero(keep))

    def steps_before(self, end: int) -> Ints:
        """The steps before `end` for which readings wait, in order."""
        return np.unique(self._time[: np.searchsorted(self._time, end)].astype(np.int64))

    def take(self, start: int, end: int, connected: Bools | None = None) -> Samples:
        """Remove the readings of these steps. Of several in one step, the last one counts."""
        first, count = (int(i) for i in np.searchsorted(self._time, [start, end]))
        shape = (end - start, len(self.sources))
        row = self._time[first:count].astype(np.int64) - start
        last = np.full(shape, -1)
        np.maximum.at(last, (row, self._source[first:count]), np.arange(first, count))
        arrived = last >= 0
        values = np.full(shape, np.nan)
        values[arrived] = self._value[last[arrived]]
        self._time, self._source = self._time[count:], self._source[count:]
        self._value = self._value[count:]
        self._room += count
        return Samples(start, values, arrived, connected)

    def strays(self, steady: float, limit: int) -> list[Stray]:
        """Sources whose stamps were refused. Those not logged for the longest come first."""
        known = ~np.isnan(self._stray_lag)
        due = np.flatnonzero(known & (steady - self._stray_named >= REMIND_AFTER))
        chosen = due[np.argsort(self._stray_named[due], kind="stable")[:limit]]
        found = [Stray(self.sources[i], float(self._stray_lag[i])) for i in chosen.tolist()]
        self._stray_named[chosen] = steady
        self._stray_lag[:] = np.nan
        return found
