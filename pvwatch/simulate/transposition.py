"""From the beam and the diffuse light on the horizontal to the two sides of any plane.

The clouds give both parts, so nothing is split. The models are on purpose not the detectors'.
"""

import numpy as np
from pvlib import iam, irradiance

from pvwatch.simulate.signals import Floats
from pvwatch.simulate.sun import Sun
from pvwatch.simulate.weather import Light

Angles = Floats | float  # °


def front(horizontal: Light, sun: Sun, tilt: Angles, azimuth: Angles, albedo: float) -> Light:
    """Hay and Davies' sky (1980), an evenly lit ground, and Fresnel reflection."""
    return _face(horizontal, sun, tilt, azimuth, albedo * horizontal.poa_global)


def rear(
    horizontal: Light, sun: Sun, tilt: Angles, azimuth: Angles, albedo: float, gcr: float
) -> Floats:
    """W/m² on the back of endless rows, which darken the ground that they look at.

    ground = beam · (1 − gcr · |cos aoi| / cos zenith) + diffuse · (1 − gcr)

    The first bracket is the sunlit share of the ground (Mikofski et al., 2019).
    """
    zenith = 90 - sun.elevation
    projection = np.abs(irradiance.aoi_projection(tilt, azimuth, zenith, sun.azimuth))
    sunlit = np.maximum(1 - gcr * projection / np.maximum(np.cos(np.radians(zenith)), 1e-3), 0)
    ground = horizontal.poa_direct * sunlit + horizontal.poa_diffuse * (1 - gcr)
    return _face(horizontal, sun, 180 - tilt, (azimuth + 180) % 360, albedo * ground).poa_global


def _face(horizontal: Light, sun: Sun, tilt: Angles, azimuth: Angles, ground: Floats) -> Light:
    """`ground` is the W/m² that the ground sends up, of which a plane sees (1 − cos tilt) / 2."""
    zenith = 90 - sun.elevation
    # Dividing by the zenith's cosine instead would blow up at sunrise.
    dni = sun.dni * horizontal.poa_direct / np.maximum(sun.poa_direct, 1e-9)
    aoi = irradiance.aoi(tilt, azimuth, zenith, sun.azimuth)
    sky = irradiance.haydavies(
        tilt, azimuth, horizontal.poa_diffuse, dni, sun.dni_extra, zenith, sun.azimuth
    )
    return Light(
        poa_direct=dni * np.maximum(np.cos(np.radians(aoi)), 0),
        poa_diffuse=sky + ground * (1 - np.cos(np.radians(tilt))) / 2,
        iam=iam.physical(aoi),
    )
