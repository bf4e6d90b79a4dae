"""Lets each reading stand until the next is overdue, so that all sources share one step."""

from typing import Any, NamedTuple

import numpy as np

from pvwatch import compiled
from pvwatch.config.tree import Source
from pvwatch.engine.fleet.levels import NONE, Fleet
from pvwatch.engine.input.samples import Bools, Floats, Grid, Ints, Samples
from pvwatch.engine.state.memory import Memory

# A value is overdue after this many intervals, plus slack: one lost message is no gap.
OVERDUE_INTERVALS = 2.5
OVERDUE_SLACK = 2.0  # s, for jitter on the network
FIRST_INTERVAL = 5.0  # s, assumed until a second reading shows the real one
LONGEST_INTERVAL = 3600.0  # s; a longer silence is a gap, not a rate

# These report a state, which lasts until another is reported.
STATE_CHANNELS = ("online", "status", "p_limit", "p_limit_relative")


class Joined(NamedTuple):
    """All are (time, source), over the fleet's `channel_sources` in order."""

    values: Floats
    fresh: Bools  # the value is of this very step
    interval: Floats  # s between readings; NaN until two have come
    max_age: Floats  # s for which a reading stands


class _Spec(compiled.Record):
    """What the config says about a source."""

    interval: float  # s, or NaN like the next
    max_age: float
    on_change: bool
    broker: int  # or NONE, like the next
    presence: int  # the source that tells whether its device is online


class _Held(NamedTuple):
    """By source."""

    value: Floats
    age: Floats  # s, at the last step
    gaps: Floats  # s between the last readings, the latest in the first row


class Join:
    def __init__(self, fleet: Fleet, memory: Memory, grid: Grid, intervals: Floats | None) -> None:
        sources = [source for channel in fleet.channel_sources for source in channel]
        channel = np.repeat(
            np.arange(len(fleet["channel"])), [len(parts) for parts in fleet.channel_sources]
        )
        self._step, self._brokers = grid.step, len(fleet["broker"])
        self._columns = np.array([source.index for source in sources], np.int64)
        self._specs = specs = _Spec.array(len(sources))
        specs["on_change"] = on_change = np.array([_on_change(source) for source in sources], bool)
        specs["interval"] = np.array([source.spec.interval for source in sources], float)
        specs["max_age"] = np.array([source.spec.max_age for source in sources], float)
        specs["interval"][on_change] = grid.step
        specs["max_age"][on_change & np.isnan(specs["max_age"])] = np.inf
        if intervals is not None:
            unstated = np.isnan(specs["interval"])
            specs["interval"][unstated] = intervals[self._columns][unstated]
        specs["broker"] = fleet["channel"].above["broker"][channel]
        specs["presence"] = _presence_sources(fleet, channel)
        # Whether a device is online must be known before its other readings are taken.
        self._order = np.argsort([source.channel != "online" for source in sources], kind="stable")
        self._held = _Held(
            memory.array("source", "value"),
            memory.array("source", "age", np.inf),
            memory.array("source", "gaps", np.inf, (3,)),
        )

    def skip(self, seconds: float) -> None:
        """Time went by unseen, and with it perhaps a change."""
        self._held.age[:] += seconds
        self._held.value[self._specs["on_change"]] = np.nan

    def __call__(self, samples: Samples) -> Joined:
        values = samples.values.take(self._columns, axis=1).astype(float, copy=False)
        arrived = samples.arrived.take(self._columns, axis=1)
        joined = Joined(values, arrived, np.empty_like(values), np.empty_like(values))
        connected = np.ones((len(samples), self._brokers), bool)
        if samples.connected is not None:
            connected[:] = samples.connected
        compiled.call(_join, joined, connected, self._specs, self._held, self._order, self._step)
        return joined


def _join(
    joined: Joined, connected: Bools, specs: Any, held: _Held, order: Ints, step: int
) -> None:
    """`joined` comes with the readings and where they arrived, and is filled in."""
    for row in range(len(connected)):
        for source in order:
            spec = specs[source]
            # Gateways invent zeros for devices that they cannot reach.
            offline = spec.presence != NONE and joined.values[row, spec.presence] == 0
            cut_off = spec.broker != NONE and not connected[row, spec.broker]
            held.age[source] += step
            if joined.fresh[row, source] or (spec.on_change and (offline or cut_off)):
                _take(held, source, np.nan if offline else joined.values[row, source], step)
            interval = _usual_gap(held.gaps, source) if np.isnan(spec.interval) else spec.interval
            max_age = _overdue_after(interval) if np.isnan(spec.max_age) else spec.max_age
            stands = held.age[source] <= max_age and not offline
            joined.values[row, source] = held.value[source] if stands else np.nan
            joined.fresh[row, source] |= spec.on_change
            joined.interval[row, source], joined.max_age[row, source] = interval, max_age


def _take(held: _Held, source: int, value: float, step: int) -> None:
    gaps, gap = held.gaps, held.age[source]
    if gap <= max(LONGEST_INTERVAL, step):
        gaps[0, source], gaps[1, source], gaps[2, source] = gap, gaps[0, source], gaps[1, source]
    held.value[source], held.age[source] = value, 0.0


def _usual_gap(gaps: Floats, source: int) -> float:
    """The median of the last three, which ignores a night."""
    low, high = min(gaps[0, source], gaps[1, source]), max(gaps[0, source], gaps[1, source])
    median = max(low, min(high, gaps[2, source]))
    return float(median if median < np.inf else low if low < np.inf else np.nan)


def _overdue_after(interval: float) -> float:
    return OVERDUE_INTERVALS * (FIRST_INTERVAL if np.isnan(interval) else interval) + OVERDUE_SLACK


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
