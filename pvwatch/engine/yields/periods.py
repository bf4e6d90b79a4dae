"""Adds steps up to minutes and hours. A step belongs to the period in which it starts."""

from typing import NamedTuple

import numpy as np

from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.input.samples import Array, Floats, Ints
from pvwatch.engine.results import Hours, Place, Records
from pvwatch.engine.state.memory import Memory
from pvwatch.engine.yields.runs import BRIDGE, RUN, Runs
from pvwatch.engine.yields.sums import Steps

MINUTE, HOUR = 60, 3600
SUM = "sum/"  # before the name of each of an hour's sums, which are those of a day


class _Totals(NamedTuple):
    starts: Ints
    total: Floats  # (series, period, unit)
    steps: Floats  # that were known


class _Periods:
    """`_start`, `_total` and `_count` are those of the running period, over all inverters."""

    _start: Ints
    _total: Floats
    _count: Floats

    def __init__(self, fleet: Fleet, step: int, names: tuple[str, ...], units: list[int]) -> None:
        addresses = fleet["inverter"].addresses
        self.units = [addresses[unit] for unit in units]
        self._own = slice(None) if len(units) == len(addresses) else np.array(units)
        self._step, self._names = step, names
        self._is_sum = np.array([name.startswith(SUM) for name in names])[:, None, None]

    @property
    def start(self) -> int:
        return int(self._start[self._own].max())

    def _add(self, starts: Ints, stacked: Floats) -> list[_Totals]:
        """Returns the periods that are over. `stacked` is (series, step, inverter)."""
        series, own, over = stacked[: len(self._names), :, self._own], self._own, []
        if self.start != starts[0]:
            over = [self._running()]
            self._total[:, own] = self._count[:, own] = 0
        firsts = np.flatnonzero(np.diff(starts, prepend=-1))
        known = np.isfinite(series)
        total, count = np.where(known, series, 0.0), known.astype(float)
        if len(firsts) < len(starts):
            total, count = (np.add.reduceat(one, firsts, axis=1) for one in (total, count))
        total[:, 0] += self._total[:, own]
        count[:, 0] += self._count[:, own]
        self._total[:, own], self._count[:, own] = total[:, -1], count[:, -1]
        self._start[own] = starts[-1]
        over.append(_Totals(starts[firsts[:-1]], total[:, :-1], count[:, :-1]))
        return [totals for totals in over if totals.steps.any()]

    def _running(self) -> _Totals:
        total, count = (one[:, None, self._own].copy() for one in (self._total, self._count))
        return _Totals(np.array([self.start]), total, count)

    def _records(self, period: int, totals: _Totals, dtype: str) -> Records:
        starts, total, count = totals
        seconds = count[self._names.index("faulty")] * self._step
        divisor = np.where(count, np.where(self._is_sum, 1 / self._step, count), np.nan)
        values = np.ascontiguousarray((total / divisor).transpose(1, 2, 0), dtype)
        span = max(period, self._step)
        return Records(period, span, self._names, self.units, starts, seconds, values)


class MinuteMeans(_Periods):
    """The running minute is saved with the state, so that a restart does not split it."""

    def __init__(
        self, fleet: Fleet, step: int, names: tuple[str, ...], units: list[int], memory: Memory
    ) -> None:
        super().__init__(fleet, step, names, units)
        self._start = memory.array("inverter", "records/60/start", 0, dtype=np.int64, lasting=True)
        self._total = memory.rows("inverter", "records/60/total", names, 0.0)
        self._count = memory.rows("inverter", "records/60/count", names, 0.0)

    def add(self, times: Ints, stacked: Floats) -> list[Records]:
        over = self._add(times - times % MINUTE, stacked)
        return [self._records(MINUTE, totals, "<f4") for totals in over]

    def running(self) -> list[Records]:
        totals = self._running()
        return [self._records(MINUTE, totals, "<f4")] if totals.steps.any() else []


class HourSums(_Periods):
    """Each engine starts its hour at nothing. The store adds it to what others have written."""

    def __init__(
        self,
        fleet: Fleet,
        step: int,
        names: tuple[str, ...],
        units: list[int],
        phase: int,
        since: int,
    ) -> None:
        super().__init__(fleet, step, names, units)
        inverters = fleet["inverter"]
        self._start = np.zeros(len(inverters), np.int64)
        self._total, self._count = np.zeros((2, len(names), len(inverters)))
        self._phase, self._since = phase, since
        self._p0 = inverters.ratings["p0"][self._own]
        sites = {inverters.labels[unit]["site"] for unit in units}
        self._places = {name: Place.of(fleet.config.sites[name]) for name in sites}
        self._index = np.full(len(inverters), -1)
        self._index[units] = np.arange(len(units))
        self._runs = Runs(len(units), step)
        self._ended, self._bridges = np.empty(0, RUN), np.empty(0, BRIDGE)

    def add(self, times: Ints, stacked: Floats, steps: Steps) -> list[Hours]:
        starts = times - (times - self._phase) % HOUR
        new_hour = np.diff(starts, prepend=self.start) != 0
        ended = self._runs.add(times, steps.flags[:, self._own], new_hour)
        self._ended = self._with(self._ended, ended, self._of_own(steps.unseen_daylight))
        self._bridges = self._with(self._bridges, self._of_own(steps.bridges))
        over = [self._hours(totals, self._ended) for totals in self._add(starts, stacked)]
        if new_hour.any():
            self._ended = self._ended[self._ended["at"] >= self.start]
            self._bridges = self._bridges[self._bridges["at"] >= self.start]
        return over

    def running(self) -> Hours:
        return self._hours(self._running(), self._with(self._ended, self._runs.unfinished()))

    def _hours(self, totals: _Totals, runs: Array) -> Hours:
        hours = Hours(
            **vars(self._records(HOUR, totals, "<f8")),
            known_for=(totals.steps * self._step).transpose(1, 2, 0).astype(np.float32),
            p0=self._p0,
            runs=runs,
            bridges=self._bridges,
            places=self._places,
            since=self._since,
        )
        return hours.during(totals.starts[0], totals.starts[-1] + HOUR)

    def _of_own(self, rows: Array) -> Array:
        own: Array = rows[self._index[rows["unit"]] >= 0]
        own["unit"] = self._index[own["unit"]]
        return own

    @staticmethod
    def _with(rows: Array, *more: Array) -> Array:
        return np.concatenate([rows, *more]) if any(map(len, more)) else rows
