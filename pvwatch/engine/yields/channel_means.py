"""Minutes and hours of the measured channels that an inverter's own records lack."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime

import numpy as np

from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Floats, Ints
from pvwatch.engine.results import ChannelMeans
from pvwatch.engine.state.memory import Memory
from pvwatch.engine.yields.periods import HOUR, MINUTE

NO_QUANTITY = "status"  # its readings number the words, so their mean says nothing
NETTED = ("p_ac", "energy_ac")  # a hybrid's records have these without the battery, or not at all


class ChannelRecorder:
    def __init__(self, fleet: Fleet, memory: Memory, step: int, recorded: Collection[str]) -> None:
        """`recorded` are the channels that the inverters' own records hold."""
        self._fleet, self._memory, self._step = fleet, memory, step
        self._bundles = _bundles(fleet, recorded)
        self._periods: list[_Period] = []
        self.finished: list[ChannelMeans] = []  # not yet committed

    def process(self, q: Quantities) -> None:
        times = q.times[:, 0].astype(np.int64)
        if not self._periods:
            self._periods = list(self._begin(int(times[0])))
        for period in self._periods:
            self.finished += period.add(times, q.channels.value)

    def running(self) -> list[ChannelMeans]:
        return [one.running() for one in self._periods]

    def take(self) -> list[ChannelMeans]:
        taken, self.finished = self.finished, []
        return taken

    def committed(self, saved: Collection[ChannelMeans]) -> None:
        safe = set(map(id, saved))
        self.finished = [means for means in self.finished if id(means) not in safe]

    def _begin(self, now: int) -> Iterator["_Period"]:
        by_phase: dict[int, list[list[int]]] = defaultdict(list)  # India's hours begin at half past
        for (site, _), columns in self._bundles.items():
            local = datetime.fromtimestamp(now, self._fleet.config.zone_of(site))
            by_phase[(now - 60 * local.minute - local.second) % HOUR].append(columns)
        for phase, bundles in by_phase.items():
            for period in (MINUTE, HOUR) if self._step < HOUR else (HOUR,):
                yield _Period(self._fleet, self._memory, self._step, period, phase, bundles)


def _bundles(fleet: Fleet, recorded: Collection[str]) -> dict[tuple[str, str], list[int]]:
    """The channels to keep: a bundle for each inverter, and one for each site's sensors."""
    every = fleet["channel"].labels
    hybrids = {(own["site"], own["inverter"]) for own in every if own["channel"] == "p_battery"}
    bundles = defaultdict(list)
    levels = fleet["channel"].ratings["unit_level"].tolist()
    for column, (labels, level) in enumerate(zip(every, levels, strict=True)):
        name, device = labels["channel"], (labels["site"], labels.get("inverter", ""))
        is_recorded = level == "inverter" and name in recorded
        if name != NO_QUANTITY and (not is_recorded or (device in hybrids and name in NETTED)):
            bundles[device].append(column)
    return bundles


class _Period:
    """The running period is saved with the state, so that a restart does not split it."""

    def __init__(
        self,
        fleet: Fleet,
        memory: Memory,
        step: int,
        period: int,
        phase: int,
        bundles: list[list[int]],
    ) -> None:
        self._step, self._period, self._phase = step, period, phase
        addresses = fleet["channel"].addresses
        self._bundles = [tuple(addresses[column] for column in own) for own in bundles]
        self._own = np.concatenate(bundles)
        self._start, self._total, self._count = (
            memory.array("channel", f"means/{period}/{name}", 0.0, lasting=True)
            for name in ("start", "total", "count")
        )

    def add(self, times: Ints, values: Floats) -> list[ChannelMeans]:
        """Returns the periods that are over. A step belongs to the one in which it starts."""
        own, starts = self._own, times - (times - self._phase) % self._period
        over = []
        if self._start[own].max() != starts[0]:
            over.append(self.running())
            self._total[own] = self._count[own] = 0.0
        values = values[:, own]
        firsts, known = np.flatnonzero(np.diff(starts, prepend=-1)), np.isfinite(values)
        total, count = np.where(known, values, 0.0), known.astype(float)
        if len(firsts) < len(starts):
            total, count = (np.add.reduceat(one, firsts) for one in (total, count))
        total[0] += self._total[own]
        count[0] += self._count[own]
        self._start[own], self._total[own], self._count[own] = starts[-1], total[-1], count[-1]
        if len(firsts) > 1:
            over.append(self._means(starts[firsts[:-1]], total[:-1], count[:-1]))
        return [means for means in over if means.seconds.any()]

    def running(self) -> ChannelMeans:
        start = np.array([self._start[self._own].max()], np.int64)
        return self._means(start, self._total[None, self._own], self._count[None, self._own])

    def _means(self, starts: Ints, total: Floats, count: Floats) -> ChannelMeans:
        means = (total / np.where(count, count, np.nan)).astype(np.float32)
        seconds = (count * self._step).astype(np.uint16)
        return ChannelMeans(self._period, self._bundles, starts, means, seconds)
