"""Makes channels of sources: refuses impossible values, and takes sums and means."""

from dataclasses import dataclass

import numpy as np

from pvwatch.config.channels import IRRADIANCE
from pvwatch.config.tree import address, walk
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.input.join import Joined
from pvwatch.engine.input.samples import Bools, Floats

# What no working sensor reports. Wide enough for cloud enhancement (1800 W/m² has been measured)
# and 1500 V systems; narrow enough for "no value" codes such as 6553.5 V and −127 °C.
RANGES = {
    **dict.fromkeys(IRRADIANCE, (-50.0, 2000.0)),
    "soc": (0.0, 110.0),  # per cent; some batteries report a little more than all
    "mount_angle": (-180.0, 180.0),
    "temp_module": (-70.0, 110.0),
    "temp_air": (-70.0, 70.0),
    "wind_speed": (0.0, 100.0),
    "v_dc": (-100.0, 2000.0),
    "v_ac": (0.0, 1500.0),
    "f_ac": (0.0, 100.0),
    "p_limit": (0.0, np.inf),
    "v_oc": (-100.0, 2000.0),
    "thd_i": (0.0, 1000.0),  # per cent; far above 100 at low load
}
# Per watt of P0. Power: standby takes a few per cent, and cold modules under cloud enhancement
# give up to about twice their rating. Current: that power at 12 V, the lowest system voltage.
RANGES_PER_WATT = {"p_ac": (-0.1, 2.0), "p_dc": (-0.1, 2.0), "i_dc": (-0.1 / 12, 2.0 / 12)}
BATTERY_SIZE = 10.0  # per watt of P0, either way: a small array may feed a large battery


@dataclass(frozen=True)
class ChannelBlock:
    """All are (time, channel)."""

    value: Floats
    reading: Floats  # before any check
    fresh: Bools
    interval: Floats
    max_age: Floats


class Channels:
    def __init__(self, fleet: Fleet) -> None:
        level = fleet["channel"]
        self._parts = np.array([len(sources) for sources in fleet.channel_sources], np.int64)
        self._first = np.cumsum(self._parts) - self._parts
        units = {address(labels): unit for labels, unit in walk(fleet.config)}
        self._is_mean = np.array(
            [
                bool(units[address(first.labels)].channels[first.channel].mean)
                for first, *_ in fleet.channel_sources
            ],
            bool,
        )
        names = level.ratings["name"]
        batteries = fleet.gather(names == "p_battery", "channel", "inverter", np.fmax)
        hybrid = fleet.gather(batteries, "inverter", "channel") > 0
        bounds = list(map(_range, names, level.ratings["p0"], hybrid))
        self._low, self._high = np.reshape(bounds, (-1, 2)).T
        # The range holds for each part of a mean. Of a sum, a part may be taken away again.
        size = BATTERY_SIZE * np.maximum(-self._low, self._high)
        of_parts = np.where(
            self._is_mean | (self._parts == 1), (self._low, self._high), (-size, size)
        )
        self._part_low, self._part_high = np.repeat(of_parts, self._parts, axis=1)
        self.out_of_range = 0
        self._sources = len(fleet.sources)
        self._columns = np.array(
            [source.index for parts in fleet.channel_sources for source in parts], np.int64
        )
        self._last = np.full(len(self._columns), np.nan)
        self._impossible = np.zeros(len(self._columns), bool)
        self._refused = np.zeros(len(self._columns))

    def by_source(self) -> dict[str, Floats]:
        """The reading that stands now, whether it is impossible, and how many have been."""
        found = np.full((3, self._sources), np.nan)
        found[:, self._columns] = self._last, self._impossible, self._refused
        return dict(zip(("reading", "impossible", "refused"), found, strict=True))

    def __call__(self, joined: Joined) -> ChannelBlock:
        values = joined.values
        impossible = (values < self._part_low) | (values > self._part_high)
        reading = value = self._combine(values)
        self._last, self._impossible = values[-1].copy(), impossible[-1].copy()
        if impossible.any():
            self._refused += (impossible & joined.fresh).sum(axis=0)
            self.out_of_range += int(np.count_nonzero(impossible & joined.fresh))
            value = self._combine(np.where(impossible, np.nan, values))
        if len(self._parts) == values.shape[1]:
            return ChannelBlock(value, reading, joined.fresh, joined.interval, joined.max_age)
        fresh = np.logical_or.reduceat(joined.fresh, self._first, axis=1)
        impossible = (value < self._low) | (value > self._high)
        self.out_of_range += int(np.count_nonzero(impossible & fresh))
        if impossible.any():  # nobody can tell which part spoils a sum
            self._refused += np.repeat((impossible & fresh).sum(axis=0), self._parts)
            self._impossible |= np.repeat(impossible[-1], self._parts)
        return ChannelBlock(
            np.where(impossible, np.nan, value),
            reading,
            fresh,
            np.fmax.reduceat(joined.interval, self._first, axis=1),
            np.fmax.reduceat(joined.max_age, self._first, axis=1),
        )

    def _combine(self, values: Floats) -> Floats:
        """A sum needs all of its parts; a mean makes do with those that are known."""
        if len(self._parts) == values.shape[1]:
            return values
        known = ~np.isnan(values)
        total = np.add.reduceat(np.where(known, values, 0.0), self._first, axis=1)
        count = np.add.reduceat(known.astype(float), self._first, axis=1)
        mean = total / np.where(count, count, np.nan)
        return np.where(self._is_mean, mean, np.where(count == self._parts, total, np.nan))


def _range(name: str, p0: float, hybrid: bool) -> tuple[float, float]:
    largest = 1e15  # beyond any meter, and far from where sums of it would overflow
    low, high = RANGES.get(name, (-largest, largest))
    if name in RANGES_PER_WATT and not np.isnan(p0):
        low, high = (p0 * share for share in RANGES_PER_WATT[name])
    if hybrid and name in ("p_ac", "p_battery"):
        low, high = -BATTERY_SIZE * p0, BATTERY_SIZE * p0
    return low, min(high, largest)
