"""Checks that orientations are whole, and that the light in each plane can be found."""

from collections import defaultdict
from collections.abc import Iterator

from pvwatch.config.planes import LightSource, configured_source
from pvwatch.config.problems import KeyPath, Problem
from pvwatch.config.ratings import Generator, generators
from pvwatch.config.schema import Config, Inverter, Site, Tracker


def check_planes(config: Config) -> Iterator[Problem]:
    for site_name, site in config.sites.items():
        path, found = ("sites", site_name), []
        for name, inverter in site.inverters.items():
            here = (*path, "inverters", name)
            yield from _check_battery(here, inverter)
            for tracker, generator in generators(config, site, inverter).items():
                own = inverter.trackers.get(tracker or "", inverter)
                where = here if tracker is None else (*here, "trackers", tracker)
                yield from _check_orientation(where, own, generator)
                found.append(generator)
        oriented = [generator for generator in found if generator.is_oriented]
        if oriented and site.latitude is None:
            why = "The light in a tilted plane follows the sun."
            yield Problem(path, f"{why} Give this site its 'latitude' and 'longitude'.")
        yield from _check_sensors(path, site, oriented)


def _check_orientation(path: KeyPath, own: Tracker, generator: Generator) -> Iterator[Problem]:
    if own.mount and (own.tilt is not None or own.azimuth is not None):
        message = "A row on a mount has no fixed 'tilt' or 'azimuth'. Take them out."
        yield Problem((*path, "mount"), message)
    elif generator.tilt and generator.azimuth is None:
        yield Problem(path, "A 'tilt' needs an 'azimuth' beside it: 90 is east, and 180 south.")
    elif generator.azimuth is not None and generator.tilt is None:
        yield Problem(path, "An 'azimuth' needs a 'tilt' beside it, in degrees from horizontal.")
    if "mount_angle" in own.channels and not generator.mount:
        message = "This angle needs a 'mount' on its unit, like `mount: {max_angle: 55}`."
        yield Problem((*path, "channels", "mount_angle"), message)


def _check_sensors(path: KeyPath, site: Site, oriented: list[Generator]) -> Iterator[Problem]:
    planes: dict[str, set[object]] = defaultdict(set)
    transposed = set()
    for generator in oriented:
        source = configured_source(site, generator)
        if source == LightSource.IN_PLANE:
            planes[generator.sensor or ""].add((generator.tilt, generator.azimuth, generator.mount))
        elif source == LightSource.OTHER_PLANE:
            transposed.add(generator.sensor)
    for name, sensor in site.sensors.items():
        if sensor.tilt is None and len(planes[name]) > 1:
            why = "This sensor serves modules in several planes."
        elif sensor.tilt and sensor.azimuth is None and name in transposed:
            why = "This sensor serves modules in another plane."
        else:
            continue
        yield Problem((*path, "sensors", name), f"{why} Give it its own 'tilt' and 'azimuth'.")


def _check_battery(path: KeyPath, inverter: Inverter) -> Iterator[Problem]:
    if "soc" in inverter.channels and "p_battery" not in inverter.channels:
        message = "A battery's power must be taken out of p_ac. Add the channel 'p_battery'."
        yield Problem((*path, "channels", "soc"), message)
