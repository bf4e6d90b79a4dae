"""Checks each site's place and time zone, and the names and shape of its tree of units."""

import re
from collections.abc import Iterator
from functools import cache
from zoneinfo import available_timezones

from pvwatch.config.channels import GRID, GRID_SETS
from pvwatch.config.problems import KeyPath, Problem
from pvwatch.config.renames import former_names
from pvwatch.config.schema import Config, Inverter, Site, zone
from pvwatch.config.tree import key_path, walk
from pvwatch.errors import did_you_mean


def check_sites(config: Config) -> Iterator[Problem]:
    if not config.sites:
        yield Problem(("sites",), "There is no site. Add one, with its sensors and inverters.")
    yield from check_zone(("files", "timezone"), config.files.timezone)
    yield from _check_encoding(config.files.encoding)
    for name, site in config.sites.items():
        yield from _check_name(("sites", name))
        yield from _check_site(("sites", name), site)
    yield from _check_former_names(config)
    for labels, unit in walk(config):
        path = key_path(labels)
        yield from _check_name(path)
        if isinstance(unit, Inverter):
            yield from _check_tags(path, unit.tags)
        if isinstance(unit, Inverter) and unit.trackers:
            for key in ("strings", "string_count"):
                if getattr(unit, key):
                    message = "This inverter has trackers. Move this key into each tracker."
                    yield Problem((*path, key), message)


def _check_former_names(config: Config) -> Iterator[Problem]:
    """Two units must never claim the same history."""
    every = list(former_names(config))
    taken = {tuple(labels.values()): "is still the name" for labels, _ in every}
    for labels, formerly in every:
        *above, own = labels.values()
        path = (*(key_path(labels) if above else ("sites", own)), "formerly")
        for old in dict.fromkeys(formerly):
            if "/" in old:
                yield Problem(path, f"Give the old name alone: '{old.rpartition('/')[2]}'.")
            elif how := taken.get((*above, old)):
                message = f"'{old}' {how} of this or another unit, which has its history."
                yield Problem(path, f"{message} Take it out here.")
            taken.setdefault((*above, old), "is also a former name")


def _check_site(path: KeyPath, site: Site) -> Iterator[Problem]:
    if not site.sensors and not site.inverters:
        yield Problem(path, "This site is empty. Indent its 'sensors:' and 'inverters:' under it.")
    if site.latitude is not None and site.longitude is None:
        yield Problem((*path, "latitude"), "A latitude needs a 'longitude' beside it.")
    if site.longitude is not None and site.latitude is None:
        yield Problem((*path, "longitude"), "A longitude needs a 'latitude' beside it.")
    if site.tariff is not None and site.currency is None:
        yield Problem((*path, "tariff"), "A tariff needs a 'currency' beside it, like EUR.")
    if site.currency is not None and site.tariff is None:
        yield Problem((*path, "currency"), "A currency needs a 'tariff' beside it: a kWh's price.")
    yield from check_zone((*path, "timezone"), site.timezone)
    yield from check_zone((*path, "files", "timezone"), site.files.timezone)
    if site.files.encoding:
        message = "One encoding serves all sites. Move this key to 'files:' at the top level."
        yield Problem((*path, "files", "encoding"), message)
    yield from _check_grid_meter(path, site)
    yield from _check_tags(path, site.tags)
    for name in site.sensors:
        if name in site.inverters:
            message = "A sensor of this site has the same name. Rename one of them."
            yield Problem((*path, "inverters", name), message)


def _check_grid_meter(path: KeyPath, site: Site) -> Iterator[Problem]:
    meters = {
        name: found
        for name, sensor in site.sensors.items()
        if (found := sensor.channels.keys() & GRID)
    }
    for position, (name, found) in enumerate(meters.items()):
        if position:
            message = "The site already has a grid meter. Join the two with 'sum:' in one."
            yield Problem((*path, "sensors", name), message)
        elif found not in map(set, GRID_SETS):
            choices = "; ".join(" and ".join(names) for names in GRID_SETS)
            yield Problem((*path, "sensors", name), f"A grid meter takes one of: {choices}.")


def _check_tags(path: KeyPath, tags: dict[str, str]) -> Iterator[Problem]:
    for name in tags.keys() & {"site", "module_type"}:
        message = "Reports group by this already. Give the tag another name."
        yield Problem((*path, "tags", name), message)


def _check_name(path: KeyPath) -> Iterator[Problem]:
    name = str(path[-1])
    if "/" in name:
        yield Problem(path, "A name cannot hold '/', which separates the parts of an address.")
    elif not name or name != name.strip() or not name.isprintable():
        yield Problem(path, "A name cannot be empty, padded, or hold invisible characters.")


def check_zone(path: KeyPath, name: str | None) -> Iterator[Problem]:
    if name is None:
        return
    try:
        zone(name)
    except (KeyError, ValueError, OSError):
        yield Problem(path, f"'{name}' is not a time zone.{_zone_advice(name)}")


@cache
def _zone_advice(name: str) -> str:
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])([01]?\d):?([0-5]\d)?", name):
        return f" Did you mean '{offset[1]}{offset[2]:0>2}:{offset[3] or '00'}'?"
    zones = sorted(available_timezones())
    city = "/" + name.rpartition("/")[2].replace(" ", "_").lower()
    in_city = [known for known in zones if known.lower().endswith(city)]
    if in_city:
        return f" Did you mean '{in_city[0]}'?"
    return did_you_mean(name, zones) or " Write it like Europe/Zurich or +01:00."


def _check_encoding(name: str | None) -> Iterator[Problem]:
    try:
        b"\xff".decode(name or "utf-8", errors="replace")
    except (LookupError, ValueError):
        message = f"'{name}' is no known encoding. Use a name like cp1250, gbk or shift_jis."
        yield Problem(("files", "encoding"), message)
