"""An inverter with its generator, as the studies need to know it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import tzinfo

from pvwatch.analysis.reports.subjects import Member, Subject
from pvwatch.analysis.reports.table import Row
from pvwatch.config.ratings import Generator, generators
from pvwatch.config.schema import Config, Inverter, Sensor, Site, zone
from pvwatch.errors import InputError
from pvwatch.phrases import some_of


@dataclass(frozen=True)
class Plant:
    member: Member
    site: Site
    inverter: Inverter
    generators: tuple[Generator, ...]

    @property
    def address(self) -> str:
        return self.member.address

    @property
    def keys(self) -> Row:
        return {"site": self.member.site, "inverter": self.member.inverter}

    @property
    def p0(self) -> float:
        return self.member.p0

    @property
    def tz(self) -> tzinfo:
        return zone(self.site.timezone)

    @property
    def subject(self) -> Subject:
        return Subject(self.member.site, self.member.inverter, (self.member,), self.tz)

    @property
    def gamma_pdc(self) -> float:
        return sum(one.gamma_pdc * (one.p0 or 0.0) for one in self.generators) / self.p0

    @property
    def module_type(self) -> str | None:
        """Like "a + b" where the MPP inputs differ."""
        parts = self.inverter.trackers.values() or [self.inverter]
        names = {part.module_type or self.inverter.module_type for part in parts}
        return " + ".join(sorted(name or "?" for name in names)) if any(names) else None

    @property
    def sensor_name(self) -> str | None:
        """None also where its MPP inputs have different sensors."""
        names = {one.sensor for one in self.generators}
        return names.pop() if len(names) == 1 else None

    @property
    def sensor(self) -> Sensor | None:
        return self.site.sensors.get(self.sensor_name or "")

    @property
    def tags(self) -> dict[str, str]:
        return self.site.tags | self.inverter.tags


def plants_of(config: Config, subjects: Iterable[Subject]) -> list[Plant]:
    """A site or the fleet stands for each of its inverters."""
    plants = []
    for member in {m.address: m for subject in subjects for m in subject.members}.values():
        site = config.sites[member.site]
        inverter = site.inverters[member.inverter]
        found = tuple(generators(config, site, inverter).values())
        plants.append(Plant(member, site, inverter, found))
    if not plants:
        raise InputError("The config has no inverter, and studies read the inverters' records.")
    return plants


def by_unit(rows: Iterable[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        found[f"{row['site']}/{row['inverter']}"].append(row)
    return found


class Notes:
    """Says each thing once, however many units it holds for."""

    def __init__(self) -> None:
        self._units: dict[str, list[str]] = defaultdict(list)

    def add(self, unit: str, text: str) -> None:
        if unit not in self._units[text]:
            self._units[text].append(unit)

    def lines(self) -> list[str]:
        return [f"{some_of(units)}: {text}" for text, units in self._units.items()]
