"""Lets each reading stand until the next is overdue, so that all sources share one step."""

from dataclasses import dataclass

import numpy as np

from pvwatch.config.tree import Source
from pvwatch.engine.fleet.levels import NONE, Fleet, pick
from pvwatch.engine.input.samples import Bools, Floats, Grid, Ints, Samples
from pvwatch.engine.rules.windows import hold, previous
from pvwatch.engine.state.memory import Memory

# A value is overdue after this many intervals, plus slack: one lost message is no gap.
OVERDUE_INTERVALS = 2.5
OVERDUE_SLACK = 2.0  # s, for jitter on the network
FIRST_INTERVAL = 5.0  # s, assumed until a second reading shows the real one
LONGEST_INTERVAL = 3600.0  # s; a longer silence is a gap, not a rate

# These report a state, which lasts until another is reported.
STATE_CHANNELS = ("online", "status", "p_limit", "p_limit_relative")


@dataclass(frozen=True)
class Joined:
    """All are (time, source), over the fleet's `channel_sources` in order."""

    values: Floats
    fresh: Bools  # the value is of this very step
    interval: Floats  # s between readings; NaN until two have come
    max_age: Floats  # s for which a reading stands


class Join:
    def __init__(self, fleet: Fleet, memory: Memory, grid: Grid, intervals: Floats | None) -> None:
        sources = [source for channel in fleet.channel_sources for source in channel]
        self._step = grid.step
        self._columns = np.array([source.index for source in sources], np.int64)
        self._interval = np.array([source.spec.interval for source in sources], float)
        self._max_age = np.array([source.spec.max_age for source in sources], float)
        self._on_change = np.array([_on_change(source) for source in sources], bool)
        self._interval[self._on_change] = grid.step
        self._max_age[self._on_change & np.isnan(self._max_age)] = np.inf

        self._is_online = np.array([source.channel == "online" for source in sources], bool)
        channel = np.repeat(
            np.arange(len(fleet["channel"])), [len(parts) for parts in fleet.channel_sources]
        )
        self._broker = fleet["channel"].above["broker"][channel]
        self._presence = _presence_sources(fleet, channel)

        self._value = memory.array("source", "value")
        self._age = memory.array("source", "age", np.inf)  # s, at the last step
        self._gaps = memory.array("source", "gaps", np.inf, (3,))  # s, the latest first
        if intervals is not None:
            self._interval = np.where(
                np.isnan(self._interval), intervals[self._columns], self._interval
            )

    def skip(self, seconds: float) -> None:
        """Time went by unseen, and with it perhaps a change."""
        self._age += seconds
        self._value[self._on_change] = np.nan

    def __call__(self, samples: Samples) -> Joined:
        values = samples.values.take(self._columns, axis=1)
        arrived = samples.arrived.take(self._columns, axis=1)
        if samples.connected is not None and not samples.connected.all():
            cut_off = pick(samples.connected.astype(float), self._broker) == 0
            arrived |= cut_off & self._on_change  # where nothing arrived, the value is NaN
        joined = Joined(values, arrived, np.empty_like(values), np.empty_like(values))

        if self._is_online.any():
            self._hold(joined, self._is_online)
            offline = pick(values, self._presence) == 0
            values[offline] = np.nan  # gateways invent zeros for devices that they cannot reach
            arrived |= offline & self._on_change
        self._hold(joined, ~self._is_online)
        if self._is_online.any():
            values[offline] = np.nan
        return joined

    def _hold(self, joined: Joined, among: Bools) -> None:
        """Fills in the chosen columns."""
        step = self._step
        # Most sources arrive at every step, and need no looking back.
        regular = among & joined.fresh.all(axis=0) & (self._age == 0) & (self._gaps == step).all(0)
        interval = np.where(np.isnan(self._interval), step, self._interval)
        np.copyto(joined.interval, interval, where=regular)
        np.copyto(joined.max_age, self._stands(interval, slice(None)), where=regular)
        self._value[regular] = joined.values[-1, regular]

        columns = np.flatnonzero(among & ~regular)
        if not len(columns):
            return
        arrived = joined.fresh[:, columns]
        elapsed = step * np.arange(1.0, len(arrived) + 1)[:, None]
        age = elapsed - np.maximum.accumulate(np.where(arrived, elapsed, -self._age[columns]))
        interval = self._estimate(columns, arrived, previous(age, self._age[columns]) + step)
        max_age = self._stands(interval, columns)
        values = hold(joined.values[:, columns], arrived, self._value[columns])
        self._value[columns] = values[-1]
        self._age[columns] = age[-1]
        joined.values[:, columns] = np.where(age <= max_age, values, np.nan)
        joined.fresh[:, columns] |= self._on_change[columns]
        joined.interval[:, columns] = interval
        joined.max_age[:, columns] = max_age

    def _estimate(self, columns: Ints, arrived: Bools, gap: Floats) -> Floats:
        """The configured interval, or the median of the last three gaps, which ignores a night."""
        arrived = arrived & (gap <= max(LONGEST_INTERVAL, self._step))
        gaps = []
        for row, before in enumerate(self._gaps[:, columns]):
            gaps.append(hold(gap, arrived, before))
            gap = previous(gaps[-1], before)
            self._gaps[row, columns] = gaps[-1][-1]
        low, high = np.minimum(gaps[0], gaps[1]), np.maximum(gaps[0], gaps[1])
        median = np.maximum(low, np.minimum(high, gaps[2]))
        estimate = np.where(np.isfinite(median), median, np.where(np.isfinite(low), low, np.nan))
        return np.where(np.isnan(self._interval[columns]), estimate, self._interval[columns])

    def _stands(self, interval: Floats, columns: Ints | slice) -> Floats:
        usual = OVERDUE_INTERVALS * np.where(np.isnan(interval), FIRST_INTERVAL, interval)
        max_age = self._max_age[columns]
        return np.where(np.isnan(max_age), usual + OVERDUE_SLACK, max_age)


def _on_change(source: Source) -> bool:
    spec = source.spec
    periodic = spec.interval is not None or "on_change" in spec.model_fields_set
    return spec.on_change or (source.channel in STATE_CHANNELS and not periodic)


def _presence_sources(fleet: Fleet, channel: Ints) -> Ints:
    """For each source, the source of the `online` channel of its device, or NONE."""
    first_source = np.searchsorted(channel, np.arange(len(fleet["channel"])))
    presence = np.full(len(fleet["channel"]), NONE)
    for level in ("sensor", "inverter"):
        if (online := fleet.channel_columns.get((level, "online"))) is not None:
            device = fleet["channel"].above[level]
            has_one = (device != NONE) & (online[device] != NONE)
            presence[has_one] = first_source[online[device[has_one]]]
    presence[fleet["channel"].ratings["name"] == "online"] = NONE
    return presence[channel]
