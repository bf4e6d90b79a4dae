"""Each inverter's minutes and hours, for the store."""

from collections import defaultdict
from datetime import datetime
from typing import TypeVar

import numpy as np

from pvwatch.config.channels import DC, TEST_STAND, WEATHER
from pvwatch.config.schema import zone
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.fleet.site_series import SiteSeries
from pvwatch.engine.input.samples import Bools, Grid
from pvwatch.engine.results import ChannelMeans, Hours, Records
from pvwatch.engine.rules.frame import Block, Frame
from pvwatch.engine.state.memory import Memory
from pvwatch.engine.yields.channel_means import ChannelRecorder
from pvwatch.engine.yields.periods import HOUR, MINUTE, SUM, HourSums, MinuteMeans
from pvwatch.engine.yields.sums import YIELDS, Steps

__all__ = ["HOUR", "MINUTE", "SUM", "Recorder"]

# Recorded as means, beside the extra channels, the site's series, `expected` (p_expected / P0)
# and `faulty` (the share of the time in which a fault stopped learning).
MEANS = (*YIELDS, *WEATHER, *DC, *TEST_STAND, "p_ac", "v_ac", "thd_i", "energy_ac")
MAX_UNCOMMITTED, MAX_UNCOMMITTED_CHANNELS = 128e6, 32e6  # bytes

_Finished = TypeVar("_Finished", Records, ChannelMeans)


class Recorder:
    def __init__(self, plan: Plan, memory: Memory, grid: Grid) -> None:
        self._plan, self._memory, self._grid = plan, memory, grid
        offered = (*MEANS, *plan.fleet.config.extra_channels)
        self._means = [name for name in offered if plan.has("inverter", name).any()]
        self._p0 = plan.fleet["inverter"].ratings["p0"]
        self.site = SiteSeries(plan, memory)
        self.channels = ChannelRecorder(plan.fleet, memory, grid.step, offered)
        self._hours: list[HourSums] = []
        self._minutes: list[MinuteMeans] = []
        self.finished: list[Records] = []  # not yet committed

    def process(self, block: Block, steps: Steps, unsound: Bools) -> None:
        q = block.quantities
        self.channels.process(q)
        if not (self._means and len(self._p0)):
            return
        series = {name: q.get("inverter", name) for name in self._means} | self.site(q)
        seen = ~np.isnan(np.stack(list(series.values()))).all(axis=0)
        series["expected"] = Frame(block, "inverter", "records").p_expected / self._p0
        series["faulty"] = np.where(seen, unsound, np.nan)
        series |= {SUM + name: values for name, values in steps.terms.items()}
        times = q.times[:, 0].astype(np.int64)
        if not self._hours:
            self._begin(tuple(series), int(times[0]))
        stacked = np.stack(list(series.values()))
        for hours in self._hours:
            self.finished += hours.add(times, stacked, steps)
        for minutes in self._minutes:
            self.finished += minutes.add(times, stacked)

    def shed(self) -> None:
        """Bounds what earlier samples left uncommitted, as they do when the disk is full."""
        self.finished = _within(MAX_UNCOMMITTED, self.finished)
        self.channels.finished = _within(MAX_UNCOMMITTED_CHANNELS, self.channels.finished)

    def running_minutes(self) -> list[Records]:
        return [records for minutes in self._minutes for records in minutes.running()]

    def running_hours(self) -> list[Hours]:
        return [hours.running() for hours in self._hours]

    def take_whole_hours(self) -> list[Records]:
        """Hands over the finished hours with their minutes, and keeps the later minutes."""
        until = {hours.units[0]: hours.start for hours in self._hours}
        taken = [one.during(-np.inf, until[one.units[0]]) for one in self.finished]
        kept = [one.during(until[one.units[0]], np.inf) for one in self.finished]
        self.finished = [records for records in kept if len(records.starts)]
        return [records for records in taken if len(records.starts)]

    def _begin(self, names: tuple[str, ...], now: int) -> None:
        fleet, step = self._plan.fleet, self._grid.step
        by_phase: dict[int, list[int]] = defaultdict(list)  # India's hours begin at half past
        for unit, labels in enumerate(fleet["inverter"].labels):
            local = datetime.fromtimestamp(now, zone(fleet.config.sites[labels["site"]].timezone))
            by_phase[(now - 60 * local.minute - local.second) % HOUR].append(unit)
        means = tuple(name for name in names if not name.startswith(SUM))
        for phase, units in by_phase.items():
            self._hours.append(HourSums(fleet, step, names, units, phase, now))
            if step < HOUR:
                self._minutes.append(MinuteMeans(fleet, step, means, units, self._memory))


def _within(limit: float, finished: list[_Finished]) -> list[_Finished]:
    """The oldest minutes give way first, then the oldest hours."""
    excess = sum(one.nbytes for one in finished) - limit
    if excess <= 0:
        return finished
    dropped = set()
    for one in sorted(finished, key=lambda one: one.period):
        dropped.add(id(one))
        if (excess := excess - one.nbytes) <= 0:
            break
    return [one for one in finished if id(one) not in dropped]
