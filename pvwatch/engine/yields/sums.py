"""Integrates the normalized powers into yields, by local day and for ever."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta, tzinfo
from functools import partial
from typing import NamedTuple

import numpy as np

from pvwatch import compiled
from pvwatch.config.schema import zone
from pvwatch.engine.fleet.quantities import Plan, Quantities
from pvwatch.engine.input.samples import Array, Bools, Floats, Grid, Ints
from pvwatch.engine.results import DaySums
from pvwatch.engine.rules.frame import Block, Frame
from pvwatch.engine.rules.plausible import restart_spoiled
from pvwatch.engine.rules.status import best_at_site, out_by_fault
from pvwatch.engine.state.memory import Memory
from pvwatch.engine.yields import runs
from pvwatch.engine.yields.counter import Gains, Meter
from pvwatch.physics import sun

YIELDS = ("yr", "yt", "ya", "yf")
# In seconds, but for the energies in J. `a|b` is the sum of a over the time in which b is known.
FIELDS = (
    *YIELDS,
    "yr|yt",
    "yt|ya",
    "ya|yt",
    "yf|ya",
    "fed",
    "drawn",
    "metered",
    "sunny",
    "running",
    "covered",
    "daylight",
)
LOST = "lost/"  # before the name of an alert: the J that were booked to it

# Each loss as a difference of two fields, so that it covers the time in which both are known.
_LOSS_FIELDS = {"lct": ("yr|yt", "yt"), "lcm": ("yt|ya", "ya|yt"), "ls": ("ya", "yf|ya")}

LIT = 0.005  # yr, or output per P0: above the night offset of sensors and meters
BRIGHT = 0.1  # too bright for dusk or dawn, so a gap next to it lies in daylight
SUNNY = 0.1  # yr at which every inverter has started, so that standing still is unavailable
LONGEST_UNSEEN_DAYLIGHT = 6 * 3600.0  # s; half an average day, for sites without a location


class Steps(NamedTuple):
    """What a block adds to the hours."""

    terms: dict[str, Array]  # per second, over (step, inverter); `covered` is any counted time
    flags: Array  # those of `runs`, likewise
    unseen_daylight: Array  # runs that turned out to be daylight only when they were over
    bridges: Array  # their energy is in no term


class Sums:
    def __init__(self, plan: Plan, memory: Memory, grid: Grid, causes: Iterable[str]) -> None:
        self._plan = plan
        self._grid = grid
        self._labels = plan.fleet["inverter"].labels
        self._has_ac = plan.has("inverter", "p_ac")
        self._has_light = plan.has("inverter", "yr")
        self._located = plan.has("inverter", "latitude")
        self._by_meter = plan.has("inverter", "energy_ac") & ~self._has_ac
        self._fed = plan.has("inverter", "output") | self._by_meter
        ratings = plan.fleet["inverter"].ratings
        rated = np.fmin(ratings["p0"], ratings["pac_max"])
        self.meter = Meter(memory, "inverter", "energy_ac", rated)
        kept = partial(memory.array, "inverter", lasting=True)
        self.totals = {name: kept(f"total/{name}", 0.0) for name in YIELDS}
        self.losses = {name: kept(f"total/{name}", 0.0) for name in _LOSS_FIELDS}
        self._today = memory.rows("inverter", "today", FIELDS)
        self._booked = list(causes)
        # Also those of rules that have since been removed, whose losses the day still had.
        self._causes = list(dict.fromkeys([*memory.facts.get("causes", []), *self._booked]))
        memory.facts["causes"] = self._causes
        self._lost = memory.rows("inverter", "today/lost", self._causes, 0.0)
        restart_spoiled(self._lost)
        self._date = kept("date", 0, dtype=np.int64)  # an ordinal; 0 is none yet
        self._skipped = 0.0  # s just before the next block
        self.finished: list[DaySums] = []  # not yet committed

        by_zone: dict[str, list[int]] = defaultdict(list)
        for unit, labels in enumerate(self._labels):
            by_zone[plan.fleet.config.sites[labels["site"]].timezone].append(unit)
        self._zones = [(zone(name), np.array(units)) for name, units in by_zone.items()]

    def process(self, block: Block, lost: Mapping[str, Floats]) -> Steps:
        q = block.quantities
        terms, steps = self._terms(q, Frame(block, "inverter", "sums"))
        for tz, units in self._zones:
            row = 0
            while row < len(q):
                day = datetime.fromtimestamp(self._grid.time(q.start + row), tz).date()
                # A step belongs to the day in which it starts.
                end = self._grid.index(midnight(day + timedelta(1), tz) - 1) + 1 - q.start
                self._turn_to(day, tz, units)
                self._add(units, tuple(np.ascontiguousarray(term[row:end]) for term in terms))
                for cause, joules in lost.items():
                    self._lost[self._causes.index(cause), units] += joules[row:end, units].sum(0)
                row = end
        nothing = np.full(steps.flags.shape, np.nan)
        for cause in self._booked:
            steps.terms[LOST + cause] = lost[cause] / self._grid.step if cause in lost else nothing
        return steps

    def counters(self) -> dict[str, Floats]:
        """Unknown, not zero, for a yield that an inverter's channels cannot give."""
        return {
            name: np.where((total > 0) | self._plan.has("inverter", name), total, np.nan)
            for name, total in self.totals.items()
        }

    def skip(self, seconds: float) -> None:
        self.meter.skip()
        self._skipped = seconds

    def today(self) -> list[DaySums]:
        return self._rows(np.arange(len(self._labels)))

    def _terms(self, q: Quantities, frame: Frame) -> tuple[list[Floats], Steps]:
        """What each step adds to the day's FIELDS, and to the hours."""
        yr, yt, ya, yf = (q.get("inverter", name) for name in YIELDS)
        p_ac, gains = q.get("inverter", "p_ac"), self.meter.gains(q)
        metered, in_time = (wh * 3600 / self._grid.step for wh in (gains.wh, gains.in_time))
        if self._by_meter.any():
            p_ac = np.where(self._by_meter, metered, p_ac)
            yf = np.where(self._by_meter, in_time / q.rating("inverter", "p0"), yf)
        output = np.where(self._has_ac | self._by_meter, yf, ya)
        counted = ~np.isnan(output) & ~(np.isnan(yr) & self._has_light)
        lit, guessed, missed = self._daylight(frame, np.fmax(yr, output))
        sun_up = frame.sun_elevation > 0
        rank = runs.OUTPUT + runs.LIGHT * ~np.isnan(yr) + runs.AC * ~np.isnan(yf)
        flags = rank * ~np.isnan(output) + runs.COUNTED * counted
        flags += runs.METERED * ~np.isnan(in_time) + runs.DAYLIGHT * (guessed | sun_up)
        blank = np.where(counted, 0.0, np.nan)
        yr, yt, ya, yf = (term + blank for term in (yr, yt, ya, yf))
        # A counter ticks too seldom to tell whether the inverter runs at a given step.
        sunny = np.where(self._by_meter, np.nan, (yr > SUNNY) + 0 * yr)
        sunny, running = self._with_status(frame, sunny, output)
        drawn = np.where(self._by_meter, np.nan, np.maximum(-p_ac, 0.0))
        fed, twilight = np.maximum(p_ac, 0.0), np.where(self._located, lit & ~sun_up, np.nan)
        terms = [
            *(yr, yt, ya, yf),
            *(yr + 0 * yt, yt + 0 * ya, ya + 0 * yt, yf + 0 * ya),
            *(fed, drawn, metered),
            *(sunny, running),
            1.0 * (counted & (lit | sun_up)),
            np.where(self._located, twilight, guessed + missed / frame.step),
        ]
        timely = np.where(np.isnan(in_time), 0 * metered, in_time)
        hourly = dict(zip(FIELDS, terms, strict=True)) | {"covered": counted, "daylight": twilight}
        hourly |= {"metered": timely, "fed": np.where(self._by_meter, timely, fed)}
        rows, units = np.nonzero(missed)
        at = q.times[rows, 0]
        unseen = runs.table(runs.RUN, units, at, at - missed[rows, units], at, runs.DAYLIGHT)
        return terms, Steps(hourly, flags.astype(np.uint8), unseen, self._bridges(q, gains))

    def _with_status(self, frame: Frame, sunny: Floats, output: Floats) -> tuple[Floats, Floats]:
        """The sunny and the running time. A status tells of a stop without power or a sensor."""
        told = frame.has("status") & frame.has("output")
        if not told.any():
            return sunny, sunny * (output > LIT)
        out = frame.shared(out_by_fault) & told
        by_output = (best_at_site(frame) > SUNNY) + 0 * output
        sunny = np.where(out, 1.0, np.where(told & ~self._has_light, by_output, sunny))
        return sunny, sunny * ((output > LIT) & ~out)

    def _bridges(self, q: Quantities, gains: Gains) -> Array:
        cells = rows, units = np.nonzero((gains.wh > 0) & np.isnan(gains.in_time))
        at, joules = q.times[rows, 0], 3600 * gains.wh[cells]
        begins, ends = np.fmin(gains.since[cells], at), at + self._grid.step
        return runs.table(runs.BRIDGE, units, at, begins, ends, joules, self._by_meter[units])

    def _daylight(self, frame: Frame, light: Floats) -> tuple[Bools, Bools, Floats]:
        """The steps that are lit; those taken for daylight; and the s of it missed before each.

        A located site's day starts with all its hours of sun. Elsewhere daylight is what was
        seen, and the gaps that begin or end in bright light.
        """
        lit = light > LIT
        if self._located.all():
            return lit, lit, np.zeros(lit.shape)
        seen = ~np.isnan(light)
        gap, was_bright = frame.since(seen), frame.last(light) > BRIGHT
        after_light = ~seen & was_bright & (gap <= LONGEST_UNSEEN_DAYLIGHT)
        # When bright light ends a gap, count what `after_light` has not counted of it.
        counted = np.minimum(gap, LONGEST_UNSEEN_DAYLIGHT) * was_bright
        uncounted = frame.ago(np.where(np.isinf(gap), 0.0, gap - counted), frame.step)
        missed = np.fmin(np.nan_to_num(uncounted), LONGEST_UNSEEN_DAYLIGHT) * (light > BRIGHT)
        # Time in which pvwatch did not run; a long stop that ends in the dark was mostly night.
        skipped, self._skipped = self._skipped, 0.0
        by_day = was_bright[0] & (seen[0] | (skipped <= LONGEST_UNSEEN_DAYLIGHT))
        missed[0] += by_day * min(skipped, LONGEST_UNSEEN_DAYLIGHT)
        return lit, lit | (after_light & ~self._located), missed * ~self._located

    def _add(self, units: Ints, terms: tuple[Floats, ...]) -> None:
        added = np.zeros((len(FIELDS), len(units)))
        compiled.call(_integrate, terms, units, float(self._grid.step), added, self._today)
        for name, seconds in zip(YIELDS, added, strict=False):
            self.totals[name][units] += seconds
        sums = dict(zip(FIELDS, added, strict=True))
        for name, (before, after) in _LOSS_FIELDS.items():
            self.losses[name][units] += sums[before] - sums[after]

    def _turn_to(self, day: date, tz: tzinfo, units: Ints) -> None:
        units = units[self._date[units] != day.toordinal()]
        if not len(units):
            return
        self.finished += self._rows(units)
        self._date[units] = day.toordinal()
        self._today[:, units], self._lost[:, units] = np.nan, 0.0
        if len(units := units[self._located[units]]):
            sites, which = np.unique(
                self._plan.fleet["inverter"].above["site"][units], return_inverse=True
            )
            places = (self._plan.fleet["site"].ratings[k][sites] for k in ("latitude", "longitude"))
            bounds = midnight(day, tz), midnight(day + timedelta(1), tz)
            seconds = sun.daylight_seconds(*bounds, *places)
            self._today[FIELDS.index("daylight"), units] = seconds[which]

    def _rows(self, units: Ints) -> list[DaySums]:
        units = units[(self._date[units] > 0) & self._fed[units]]
        names = (*FIELDS, "p0", *(LOST + cause for cause in self._causes))
        lost = np.where(self._lost[:, units] > 0, self._lost[:, units], np.nan)
        p0 = self._plan.fleet["inverter"].ratings["p0"][units]
        columns = np.vstack([self._today[:, units], p0, lost])
        return [
            DaySums(
                self._labels[unit]["site"],
                self._labels[unit]["inverter"],
                date.fromordinal(self._date[unit]).isoformat(),
                {name: value for name, value in zip(names, sums, strict=True) if value == value},
            )
            for unit, sums in zip(units.tolist(), columns.T.tolist(), strict=True)
        ]


def _integrate(
    terms: tuple[Floats, ...], units: Ints, step: float, added: Floats, today: Floats
) -> None:
    """Sums the known terms of these units. A day's sum stays unknown until it has one."""
    for field, term in enumerate(terms):
        for place, unit in enumerate(units):
            total, known = 0.0, False
            for value in term[:, unit]:
                if not np.isnan(value):
                    total, known = total + value, True
            if known:
                added[field, place], before = total * step, today[field, unit]
                today[field, unit] = total * step + (0.0 if np.isnan(before) else before)


def midnight(day: date, tz: tzinfo) -> int:
    return int(datetime.combine(day, time(), tz).timestamp())
