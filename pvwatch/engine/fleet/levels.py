"""The configured units as flat lists, one for each level, so that arrays can run over them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from pvwatch.config.ratings import Generator, generators
from pvwatch.config.schema import Config, Inverter, ModuleType, Site, Tracker
from pvwatch.config.tree import Labels, Source, address, list_sources
from pvwatch.engine.input.samples import Array, Bools, Floats, Ints

LEVELS = ("broker", "site", "sensor", "inverter", "tracker", "string", "module", "channel")
PARENTS = {
    "sensor": "site",
    "inverter": "site",
    "tracker": "inverter",
    "string": "tracker",
    "module": "string",
}
MODULE_FACTS = ("p_mp", "v_mp", "i_mp", "v_oc", "i_sc", "cells", "beta_voc", "alpha_isc")
_FEW = 8  # NumPy reduces so short an axis more slowly than it combines whole columns
NONE = -1  # in place of a unit's index


@dataclass
class Level:
    """`above[level]` is each unit's index in a level that it belongs to, or NONE."""

    name: str
    labels: list[Labels] = field(default_factory=list)
    above: dict[str, Ints] = field(default_factory=dict)
    ratings: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def addresses(self) -> list[str]:
        return [address(labels) for labels in self.labels]


class Fleet:
    """An inverter without `trackers:` has one tracker, which bears the inverter's labels.

    `fed` marks the sources that readings will come for; the others are as if not configured.
    """

    def __init__(self, config: Config, fed: Bools | None = None) -> None:
        self.config = config
        self.sources = list_sources(config)
        self.fed = np.ones(len(self.sources), bool) if fed is None else fed
        self._levels = {name: Level(name) for name in LEVELS}
        self._rows: dict[str, list[tuple[dict[str, int], dict[str, object]]]] = defaultdict(list)
        self._places: dict[str, tuple[str, dict[str, int]]] = {}
        self._groups: dict[tuple[str, str], list[tuple[Ints, Ints]]] = {}
        # For each channel its sources, and for each (level, name) its units' channels.
        self.channel_sources: list[list[Source]] = []
        self.channel_columns: dict[tuple[str, str], Ints] = {}
        self.found_by_name: dict[str, dict[str, Ints]] = {}  # kept for `other_units.find`
        self.generators: list[Generator] = []  # of the trackers
        self.module_types: dict[str, list[ModuleType | None]] = {"tracker": [], "module": []}

        for name in config.all_brokers:
            self._add("broker", {"broker": name}, {})
        for name, site in config.sites.items():
            self._add_site(name, site)
        self._add_channels()
        for level in self._levels.values():
            self._tabulate(level)
        self.sizes = {name: len(level) for name, level in self._levels.items()}
        self._carriers: dict[tuple[str, str], Callable[[Floats, np.ufunc], Floats]] = {}

    def __getitem__(self, level: str) -> Level:
        return self._levels[level]

    def locate(self, unit_address: str) -> tuple[str, int] | None:
        """The unit's level, and its index there."""
        if unit_address not in self._places:
            return None
        level, place = self._places[unit_address]
        return level, place[level]

    def related(self, one: str, other: str) -> bool:
        return one == other or one in self[other].above or other in self[one].above

    def gather(self, values: Array, source: str, target: str, how: np.ufunc = np.add) -> Floats:
        """Carries values from the units of one level to those of another.

        Downwards each unit takes its ancestor's value; upwards `how` combines the descendants'.
        A unit that has neither gets NaN.
        """
        if (source, target) not in self._carriers:
            self._carriers[source, target] = self._carrier(source, target)
        return self._carriers[source, target](np.asarray(values, float), how)

    def _carrier(self, source: str, target: str) -> Callable[[Floats, np.ufunc], Floats]:
        """A block gathers over a hundred times, so the way is chosen only once."""
        # Every inverter with just one tracker is common, and needs no copying.
        one_each = self.sizes[source] == self.sizes[target]
        if source == target or ({source, target} == {"inverter", "tracker"} and one_each):
            return lambda values, _: values
        if source in self[target].above:
            carry = picker(self[target].above[source])
            return lambda values, _: carry(values)
        families = self._families(source, target) if target in self[source].above else []
        return partial(_combine, families, self.sizes[target])

    def median(self, values: Floats, source: str, target: str) -> Floats:
        """For each unit, the upper median of its descendants' known values."""
        families = self._families(source, target)
        if all(members.shape[1] <= 2 for _, members in families):
            return _combine(families, self.sizes[target], values, np.fmax)
        result = np.full((len(values), self.sizes[target]), np.nan)
        for owners, members in families:
            ranked = np.sort(values.take(members, axis=1), axis=-1)
            middle = (~np.isnan(ranked)).sum(axis=-1, keepdims=True) // 2
            result[:, owners] = np.take_along_axis(ranked, middle, -1)[..., 0]
        return result

    def siblings(self, values: Floats, level: str, how: str) -> Floats:
        """For each unit, the median, min or max of what its parent's other units know."""
        result = np.full(values.shape, np.nan)
        for _, members in self._families(level, PARENTS[level]):
            own = values[:, members]
            ranked, rank = np.sort(own), np.argsort(np.argsort(own))  # the unknown come last
            known = ~np.isnan(own)
            others = known.sum(axis=-1, keepdims=True) - known
            places = {"min": [0], "max": [others - 1], "median": [(others - 1) // 2, others // 2]}
            picked = [
                np.take_along_axis(ranked, np.clip(n + (n >= rank), 0, own.shape[-1] - 1), -1)
                for n in places[how]
            ]
            result[:, members] = np.where(others > 0, np.mean(picked, axis=0), np.nan)
        return result

    def _families(self, source: str, target: str) -> list[tuple[Ints, Ints]]:
        """For each size of family, the units of `target` and a row of descendants for each."""
        if (source, target) not in self._groups:
            above = self[source].above[target]
            order = np.argsort(above, kind="stable")
            order = order[above[order] != NONE]
            owners, starts, sizes = np.unique(above[order], return_index=True, return_counts=True)
            self._groups[source, target] = [
                (owners[sizes == size], order[starts[sizes == size, None] + np.arange(size)])
                for size in np.unique(sizes)
            ]
        return self._groups[source, target]

    def _add(
        self, level: str, labels: Labels, above: dict[str, int], **ratings: object
    ) -> dict[str, int]:
        """Adds a unit, and returns its place: its own index and its ancestors'."""
        place = above | {level: len(self[level])}
        self[level].labels.append(labels)
        self._rows[level].append((above, ratings))
        if level not in ("broker", "channel"):
            self._places.setdefault(address(labels), (level, place))
        return place

    def _add_site(self, name: str, site: Site) -> None:
        labels = {"site": name}
        inputs = {own: generators(self.config, site, one) for own, one in site.inverters.items()}
        rows = sum(bool(one.mount) for found in inputs.values() for one in found.values())
        place = self._add(
            "site",
            labels,
            {},
            latitude=site.latitude,
            longitude=site.longitude,
            zero_export=site.zero_export,
            row_count=rows or None,
        )
        sensors = {
            name: self._add(
                "sensor", labels | {"sensor": name}, place, tilt=sensor.tilt, azimuth=sensor.azimuth
            )
            for name, sensor in site.sensors.items()
        }
        for name, inverter in site.inverters.items():
            self._add_inverter(
                labels | {"inverter": name}, place, site, inverter, inputs[name], sensors
            )

    def _add_inverter(
        self,
        labels: Labels,
        above: dict[str, int],
        site: Site,
        inverter: Inverter,
        inputs: dict[str | None, Generator],
        sensors: dict[str, dict[str, int]],
    ) -> None:
        first = next(iter(inputs.values()))
        p0 = sum(generator.p0 or np.nan for generator in inputs.values())
        place = self._add(
            "inverter",
            labels,
            above | sensors.get(first.sensor or "", {}),
            p0=p0,
            gamma_pdc=sum(g.gamma_pdc * (g.p0 or np.nan) / p0 for g in inputs.values()),
            pac_max=inverter.pac_max,
            tracker_count=len(inputs),
            zero_export=site.zero_export if inverter.zero_export is None else inverter.zero_export,
            limit_per_input=inverter.limit_per_input,
        )
        for name, generator in inputs.items():
            self._add_tracker(
                labels if name is None else labels | {"tracker": name},
                above | {"inverter": place["inverter"]} | sensors.get(generator.sensor or "", {}),
                inverter if name is None else inverter.trackers[name],
                generator,
            )

    def _add_tracker(
        self, labels: Labels, above: dict[str, int], tracker: Tracker, generator: Generator
    ) -> None:
        facing: dict[str, object] = {"tilt": generator.tilt, "azimuth": generator.azimuth}
        if not generator.is_oriented and "sensor" in above:
            facing = self._rows["sensor"][above["sensor"]][1]
        place = self._add(
            "tracker",
            labels,
            above,
            p0=generator.p0,
            gamma_pdc=generator.gamma_pdc,
            string_count=generator.string_count,
            modules_per_string=generator.modules_per_string,
            bifaciality=generator.bifaciality,
            max_angle=generator.mount and generator.mount.max_angle,
            **facing,
            **{f"module_{fact}": getattr(generator.module, fact, None) for fact in MODULE_FACTS},
        )
        self.generators.append(generator)
        self.module_types["tracker"].append(generator.module)
        string_p0 = (generator.p0 or np.nan) / (generator.string_count or np.nan)
        module_p0 = string_p0 / (generator.modules_per_string or np.nan)
        for name, string in tracker.strings.items():
            string_labels = labels | {"string": name}
            string_place = self._add("string", string_labels, place, p0=string_p0)
            for module, own in string.modules.items():
                self._add("module", string_labels | {"module": module}, string_place, p0=module_p0)
                self.module_types["module"].append(
                    self.config.module_types.get(own.module_type or "", generator.module)
                )

    def _add_channels(self) -> None:
        brokers = {name: index for index, name in enumerate(self.config.all_brokers)}
        by_channel: dict[tuple[str, str], list[Source]] = defaultdict(list)
        for source in self.sources:
            by_channel[address(source.labels), source.channel].append(source)
        for (unit, name), sources in by_channel.items():
            if not any(self.fed[source.index] for source in sources):
                continue
            level, place = self._places[unit]
            if (level, name) not in self.channel_columns:
                self.channel_columns[level, name] = np.full(len(self[level]), NONE)
            self.channel_columns[level, name][place[level]] = len(self["channel"])
            self.channel_sources.append(sources)
            # An inverter's channel is not its sensor's, though the inverter has one.
            above = {k: v for k, v in place.items() if k != "sensor" or level == "sensor"}
            above["broker"] = brokers.get(sources[0].spec.broker, NONE)
            p0 = self._rows[level][place[level]][1].get("p0")
            labels = sources[0].labels | {"channel": name}
            self._add("channel", labels, above, p0=p0, name=name, unit_level=level)

    def _tabulate(self, level: Level) -> None:
        rows = self._rows.pop(level.name, [])
        ancestors = LEVELS[level.name != "channel" : LEVELS.index(level.name)]
        for name in ancestors:
            level.above[name] = np.array([above.get(name, NONE) for above, _ in rows], np.int64)
        for name in _RATINGS[level.name]:
            kind = str if name in ("name", "unit_level") else float
            level.ratings[name] = np.array([ratings[name] for _, ratings in rows], kind)
            level.ratings[name].flags.writeable = False


_RATINGS: dict[str, tuple[str, ...]] = {
    "broker": (),
    "site": ("latitude", "longitude", "zero_export", "row_count"),
    "sensor": ("tilt", "azimuth"),
    "inverter": ("p0", "gamma_pdc", "pac_max", "tracker_count", "zero_export", "limit_per_input"),
    "tracker": (
        "p0",
        "gamma_pdc",
        "string_count",
        "modules_per_string",
        *("tilt", "azimuth", "max_angle", "bifaciality"),
        *(f"module_{fact}" for fact in MODULE_FACTS),
    ),
    "string": ("p0",),
    "module": ("p0",),
    "channel": ("p0", "name", "unit_level"),
}


def pick(values: Floats, columns: Ints) -> Floats:
    """The given columns, NaN for NONE."""
    return picker(columns)(values)


def picker(columns: Ints) -> Callable[[Floats], Floats]:
    """`pick`, for columns that are picked again and again."""
    lacking = np.flatnonzero(columns == NONE)

    def pick_from(values: Floats) -> Floats:
        if len(lacking) == len(columns) or not values.shape[-1]:
            return np.full((*values.shape[:-1], len(columns)), np.nan)
        picked = values.take(columns, axis=-1)
        if len(lacking):
            picked[..., lacking] = np.nan
        return picked

    return pick_from


def _combine(families: list[tuple[Ints, Ints]], size: int, values: Floats, how: np.ufunc) -> Floats:
    if len(families) == 1 and len(families[0][0]) == size:
        return _of_members(values, families[0][1], how)
    result = np.full((*values.shape[:-1], size), np.nan)
    for owners, members in families:
        result[..., owners] = _of_members(values, members, how)
    return result


def _of_members(values: Floats, members: Ints, how: np.ufunc) -> Floats:
    if members.shape[1] > _FEW:
        return np.asarray(how.reduce(values[..., members], axis=-1))
    combined = values.take(members[:, 0], axis=-1)
    for member in range(1, members.shape[1]):
        how(combined, values.take(members[:, member], axis=-1), out=combined)
    return combined
