"""The quantities of every unit in one block, each worked out when it is first asked for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pvwatch.engine.fleet import other_units
from pvwatch.engine.fleet.almanac import Almanac
from pvwatch.engine.fleet.derive import WAYS, Way, of_extra_channel
from pvwatch.engine.fleet.levels import LEVELS, NONE, PARENTS, Fleet, pick, picker
from pvwatch.engine.fleet.planes import Planes, PlaneTable
from pvwatch.engine.input.channels import ChannelBlock
from pvwatch.engine.input.samples import Array, Bools, Floats, Grid, Ints
from pvwatch.engine.rules.windows import Windows
from pvwatch.engine.state.memory import Memory
from pvwatch.physics.normalized import G_STC

Result = TypeVar("Result")

THERMAL_LAG = 420.0  # s; modules follow the light with a time constant of about seven minutes
UNSTEADY = 0.25  # of the light, within five minutes: more than the sun's own rise or fall
BETWEEN_CLOUDS = 2.0  # times the error of a modelled light: the models know only even skies
_PROBE_VALUE = 100.0  # plausible for every channel that something is derived from


@dataclass
class Plan:
    """Which way each unit takes to each quantity. It follows from the config alone."""

    fleet: Fleet
    _ways: dict[tuple[str, str], list[tuple[Way, Bools]]] = field(default_factory=dict)
    _has: dict[tuple[str, str], Bools] = field(default_factory=dict)
    _ratings: dict[tuple[str, str], Array | None] = field(default_factory=dict)
    _pace: dict[str, list[Ints]] = field(default_factory=dict)
    _results: dict[object, Any] = field(default_factory=dict)

    def once(self, function: Callable[["Plan"], Result]) -> Result:
        """`function(plan)`, worked out only the first time."""
        if function not in self._results:
            self._results[function] = function(self)
        result: Result = self._results[function]
        return result

    @cached_property
    def _probe(self) -> "Quantities":
        """One step in which every channel has a value: what is unknown there cannot be known."""
        full = np.full((1, len(self.fleet["channel"])), _PROBE_VALUE)
        block = ChannelBlock(full, full, full > 0, full, full)
        return Quantities(self, Memory(self.fleet), Grid(), 0, block, probing=True)

    @cached_property
    def planes(self) -> PlaneTable:
        return PlaneTable(self.fleet)

    @cached_property
    def pickers(self) -> dict[tuple[str, str], Callable[[Floats], Floats]]:
        """For each level and name that is measured, what takes its units' channels."""
        return {key: picker(columns) for key, columns in self.fleet.channel_columns.items()}

    @cached_property
    def almanac(self) -> Almanac:
        return Almanac(self.fleet)

    @cached_property
    def channel_delays(self) -> Floats:
        return np.array([first.spec.delay for first, *_ in self.fleet.channel_sources], float)

    @cached_property
    def delays(self) -> Floats:
        """For each inverter, the sum of the `delay`s of its own channels, and of its sensor's."""
        of_sensor = self.fleet.gather(self.channel_delays, "channel", "sensor")
        own = self.fleet.gather(self.channel_delays, "channel", "inverter")
        return np.nan_to_num([own, self.fleet.gather(of_sensor, "sensor", "inverter")])

    def ways(self, level: str, name: str) -> list[tuple[Way, Bools]]:
        if (level, name) not in self._ways:
            chosen, left = [], np.ones(len(self.fleet[level]), bool)
            is_extra = name in self.fleet.config.extra_channels
            for way in of_extra_channel(level) if is_extra else WAYS.get(level, {}).get(name, []):
                if (units := left & ~np.isnan(way(self._probe, level, name)[0])).any():
                    chosen.append((way, units))
                    left = left & ~units
            self._ways[level, name] = chosen
        return self._ways[level, name]

    def has(self, level: str, name: str) -> Bools:
        """Which units can know the quantity or the rating."""
        if (level, name) not in self._has:
            self._has[level, name] = self._can_know(level, name)
            self._has[level, name].flags.writeable = False
        return self._has[level, name]

    def _can_know(self, level: str, name: str) -> Bools:
        if named := other_units.split(name):
            at_site = np.zeros(len(self.fleet["site"]), bool)
            for owner, units in other_units.find(self.fleet, named[0]).items():
                at_site |= (units != NONE) & self.has(owner, named[1])[units]
            return self.fleet.gather(at_site, "site", level) > 0
        one, either, other = name.partition(" or ")
        if either:
            return self.has(level, one) | self.has(level, other)
        relative, dot, theirs = name.partition(".")
        if dot:
            owner = PARENTS[level] if relative == "parent" else relative
            return self.fleet.gather(self.has(owner, theirs), owner, level) > 0
        if name in ("time", "fresh", "interval"):
            return np.ones(len(self.fleet[level]), bool)
        if name == "p_expected":  # by a sensor, or by neighbours whose planes are all known
            oriented = self.fleet.gather(self.planes.all_oriented, "tracker", level, np.fmin) > 0
            return self.has(level, "yr") | oriented
        if name in ("sun_elevation", "sun_azimuth"):
            name = "latitude"
        if name == "connected":
            return np.full(len(self.fleet[level]), level == "broker")
        if (rating := self.rating(level, name)) is not None:
            return ~np.isnan(rating)
        known: Bools = ~np.isnan(self._probe.get(level, name)[0])
        return known

    def rating(self, level: str, name: str) -> Array | None:
        """The units' own rating, or their nearest ancestor's; None if there is no such rating."""
        if (level, name) not in self._ratings:
            self._ratings[level, name] = self._nearest_rating(level, name)
        return self._ratings[level, name]

    def _nearest_rating(self, level: str, name: str) -> Array | None:
        for owner in reversed(LEVELS[: LEVELS.index(level) + 1]):
            if name in self.fleet[owner].ratings and self.fleet.related(owner, level):
                values = self.fleet[owner].ratings[name]
                return values if owner == level else self.fleet.gather(values, owner, level)
        return None

    def pace_channels(self, level: str) -> list[Ints]:
        """For each unit the channels that its light, DC and AC power rest on, or NONE."""
        if level not in self._pace:
            family = ("inverter", "tracker", "string")
            owners = [level, *family] if level in family[:2] else [level]
            dc = [(owner, name) for owner in owners for name in ("p_dc", "i_dc", "v_dc")]
            ac = [("inverter", "p_ac")] if level in family[:2] else []
            wanted = ([("sensor", "poa_global"), ("sensor", "ghi")], dc, ac)
            self._pace[level] = [self._first_channel(level, options) for options in wanted]
        return self._pace[level]

    def _first_channel(self, level: str, options: list[tuple[str, str]]) -> Ints:
        found = np.full(len(self.fleet[level]), np.nan)
        for owner, name in options:
            if (columns := self.fleet.channel_columns.get((owner, name))) is not None:
                own = np.where(columns == NONE, np.nan, columns)
                found = np.where(
                    np.isnan(found), self.fleet.gather(own, owner, level, np.fmin), found
                )
        return np.where(np.isnan(found), NONE, found).astype(np.int64)


@dataclass
class Quantities:
    plan: Plan
    memory: Memory
    grid: Grid
    start: int
    channels: ChannelBlock
    connected: Bools | None = None
    probing: bool = False
    unchecked: "Quantities | None" = None  # the same block, before doubtful values were taken out
    unpaired: Bools | None = None  # the trackers whose power is of another moment than the light
    _known: dict[tuple[str, str], Floats] = field(default_factory=dict)
    _paces: dict[str, tuple[Bools, Floats]] = field(default_factory=dict)

    @property
    def fleet(self) -> Fleet:
        return self.plan.fleet

    def __len__(self) -> int:
        return len(self.channels.value)

    @cached_property
    def times(self) -> Floats:
        """The start of each step, as a column."""
        return self.grid.time(self.start) + self.grid.step * np.arange(float(len(self)))[:, None]

    def without_light(self, unpaired: Bools) -> "Quantities":
        """The same block, but these trackers do not know their irradiance."""
        unchecked = self if self.unchecked is None else self.unchecked
        return replace(self, unchecked=unchecked, unpaired=unpaired, _known={})

    def windows(self, level: str) -> Windows:
        return Windows(self.memory, self.grid, level, self.start)

    def shape(self, level: str) -> tuple[int, int]:
        return len(self.channels.value), self.plan.fleet.sizes[level]

    def unknown(self, level: str) -> Floats:
        return np.full(self.shape(level), np.nan)

    def rating(self, level: str, name: str) -> Floats:
        rating = self.plan.rating(level, name)
        if rating is None:
            raise KeyError(name)
        return rating

    def is_measured(self, level: str, name: str) -> Bools:
        columns = self.fleet.channel_columns.get((level, name))
        return np.zeros(len(self.fleet[level]), bool) if columns is None else columns != NONE

    def measured(self, level: str, name: str) -> Floats:
        pick_from = self.plan.pickers.get((level, name))
        return self.unknown(level) if pick_from is None else pick_from(self.channels.value)

    def get(self, level: str, name: str) -> Floats:
        """The quantity from the values that stand at each step."""
        if (level, name) not in self._known:
            values = None
            for way, units in self.plan.ways(level, name):
                found = way(self, level, name)
                values = found if values is None else np.where(units, found, values)
            if (level, name) == ("tracker", "poa_global") and self.unpaired is not None:
                values = None if values is None else np.where(self.unpaired, np.nan, values)
            self._known[level, name] = self.unknown(level) if values is None else values
        return self._known[level, name]

    @cached_property
    def planes(self) -> Planes:
        if self.unchecked is not None and self.unchecked.planes.hold_for(self):
            return self.unchecked.planes
        return Planes(self, self.plan.planes)

    def modelled_light(self) -> Floats:
        """W/m² in the plane of each tracker whose sensor lies in another."""
        if self.probing:
            return np.where(self.plan.planes.modelled, _PROBE_VALUE, np.nan)[None]
        return self.planes.of_inputs(self.planes.light.poa_global)

    def has_probe_on_it(self) -> Bools:
        """For each tracker, whether its sensor has a module probe, and serves no other plane."""
        column, gather = self.plan.planes.column, self.fleet.gather
        first, last = (gather(column, "tracker", "sensor", how) for how in (np.fmin, np.fmax))
        probed = self.is_measured("sensor", "temp_module") & (first == last)
        return gather(probed, "sensor", "tracker") > 0

    @cached_property
    def effective_light(self) -> Floats:
        """Each tracker's yr, less what the glass reflects of a modelled light."""
        yr, modelled = self.get("tracker", "yr"), self.plan.planes.modelled
        if not modelled.any():
            return yr
        reflected = self.planes.of_inputs(
            self.planes.light.poa_global - self.planes.light.effective
        )
        return np.where(modelled, yr - reflected / G_STC, yr)

    @cached_property
    def light_error(self) -> Floats:
        """For each tracker, the relative error that modelling adds to its light."""
        modelled = self.plan.planes.modelled
        if not modelled.any():
            return np.zeros((len(self), len(modelled)))
        error = np.nan_to_num(modelled * self.planes.of_inputs(self.planes.error))
        return np.where(self.unsteady, BETWEEN_CLOUDS * error, error)

    @property
    def ac_rating(self) -> Floats:
        """Each inverter's `pac_max`. A limit that is set to 100 % tells the rating too."""
        at_full = self.get("inverter", "p_limit_relative") >= 100
        reported = np.where(at_full, self.get("inverter", "p_limit"), np.nan)
        return np.fmin(self.rating("inverter", "pac_max"), np.where(reported > 0, reported, np.nan))

    def slow_light(self, level: str) -> Floats:
        """The irradiance that the modules' temperature has had time to follow, in W/m²."""
        if self.unchecked is not None:
            return self.unchecked.slow_light(level)
        if (level, "slow_light") not in self._known:
            light = np.maximum(self.get(level, "poa_global"), 0.0)
            self._known[level, "slow_light"] = self.windows(level).mean("slow", light, THERMAL_LAG)
        return self._known[level, "slow_light"]

    @cached_property
    def unsteady(self) -> Bools:
        """For each tracker, whether clouds are passing."""
        if self.unchecked is not None:
            return self.unchecked.unsteady
        yr, past = self.get("tracker", "yr"), self.windows("tracker")
        window = max(300, 2 * self.grid.step)
        return past.min("light", yr, window) < (1 - UNSTEADY) * past.max("light", yr, window)

    def pace(self, level: str) -> tuple[Bools, Floats]:
        """When the slowest of each unit's light and powers is fresh, and its interval in s."""
        if level not in self._paces:
            self._paces[level] = self._slowest(level)
        return self._paces[level]

    def _slowest(self, level: str) -> tuple[Bools, Floats]:
        shape = self.shape(level)
        fresh, interval = np.ones(shape, bool), np.zeros(shape)
        if self._all_on_time:
            return fresh, interval + self.grid.step
        for columns in self.plan.pace_channels(level):
            if (columns != NONE).any():
                own = pick(self._live_intervals, columns)
                slower = own >= interval
                fresh = np.where(slower, self.channels.fresh.take(columns, axis=1), fresh)
                interval = np.where(slower, own, interval)
        return fresh, np.maximum(interval, self.grid.step)

    @cached_property
    def _all_on_time(self) -> bool:
        return bool(self.channels.fresh.all() and (self.channels.interval <= self.grid.step).all())

    @cached_property
    def _live_intervals(self) -> Floats:
        """A channel without a value sets no pace."""
        interval = np.fmax(self.channels.interval, self.grid.step)
        return np.where(np.isnan(self.channels.value), np.nan, interval)

    @cached_property
    def sun(self) -> tuple[Floats, Floats]:
        """Elevation and azimuth at each site, to the minute."""
        if self.unchecked is not None:
            return self.unchecked.sun
        return self.plan.almanac.position(self.grid, self.start, len(self))
