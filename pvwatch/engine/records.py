"""Each inverter's minutes and hours, for diagrams and studies."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

import numpy as np

from pvwatch.config.channels import DC, TEST_STAND, WEATHER
from pvwatch.config.schema import zone
from pvwatch.engine.frame import Block, Frame
from pvwatch.engine.memory import Memory
from pvwatch.engine.quantities import Plan
from pvwatch.engine.results import Records
from pvwatch.engine.samples import Bools, Floats, Grid, Ints
from pvwatch.engine.site_series import SiteSeries
from pvwatch.engine.sums import YIELDS

MINUTE, HOUR = 60, 3600
# Recorded as means, beside the extra channels, the site's series, `expected` (p_expected / P0)
# and `faulty` (the share of the time in which a fault stopped learning).
MEANS = (*YIELDS, *WEATHER, *DC, *TEST_STAND, "p_ac", "v_ac", "thd_i", "energy_ac")
SUM = "sum/"  # before the name of each of an hour's sums, which are those of a day
MAX_UNCOMMITTED = 128e6  # bytes; with a full disk the oldest minutes give way, then hours


class Recorder:
    def __init__(self, plan: Plan, memory: Memory, grid: Grid) -> None:
        self._plan, self._memory, self._grid = plan, memory, grid
        offered = (*MEANS, *plan.fleet.config.extra_channels)
        self._means = [name for name in offered if plan.has("inverter", name).any()]
        self._p0 = plan.fleet["inverter"].ratings["p0"]
        self.site = SiteSeries(plan, memory)
        self._periods: list[_Periods] = []
        self.finished: list[Records] = []  # not yet committed

    def process(self, block: Block, terms: Mapping[str, Floats], unsound: Bools) -> None:
        """`terms` are what the daily sums add up."""
        q = block.quantities
        if not (self._means and len(self._p0)):
            return
        series = {name: q.get("inverter", name) for name in self._means} | self.site(q)
        seen = ~np.isnan(np.stack(list(series.values()))).all(axis=0)
        series["expected"] = Frame(block, "inverter", "records").p_expected / self._p0
        series["faulty"] = np.where(seen, unsound, np.nan)
        series |= {SUM + name: values for name, values in terms.items()}
        times = q.times[:, 0].astype(np.int64)
        self._periods = self._periods or self._make_periods(tuple(series), int(times[0]))
        stacked = np.stack(list(series.values()))
        before = len(self.finished)
        for periods in self._periods:
            self.finished += periods.add(times, stacked)
        if len(self.finished) > before:
            self._bound()

    def begun(self) -> list[Records]:
        """The minute and the hour that have not ended."""
        return [records for periods in self._periods for records in periods.carried()]

    def _make_periods(self, names: tuple[str, ...], now: int) -> list["_Periods"]:
        fleet = self._plan.fleet
        by_phase: dict[int, list[int]] = defaultdict(list)  # India's hours begin at half past
        for unit, labels in enumerate(fleet["inverter"].labels):
            local = datetime.fromtimestamp(now, zone(fleet.config.sites[labels["site"]].timezone))
            by_phase[(now - 60 * local.minute - local.second) % HOUR].append(unit)
        kinds = [(HOUR, phase, names, units) for phase, units in by_phase.items()]
        if self._grid.step < HOUR:
            means = tuple(name for name in names if not name.startswith(SUM))
            kinds.append((MINUTE, 0, means, list(range(len(self._p0)))))
        addresses = fleet["inverter"].addresses
        return [_Periods(self._memory, self._grid.step, addresses, *kind) for kind in kinds]

    def _bound(self) -> None:
        excess = sum(records.values.nbytes for records in self.finished) - MAX_UNCOMMITTED
        dropped = set()
        for records in sorted(self.finished, key=lambda records: records.period)[:-1]:
            if excess <= 0:
                break
            excess -= records.values.nbytes
            dropped.add(id(records))
        self.finished = [records for records in self.finished if id(records) not in dropped]


class _Periods:
    """A step belongs to the period in which it starts."""

    def __init__(
        self,
        memory: Memory,
        step: int,
        addresses: list[str],
        length: int,
        phase: int,
        names: tuple[str, ...],
        units: list[int],
    ) -> None:
        self._step, self._length, self._phase, self._names = step, length, phase, names
        self._units = slice(None) if len(units) == len(addresses) else np.array(units)
        self._addresses = [addresses[unit] for unit in units]
        self._is_sum = np.array([name.startswith(SUM) for name in names])[:, None, None]
        self._start = memory.array(
            "inverter", f"records/{length}/start", 0, dtype=np.int64, lasting=True
        )
        self._total = memory.rows("inverter", f"records/{length}/total", names, 0.0)
        self._count = memory.rows("inverter", f"records/{length}/count", names, 0.0)

    def add(self, times: Ints, stacked: Floats) -> list[Records]:
        """Returns the periods that are over. `stacked` is (series, step, inverter)."""
        series, units = stacked[: len(self._names), :, self._units], self._units
        starts = times - (times - self._phase) % self._length
        over = []
        if self._start[units].max() != starts[0]:
            over = self.carried()
            self._total[:, units] = self._count[:, units] = 0
        firsts = np.flatnonzero(np.diff(starts, prepend=-1))
        known = np.isfinite(series)
        total, count = np.where(known, series, 0.0), known.astype(float)
        if len(firsts) < len(times):
            total, count = (np.add.reduceat(one, firsts, axis=1) for one in (total, count))
        total[:, 0] += self._total[:, units]
        count[:, 0] += self._count[:, units]
        self._total[:, units], self._count[:, units] = total[:, -1], count[:, -1]
        self._start[units] = starts[-1]
        return over + self._records(starts[firsts[:-1]], total[:, :-1], count[:, :-1])

    def carried(self) -> list[Records]:
        total, count = self._total[:, None, self._units], self._count[:, None, self._units]
        return self._records(self._start[self._units].max(keepdims=True), total, count)

    def _records(self, starts: Ints, total: Floats, count: Floats) -> list[Records]:
        seconds = count[self._names.index("faulty")] * self._step
        if not seconds.any():
            return []
        divisor = np.where(count, np.where(self._is_sum, 1 / self._step, count), np.nan)
        values = np.ascontiguousarray((total / divisor).transpose(1, 2, 0), "<f4")
        span = max(self._length, self._step)
        return [Records(self._length, span, self._names, self._addresses, starts, seconds, values)]
