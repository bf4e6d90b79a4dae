"""Light in any plane, from light in another, by pvlib's models. Angles are degrees, light W/m².

The arguments broadcast. pvlib is imported on use, since that takes a second.
"""

from typing import NamedTuple

import numpy as np

from pvwatch.physics.normalized import Floats

LOWEST_SUN = 87.0  # zenith; beyond it the beam is negligible, and the models divide by zero
LEAST_DIFFUSE = 0.05  # of ghi, even under the clearest sky
DIFFUSE_PASSED = 0.95  # by the glass; Martin and Ruiz give 0.94 to 0.96 for any usual tilt
BRIGHTEST = 1700.0  # ghi over the cosine of the zenith, which cloud enhancement seldom exceeds
BISECTIONS = 12  # which find ghi to half a W/m²


class Sun(NamedTuple):
    zenith: Floats
    azimuth: Floats
    day_of_year: Floats


class Sky(NamedTuple):
    ghi: Floats
    dni: Floats
    dhi: Floats


class Plane(NamedTuple):
    tilt: Floats
    azimuth: Floats
    albedo: Floats


class Light(NamedTuple):
    poa_global: Floats
    effective: Floats  # what the glass does not reflect
    # The relative change of poa_global if all of ghi turned from diffuse to direct. An error in
    # the split between the two, times this, is the error in the plane.
    leverage: Floats


def split(ghi: Floats, sun: Sun, dhi: Floats | float = np.nan, dni: Floats | float = np.nan) -> Sky:
    """By the part that is measured, or else by the DISC model (Maxwell, SERI/TR-215-3087)."""
    from pvlib.irradiance import disc

    ghi, height = np.maximum(ghi, 0.0), _cos_zenith(sun)
    modelled = disc(ghi, sun.zenith, sun.day_of_year, max_zenith=LOWEST_SUN)["dni"]
    beam = np.where(
        np.isnan(dni), np.where(np.isnan(dhi), modelled * height, ghi - dhi), dni * height
    )
    beam = np.clip(beam, 0.0, (1 - LEAST_DIFFUSE) * ghi) * (sun.zenith < LOWEST_SUN)
    return Sky(ghi, beam / height, ghi - beam)


def clear_sky(sun: Sun) -> Sky:
    """The simplified Solis model (Ineichen, Solar Energy 82, 2008), for an average atmosphere."""
    from pvlib.clearsky import simplified_solis

    with np.errstate(all="ignore"):
        sky = simplified_solis(90 - sun.zenith, dni_extra=_extraterrestrial(sun))
    return split(sky["ghi"], sun, dni=sky["dni"])


def cos_incidence(sun: Sun, plane: Plane) -> Floats:
    """0 where the sun is behind the plane."""
    from pvlib.irradiance import aoi_projection

    zenith = np.minimum(sun.zenith, LOWEST_SUN)
    return np.asarray(np.maximum(aoi_projection(plane.tilt, plane.azimuth, zenith, sun.azimuth), 0))


def transpose(sky: Sky, sun: Sun, plane: Plane) -> Light:
    """The sky after Perez, in the form of Driesse (Solar Energy 267, 2024), and reflection after
    Martin and Ruiz (Solar Energy Materials and Solar Cells 70, 2001)."""
    from pvlib import iam, irradiance

    zenith = np.minimum(sun.zenith, LOWEST_SUN)
    with np.errstate(all="ignore"):  # for the night, and for what is unknown
        cos_aoi = cos_incidence(sun, plane)
        diffuse = irradiance.perez_driesse(
            plane.tilt, plane.azimuth, sky.dhi, sky.dni, _extraterrestrial(sun), zenith, sun.azimuth
        )
        beam = sky.dni * cos_aoi
        ground = irradiance.get_ground_diffuse(plane.tilt, sky.ghi, plane.albedo)
        of_beam = iam.martin_ruiz(np.degrees(np.arccos(cos_aoi)))
        total = beam + diffuse + ground
        gain = cos_aoi / _cos_zenith(sun) - (1 + np.cos(np.radians(plane.tilt))) / 2
        leverage = np.where(total > 0, gain * sky.ghi / total, 0 * total)
    return Light(total, beam * of_beam + (diffuse + ground) * DIFFUSE_PASSED, leverage)


def sky_behind(light: Floats, sun: Sun, plane: Plane, *, effective: bool = False) -> Sky:
    """The sky that puts this light into the plane, or with `effective` through its glass.

    pvlib's `ghi_from_poa_driesse_2023` does so one value at a time, which is too slow here.
    """
    low, high = 0 * light, 0 * light + BRIGHTEST * _cos_zenith(sun)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        found = transpose(split(middle, sun), sun, plane)
        too_dim = (found.effective if effective else found.poa_global) < light
        low, high = np.where(too_dim, middle, low), np.where(too_dim, high, middle)
    return split(np.where(light <= 0, 0.0, (low + high) / 2), sun)


def _cos_zenith(sun: Sun) -> Floats:
    return np.asarray(np.cos(np.radians(np.minimum(sun.zenith, LOWEST_SUN))))


def _extraterrestrial(sun: Sun) -> Floats:
    from pvlib.irradiance import get_extra_radiation

    return np.asarray(get_extra_radiation(sun.day_of_year))
