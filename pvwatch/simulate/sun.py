"""The sun and a cloudless sky over one plane, from pvlib."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pvlib import atmosphere, clearsky, iam, irradiance, solarposition

from pvwatch.simulate.plant import Plane, Site
from pvwatch.simulate.signals import DAY, HOUR, Floats, Timeline

NODE_SPACING = 180  # s between pvlib's results; the sun moves under 1°, so lines join them well
LINKE_TURBIDITY = 3.0  # clean rural air


@dataclass(frozen=True)
class Sun:
    plane: Plane
    elevation: Floats  # °
    azimuth: Floats  # °
    solar_days: Floats  # days since the first local mean midnight; noon is at .5
    ghi: Floats  # W/m², and the following too
    dni: Floats
    dni_extra: Floats
    poa_direct: Floats
    poa_diffuse: Floats
    iam: Floats  # share of the beam that the modules' glass lets in


def clear_sky(site: Site, plane: Plane, timeline: Timeline) -> Sun:
    """Ineichen-Perez clear sky, Hay-Davies transposition and Fresnel reflection."""
    nodes = np.arange(0, timeline.duration + 2 * NODE_SPACING, NODE_SPACING)
    times = pd.Timestamp(timeline.start) + pd.to_timedelta(nodes, unit="s")
    position = solarposition.ephemeris(times, site.latitude, site.longitude)
    zenith, azimuth = position["apparent_zenith"].to_numpy(), position["azimuth"].to_numpy()
    dni_extra = irradiance.get_extra_radiation(times.day_of_year.to_numpy())
    airmass = atmosphere.get_relative_airmass(zenith)
    with np.errstate(divide="ignore", invalid="ignore"):  # at night
        sky = clearsky.ineichen(zenith, airmass, LINKE_TURBIDITY, dni_extra=dni_extra)
    geometry = (plane.tilt, plane.azimuth, zenith, azimuth)
    poa = irradiance.get_total_irradiance(
        *geometry,
        sky["dni"],
        sky["ghi"],
        sky["dhi"],
        dni_extra,
        albedo=site.albedo,
        model="haydavies",
    )
    middles = timeline.seconds + timeline.tick / 2

    def each_tick(values: Floats) -> Floats:
        return np.interp(middles, nodes, np.nan_to_num(values))

    solar_start = (timeline.start.timestamp() + site.longitude / 15 * HOUR) % DAY
    return Sun(
        plane=plane,
        elevation=each_tick(90 - zenith),
        azimuth=each_tick(np.unwrap(azimuth, period=360)) % 360,
        solar_days=(solar_start + timeline.seconds) / DAY,
        ghi=each_tick(sky["ghi"]),
        dni=each_tick(sky["dni"]),
        dni_extra=each_tick(dni_extra),
        poa_direct=each_tick(poa["poa_direct"]),
        poa_diffuse=each_tick(poa["poa_diffuse"]),
        iam=each_tick(iam.physical(irradiance.aoi(*geometry))),
    )
