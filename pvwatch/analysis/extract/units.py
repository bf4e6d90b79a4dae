"""Which units an export covers, and what the config says that each of them can know."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

from pvwatch.analysis.reports.subjects import FLEET, Member, Subjects
from pvwatch.config.addresses import no_such_unit
from pvwatch.config.channels import BASE_UNITS, GRID
from pvwatch.config.schema import Config
from pvwatch.config.tree import address, walk
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.yields.channel_means import NO_QUANTITY
from pvwatch.errors import InputError


@dataclass(frozen=True)
class Unit:
    address: str
    tz: tzinfo
    channels: tuple[str, ...]
    member: Member | None  # if it is an inverter

    @property
    def is_hybrid(self) -> bool:
        return "p_battery" in self.channels


def chosen_units(config: Config, names: Sequence[str], with_parts: bool) -> list[Unit]:
    """A site or the fleet stands for its inverters, or `with_parts` for all that is in it."""
    every, chosen = _units(config), {}
    for name in names or [FLEET]:
        is_fleet = name == FLEET and name not in config.sites
        if not (is_fleet or name in every or name in config.sites):
            raise no_such_unit(name, [*every, *config.sites, FLEET])
        for unit in every.values():
            is_below = is_fleet or unit.address.startswith(f"{name}/")
            if unit.address == name or (is_below and (unit.member or with_parts)):
                chosen[unit.address] = unit
    if not (found := [unit for unit in chosen.values() if unit.channels]):
        raise InputError(
            f"There is no inverter or channel at {', '.join(names or [FLEET])}. "
            "Add --parts for the sensors, MPP inputs, strings and modules below it."
        )
    return found


def channel_order(config: Config) -> list[str]:
    return [name for name in (*BASE_UNITS, *config.extra_channels) if name != NO_QUANTITY]


def _units(config: Config) -> dict[str, Unit]:
    fleet, order = Fleet(config), channel_order(config)
    plan, known = Plan(fleet), defaultdict(set)
    for channel in fleet["channel"].addresses:
        unit, _, name = channel.rpartition("/")
        known[unit].add(name)
    # An inverter's records also hold what it takes from its parts, its sensor and its site.
    for name in order:
        for unit, has in zip(fleet["inverter"].addresses, plan.has("inverter", name), strict=True):
            known[unit] |= {name} if has else set()
    members = {member.address: member for member in Subjects(config).members}
    for member in members.values():
        sensors = config.sites[member.site].sensors
        at_site = {name for sensor in sensors for name in known[f"{member.site}/{sensor}"]}
        known[member.address] |= at_site & {"ghi"}
        known[member.address] |= {"p_import", "p_export"} if at_site & set(GRID) else set()
    sites = {address(labels): labels["site"] for labels, _ in walk(config)}
    return {
        unit: Unit(
            unit,
            config.zone_of(site),
            tuple(name for name in order if name in known[unit]),
            members.get(unit),
        )
        for unit, site in sites.items()
    }
