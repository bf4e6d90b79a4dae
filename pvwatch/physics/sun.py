"""The sun's place, from pvlib's analytical formulas: good to about half a degree, and fast."""

import numpy as np

from pvwatch.physics.normalized import Floats

DAY = 86400.0  # s
_YEAR = 365.2422  # d


def day_of_year(time: Floats) -> Floats:
    return time / DAY % _YEAR + 1


def position(time: Floats, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """Elevation and azimuth (180 is south) in degrees, at Unix times. The arguments broadcast."""
    from pvlib import solarposition  # a second to import, and only located sites need it

    zenith, hour_angle, declination = _angles(time, latitude, longitude)
    phi = np.radians(latitude)
    with np.errstate(invalid="ignore"):  # sites without a location are NaN
        azimuth = solarposition.solar_azimuth_analytical(phi, hour_angle, declination, zenith)
    return 90 - np.degrees(zenith), np.degrees(azimuth)


def daylight_seconds(start: float, end: float, latitude: Floats, longitude: Floats) -> Floats:
    """For each place, how long the sun is up between two Unix times."""
    minutes = np.arange(start + 30, end, 60.0)[:, None]
    zenith, _, _ = _angles(minutes, latitude, longitude)
    return np.where(np.isnan(latitude), np.nan, 60.0 * (zenith < np.pi / 2).sum(axis=0))


def _angles(time: Floats, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats, Floats]:
    """Zenith, hour angle and declination, in radians."""
    from pvlib import solarposition

    day = day_of_year(time)
    declination = solarposition.declination_spencer71(day)
    minutes_fast = solarposition.equation_of_time_spencer71(day)
    degrees = time % DAY / DAY * 360 + longitude + minutes_fast / 4
    hour_angle = np.radians(degrees % 360 - 180)
    zenith = solarposition.solar_zenith_analytical(np.radians(latitude), hour_angle, declination)
    return zenith, hour_angle, declination
