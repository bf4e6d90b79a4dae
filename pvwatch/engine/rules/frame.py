"""What a rule sees: one block of the units of one level, and their past."""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pvwatch.durations import seconds
from pvwatch.engine.alerts.planned import PlannedWork
from pvwatch.engine.fleet import derive, other_units
from pvwatch.engine.fleet.levels import LEVELS, PARENTS, Fleet, pick
from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Array, Bools, Floats, Ints
from pvwatch.engine.normal.view import Normal
from pvwatch.engine.rules.windows import Windows
from pvwatch.engine.state.series_names import Caller
from pvwatch.errors import did_you_mean

Result = TypeVar("Result")
Duration = str | float

RELATIVES = ("parent", "sensor")

_COMBINE = {"sum": np.add, "min": np.fmin, "max": np.fmax}
_OF_CHANNELS = ("value", "reading", "fresh", "interval", "max_age")
_OTHERS = ("time", "fresh", "interval", "sun_elevation", "sun_azimuth", "connected", "p_expected")


class UnknownQuantity(AttributeError):
    """A rule asked for a name that no unit can have."""


def names_at(fleet: Fleet, level: str) -> list[str]:
    """The channels, quantities and ratings that a frame of this level offers."""
    above = (other for other in LEVELS[: LEVELS.index(level) + 1] if fleet.related(other, level))
    ratings = (rating for other in above for rating in fleet[other].ratings)
    own = (*_OF_CHANNELS, "doubt") if level == "channel" else ()
    return [*derive.NAMES, *fleet.config.extra_channels, *_OTHERS, *own, *ratings]


def check_quantity(fleet: Fleet, level: str, name: str) -> None:
    """Raises UnknownQuantity unless the level offers `name`, `parent.name` or `sensor.name`."""
    if named := other_units.split(name):
        unit, theirs = named
        if not (levels := other_units.find(fleet, unit)) and not fleet.config.is_share:
            raise UnknownQuantity(other_units.why_missing(fleet, unit))
        for owner in levels:
            check_quantity(fleet, owner, theirs)
        return None
    one, either, other = name.partition(" or ")
    if either:
        check_quantity(fleet, level, one)
        return check_quantity(fleet, level, other)
    relative, dot, theirs = name.partition(".")
    if dot and relative in RELATIVES and level in PARENTS and "." not in theirs:
        return check_quantity(fleet, PARENTS[level] if relative == "parent" else relative, theirs)
    if name not in (names := names_at(fleet, level)):
        hint = did_you_mean(name, names) or " List a channel of your own under 'extra_channels:'."
        raise UnknownQuantity(f"A frame of {level}s has no '{name}'.{hint}")
    return None


@dataclass
class Block:
    """What the frames of one block share."""

    quantities: Quantities
    normal: Normal
    doubts: Array | None = None  # (time, channel): positions in DOUBTS
    unsound: Bools | None = None  # (time, inverter): the detectors so far forbid learning
    work: PlannedWork | None = None
    may_idle: bool = False  # the detector that is being asked has no pending or open alert
    cache: dict[object, Any] = field(default_factory=dict)
    read_of_others: set[str] = field(default_factory=set)  # so that a check can see the names
    lags: Any = None  # see doubts/timing.py
    shadows: Any = None  # see doubts/shadow.py


class Relative:
    """The quantities of each unit's parent, sensor or other unit, with a column for each unit."""

    def __init__(self, frame: "Frame", relative: str) -> None:
        self._frame, self._relative = frame, relative

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_"):
            raise AttributeError(name)
        values: Array = getattr(self._frame, f"{self._relative}.{name}")
        return values


class Frame:
    """Channels, normalized quantities and ratings are attributes: read-only NumPy arrays.

    Channels and quantities have a row for each step and a column for each unit, NaN where the
    value is unknown; ratings have one entry for each unit.

    The methods that look back take a quantity's name or an array. Arrays are told apart by the
    order of the calls, so make the same calls for every block, whatever its values.
    """

    def __init__(self, block: Block, level: str, caller: str | Caller) -> None:
        self._block = block
        self._q = block.quantities
        self._caller = Caller(caller) if isinstance(caller, str) else caller
        self._stage = "unchecked" if block.doubts is None else "sampled"
        self.level = level
        self.step = self._q.grid.step
        self.shape = self._q.shape(level)

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_"):
            raise AttributeError(name)
        if name.startswith("other_unit("):
            self._block.read_of_others.add(name)
        key = (self.level, name)
        if key not in self._block.cache:
            view = self._look_up(name).view()
            view.flags.writeable = False
            self._block.cache[key] = view
        values: Array = self._block.cache[key]
        self.__dict__[name] = values  # the next access does not come here
        return values

    @property
    def normal(self) -> Normal:
        """What the nameplate promises and what was learned, for every tracker."""
        return self._block.normal

    @property
    def parent(self) -> Relative:
        """As in `frame.parent.p_ac`: the unit one level up."""
        return Relative(self, "parent")

    @property
    def sensor(self) -> Relative:
        """As in `frame.sensor.temp_module`: the sensor that serves the unit."""
        return Relative(self, "sensor")

    def other_unit(self, name: str) -> Relative:
        """As in `frame.other_unit("washed").yf`: the unit of this name in each unit's own site.

        It is a sensor, an inverter or a part of one, such as "inv1/s2".
        """
        return Relative(self, other_units.prefix(name))

    def siblings(self, values: str | ArrayLike, how: str = "median") -> Floats:
        """For each unit, the median, min or max over the other units of its parent."""
        if how not in ("median", "min", "max") or self.level not in PARENTS:
            raise ValueError(f"siblings() takes median, min or max, at: {', '.join(PARENTS)}")
        return self._q.fleet.siblings(self._series(values), self.level, how)

    def has(self, name: str) -> Bools:
        """For each unit, whether its config lets it know the quantity or rating."""
        return self._q.plan.has(self.level, name)

    def mean(self, values: str | ArrayLike, duration: Duration) -> Floats:
        """The mean of the known values in the `duration` up to and including each step."""
        return self._window(self._windows.mean, values, duration)

    def min(self, values: str | ArrayLike, duration: Duration) -> Floats:
        """The least of the known values in the `duration` up to and including each step."""
        return self._window(self._windows.min, values, duration)

    def max(self, values: str | ArrayLike, duration: Duration) -> Floats:
        """The greatest of the known values in the `duration` up to and including each step."""
        return self._window(self._windows.max, values, duration)

    def ago(self, values: str | ArrayLike, duration: Duration) -> Floats:
        """The value `duration` earlier, to the nearest step or to 1/600 of the duration."""
        return self._window(self._windows.ago, values, duration)

    def last(self, values: str | ArrayLike, where: ArrayLike | None = None) -> Floats:
        """The value at the latest step at which `where` was true; by default, the last known."""
        series = self._series(values)
        chosen = ~np.isnan(series) if where is None else self._mask(where)
        return self._windows.last(self._next_key(), series, chosen)

    def since(self, condition: ArrayLike) -> Floats:
        """Seconds since the condition was last true: 0 while it is, infinite if it never was."""
        return self._windows.since(self._next_key(), self._mask(condition))

    def latched(self, begins: ArrayLike, ends: ArrayLike) -> Bools:
        """True from a step at which it begins until one at which it ends, which has priority."""
        return self._windows.latched(self._next_key(), self._mask(begins), self._mask(ends))

    def total(self, values: str | ArrayLike, reset: ArrayLike) -> Floats:
        """The known values times their seconds, summed since `reset` was last true.

        For a condition, that is how long it has been true since.
        """
        total = self._windows.total(self._next_key(), self._series(values), self._mask(reset))
        return total * self.step

    def every(
        self,
        duration: Duration,
        update: Callable[[SimpleNamespace, SimpleNamespace], None],
        state: dict[str, float],
        **inputs: ArrayLike,
    ) -> SimpleNamespace:
        """Calls `update(state, means)` at the end of each period, for what windows cannot do.

        `state` names the arrays, one entry for each unit, that `update` may replace, and gives
        their first values; pvwatch saves them. `means` has the mean of each input over the
        period, and `time`, its end. Periods in which the first input is unknown for every unit are
        left out. Returns the state as it stood at each step.
        """
        key = self._next_key()
        series = np.stack([self._series(values) for values in inputs.values()])
        ends, means = self._windows.periods(key, series, seconds(duration))
        saved = [self._q.memory.array(self.level, f"{key}/{n}", v) for n, v in state.items()]
        now = SimpleNamespace(**{n: array.copy() for n, array in zip(state, saved, strict=True)})
        stages = [np.array(saved)]
        telling = np.flatnonzero(~np.isnan(means[0]).all(axis=1))
        for period in telling:
            time = self._q.grid.time(self._q.start + int(ends[period]))
            update(
                now, SimpleNamespace(time=time, **dict(zip(inputs, means[:, period], strict=True)))
            )
            stages.append(np.array([getattr(now, name) for name in state]))
        for array, last in zip(saved, stages[-1], strict=True):
            array[:] = last
        stage = np.searchsorted(ends[telling], np.arange(self.shape[0]), side="right")
        by_name = np.stack(stages, axis=1)
        return SimpleNamespace(**{n: by_name[row][stage] for row, n in enumerate(state)})

    def sampled(self, values: str | ArrayLike) -> Floats:
        """The values as they were at the unit's last `fresh` step, unless they are unknown now."""
        return self._sampled(self._next_key(), self._series(values))

    def at(self, level: str) -> "Frame":
        """The same block, for the units of another level."""
        if level not in LEVELS:
            raise ValueError(f"There is no level '{level}'.{did_you_mean(level, LEVELS)}")
        return Frame(self._block, level, self._caller)

    def gather(self, level: str, values: ArrayLike, how: str = "sum") -> Floats:
        """Values of the units of `level`, carried to this frame's units.

        Each unit gets its ancestor's value, or the sum, min, max or (upper) median of its
        descendants'; NaN if it has neither. A sum is unknown if one of its terms is.
        """
        if how == "median":
            return self._q.fleet.median(np.asarray(values, float), level, self.level)
        return self._q.fleet.gather(np.asarray(values), level, self.level, _COMBINE[how])

    def shared(self, function: Callable[["Frame"], Result]) -> Result:
        """`function(frame)`, run once for a block however many rules ask for it."""
        key = (self.level, function)
        caller = self._caller.of_shared(function, self._q.memory)
        if key not in self._block.cache:
            self._block.cache[key] = function(Frame(self._block, self.level, caller))
        result: Result = self._block.cache[key]
        return result

    @property
    def _windows(self) -> Windows:
        return self._q.windows(self.level)

    def _periods(self, series: list[Array], duration: float) -> tuple[Ints, Floats]:
        stacked = np.stack([self._series(values) for values in series])
        return self._windows.periods(self._next_key(), stacked, duration)

    def _held(self, name: str, values: ArrayLike, where: Bools) -> Floats:
        return self._windows.last(f"{self._caller.name}/{name}", self._series(values), where)

    def _look_up(self, name: str) -> Array:
        q, level = self._q, self.level
        if level == "channel" and name in _OF_CHANNELS:
            values: Array = getattr(q.channels, name)
            return values
        if level == "channel" and name == "doubt" and self._block.doubts is not None:
            return self._block.doubts
        if name == "p_expected":
            return self.gather("inverter", self.normal._expected)
        if name in derive.NORMALIZED:
            return self._sampled(f"{self._stage}/{name}", q.get(level, name))
        if name in derive.NAMES or name in q.fleet.config.extra_channels:
            return q.get(level, name)
        if name in ("fresh", "interval"):
            return q.pace(level)[name == "interval"]
        if name in ("sun_elevation", "sun_azimuth"):
            return self.gather("site", q.sun[name == "sun_azimuth"])
        if name == "time":
            return q.times
        if name == "connected":
            connected = q.unknown("broker") if q.connected is None else q.connected
            return self.gather("broker", connected)
        if (rating := q.plan.rating(level, name)) is not None:
            return rating
        check_quantity(q.fleet, level, name)
        if named := other_units.split(name):
            return self._of_other_unit(*named)
        relative, _, theirs = name.partition(".")
        owner = PARENTS[level] if relative == "parent" else relative
        if name in ("parent.time", "sensor.time"):
            return q.times
        return self.gather(owner, getattr(self.at(owner), theirs))

    def _of_other_unit(self, unit: str, name: str) -> Floats:
        by_site = self._q.unknown("site")
        for level, units in other_units.find(self._q.fleet, unit).items():
            by_site = np.fmax(by_site, pick(self.at(level)._series(name), units))
        return self.gather("site", by_site)

    def _sampled(self, key: str, values: Floats) -> Floats:
        held = self._windows.last(key, values, self.fresh)
        return held if held is values else np.where(np.isnan(values), np.nan, held)

    def _window(
        self, over: Callable[[str, Floats, float], Floats], values: Any, duration: Duration
    ) -> Floats:
        if not isinstance(values, str):
            return over(self._next_key(), self._series(values), seconds(duration))
        # One named series serves every rule, and every spelling of the same number of steps.
        steps = seconds(duration) / self.step
        steps = round(steps) if over.__name__ == "ago" else np.ceil(steps)
        key = (self.level, over.__name__, values, steps)
        if key not in self._block.cache:
            window = over(f"{self._stage}:{values}", self._series(values), seconds(duration)).view()
            window.flags.writeable = False
            self._block.cache[key] = window
        result: Floats = self._block.cache[key]
        return result

    def _next_key(self) -> str:
        return self._caller.next_series()

    def _series(self, values: str | ArrayLike) -> Floats:
        series = np.asarray(getattr(self, values) if isinstance(values, str) else values, float)
        return series if series.shape == self.shape else np.broadcast_to(series, self.shape)

    def _mask(self, condition: ArrayLike) -> Bools:
        mask = np.asarray(condition, bool)
        return mask if mask.shape == self.shape else np.broadcast_to(mask, self.shape)
