"""How the irradiance in each generator's plane is found, and what would make it better."""

from collections.abc import Collection
from enum import Enum

from pvwatch.config.ratings import Generator
from pvwatch.config.schema import Sensor, Site

SAME_PLANE = 1.0  # degrees; a sensor is mounted no more exactly


class LightSource(Enum):
    NONE = "none"
    IN_PLANE = "measured in its plane"
    HORIZONTAL = "modelled from ghi"
    OTHER_PLANE = "modelled from poa_global in another plane"


MODELLED = (LightSource.HORIZONTAL, LightSource.OTHER_PLANE)


def light_source(generator: Generator, sensor: Sensor, channels: Collection[str]) -> LightSource:
    """`channels` are those of the sensor that deliver."""
    if "poa_global" in channels and _lies_in_plane(sensor, generator):
        return LightSource.IN_PLANE
    if generator.is_oriented and "ghi" in channels:
        return LightSource.HORIZONTAL
    return LightSource.OTHER_PLANE if "poa_global" in channels else LightSource.NONE


def configured_source(site: Site, generator: Generator) -> LightSource:
    sensor = site.sensors.get(generator.sensor or "", Sensor())
    return light_source(generator, sensor, sensor.channels)


def describe_light(site: Site, generator: Generator) -> str:
    """For `pvwatch check`."""
    source = configured_source(site, generator)
    channels = site.sensors.get(generator.sensor or "", Sensor()).channels
    has_split = not channels.keys().isdisjoint(("dhi", "dni"))
    text, better = f"{source.value}, by {generator.sensor}", []
    if source == LightSource.NONE:
        text = "none, so no PR; judged by its neighbours"
        if not generator.is_oriented:
            better.append("its tilt and azimuth")
        if "ghi" not in channels:
            better.append("a sensor")
    elif source in MODELLED:
        if source == LightSource.HORIZONTAL and not has_split:
            better.append("dhi or dni")
        better.append("a sensor in its plane")
    elif generator.mount and "ghi" not in channels:
        better.append("ghi, which shows a stuck row under clouds too")
    if generator.bifaciality and "poa_rear" not in channels:
        better.append("poa_rear, without which the rear side's gain raises its PR")
    return f"{text}. Better with {', or '.join(better)}" if better else text


def _lies_in_plane(sensor: Sensor, generator: Generator) -> bool:
    """It is taken to, unless both have an orientation and the two differ."""
    if sensor.tilt is None or not generator.is_oriented:
        return True
    if generator.tilt is None or abs(generator.tilt - sensor.tilt) > SAME_PLANE:
        return False
    if sensor.azimuth is None or generator.azimuth is None or sensor.tilt <= SAME_PLANE:
        return True
    return abs((generator.azimuth - sensor.azimuth + 180) % 360 - 180) <= SAME_PLANE
