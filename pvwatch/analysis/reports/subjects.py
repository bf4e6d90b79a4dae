"""Whom a report is about: an inverter, a site or the fleet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from math import nan

from pvwatch.analysis.reports.table import Row
from pvwatch.config.addresses import no_such_unit
from pvwatch.config.schema import Config, zone
from pvwatch.engine.fleet.levels import NONE, Fleet
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.yields.formulas import paired
from pvwatch.engine.yields.sums import LOST
from pvwatch.phrases import some_of

FLEET = "fleet"
ENERGIES = ("fed", "drawn", "metered")  # in J, so they add up without weights

Sums = dict[str, float]


@dataclass(frozen=True)
class Member:
    site: str
    inverter: str
    p0: float  # W
    latitude: float = nan
    longitude: float = nan
    tz: tzinfo = UTC
    only_counts: bool = False  # it has an energy counter, but no power
    dc_only: bool = False  # it has DC power, and no AC power or counter
    modelled: bool = False  # its irradiance comes from another plane
    pac_max: float = nan  # W
    has_ac: bool = True  # its AC power is measured
    sensors: frozenset[str] = frozenset()  # the names of those that serve it

    @property
    def address(self) -> str:
        return f"{self.site}/{self.inverter}"


@dataclass(frozen=True)
class Subject:
    site: str | None
    inverter: str | None
    members: tuple[Member, ...]
    tz: tzinfo  # for the fleet, its first site's

    @property
    def name(self) -> str:
        return self.address or FLEET

    @property
    def address(self) -> str | None:
        return "/".join(filter(None, (self.site, self.inverter))) or None

    @property
    def sensors(self) -> frozenset[str] | None:
        """An inverter's. The alerts of its site's other sensors are not about it."""
        return self.members[0].sensors if self.inverter else None

    @property
    def keys(self) -> Row:
        return {"site": self.site, "inverter": self.inverter}


def modelled_note(members: Iterable[Member]) -> list[str]:
    """Says whose Yr and PR rest on a model of the sky, if anyone's do."""
    units = list(dict.fromkeys(member.address for member in members if member.modelled))
    why = "the irradiance comes from a sensor in another plane"
    return [f"Yr and PR are modelled for {some_of(units)}: {why}."] if units else []


class Subjects:
    def __init__(self, config: Config) -> None:
        fleet = Fleet(config)
        plan = Plan(fleet)
        zones = {name: zone(site.timezone) for name, site in config.sites.items()}
        ratings = (plan.rating("inverter", name) for name in ("p0", "latitude", "longitude"))
        facts = zip(*(rating.tolist() for rating in ratings if rating is not None), strict=True)
        counting = (plan.has("inverter", "energy_ac") & ~plan.has("inverter", "output")).tolist()
        modelled = (fleet.gather(plan.planes.modelled, "tracker", "inverter") > 0).tolist()
        any_ac = plan.has("inverter", "p_ac") | plan.has("inverter", "energy_ac")
        dc_only = (plan.has("inverter", "p_dc") & ~any_ac).tolist()
        has_ac = plan.has("inverter", "yf").tolist()
        limits = fleet["inverter"].ratings["pac_max"].tolist()
        kinds = counting, dc_only, modelled, limits, has_ac, _sensors(fleet)
        units = zip(fleet["inverter"].labels, facts, *kinds, strict=True)
        self.members = [
            Member(at["site"], at["inverter"], p0, north, east, zones[at["site"]], *traits)
            for at, (p0, north, east), *traits in units
        ]

    def chosen(self, units: Sequence[str]) -> list[Subject]:
        """Every inverter, if no unit is named."""
        if not units:
            return [self._of(m.site, m.inverter, [m]) for m in self.members]
        return [self.named(unit) for unit in dict.fromkeys(units)]

    def named(self, unit: str) -> Subject:
        if own := [member for member in self.members if member.address == unit]:
            return self._of(own[0].site, own[0].inverter, own)
        if own := [member for member in self.members if member.site == unit]:
            return self._of(unit, None, own)
        if unit == FLEET and self.members:
            return self._of(None, None, self.members)
        sites = dict.fromkeys(member.site for member in self.members)
        raise no_such_unit(unit, [*(member.address for member in self.members), *sites, FLEET])

    def _of(self, site: str | None, inverter: str | None, members: list[Member]) -> Subject:
        return Subject(site, inverter, tuple(members), members[0].tz)


def _sensors(fleet: Fleet) -> list[frozenset[str]]:
    found: list[set[str]] = [set() for _ in fleet["inverter"].labels]
    above = fleet["tracker"].above
    for tracker, sensor in enumerate(above.get("sensor", ())):
        if sensor != NONE:
            found[above["inverter"][tracker]].add(fleet["sensor"].labels[sensor]["sensor"])
    return list(map(frozenset, found))


def rated_units(units: Sequence[Mapping[str, float]]) -> Sequence[Mapping[str, float]]:
    """The units whose yields count for a group: those with both Yr and Yf, if there are any.

    Otherwise one inverter without a sensor would leave its whole site without a PR.
    """
    return [sums for sums in units if "yr" in sums and "yf" in sums] or units


def weighted(units: Sequence[Mapping[str, float]]) -> Sums:
    """Several units' sums over one period, as those of one plant. Each must have its `p0`.

    A yield is known only if every one of the `rated_units` knows it.
    """
    if len(units) == 1:
        return dict(units[0])
    rated = [paired(sums) for sums in rated_units(units)]
    p0 = sum(sums["p0"] for sums in rated)
    common = set.intersection(*map(set, rated)) if rated else set()
    total = {name: sum(sums[name] * sums["p0"] for sums in rated) / p0 for name in common}
    lost = {name for sums in rated for name in sums if name.startswith(LOST)}
    total |= {name: sum(sums.get(name, 0.0) for sums in rated) for name in lost}
    for name in ENERGIES:
        if energies := [sums[name] for sums in units if name in sums]:
            total[name] = sum(energies)
    return total | {"p0": p0}
