"""The light at the top of the atmosphere, and monthly sums turned from one plane to another."""

import numpy as np
from pvlib import irradiance, solarposition

from pvwatch.analysis.studies.plants import Plant
from pvwatch.analysis.studies.stored_hours import has
from pvwatch.engine.input.samples import Array, Floats
from pvwatch.engine.yields.records import HOUR
from pvwatch.physics import sun
from pvwatch.store.history import Series

HORIZONTAL = 0.0, 180.0  # tilt and azimuth


def plane_of(plant: Plant) -> tuple[float, float] | None:
    """Its sensor's tilt and azimuth."""
    sensor = plant.sensor
    if sensor is None or sensor.tilt is None:
        return None
    if sensor.azimuth is None:
        return None if sensor.tilt else HORIZONTAL
    return sensor.tilt, sensor.azimuth


def extraterrestrial(starts: Array, plant: Plant, plane: tuple[float, float]) -> Floats:
    """W/m² on the plane without an atmosphere, as the mean of each hour."""
    times = starts[:, None] + np.arange(HOUR / 8, HOUR, HOUR / 4)
    place = np.array(plant.member.latitude), np.array(plant.member.longitude)
    elevation, azimuth = sun.position(times, *place)
    normal = irradiance.get_extra_radiation(starts / sun.DAY % 365.2422 + 1)
    return np.asarray(normal * _facing(plane, 90 - elevation, azimuth).mean(axis=1))


def clearness_index(hours: Series, plant: Plant) -> Floats | None:
    """Irradiance over that without an atmosphere: in the modules' plane, or else from `ghi`."""
    plane, name = plane_of(plant), "poa_global"
    if plane is None and has(hours, "ghi"):
        plane, name = HORIZONTAL, "ghi"
    if plane is None or plant.site.latitude is None:
        return None
    outside = extraterrestrial(hours.starts, plant, plane)
    return hours[name] / np.where(outside > 0, outside, np.nan)


def beam_ratio(month: np.datetime64, latitude: float, plane: tuple[float, float]) -> float:
    """Rd: the beam's sum on the plane over that on the horizontal, on the 15th of the month."""
    path = _path(month, latitude)
    horizontal = _facing(HORIZONTAL, *path).sum()
    return float(_facing(plane, *path).sum() / horizontal) if horizontal > 0 else np.nan


def extraterrestrial_sum(month: np.datetime64, latitude: float) -> float:
    """kWh/m² on the horizontal in the month."""
    days = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(int)
    normal = irradiance.get_extra_radiation(_day_of_year(month))
    return float(normal * _facing(HORIZONTAL, *_path(month, latitude)).mean() * 24 * days / 1000)


def diffuse_fraction(month: np.datetime64, latitude: float, ghi: float) -> float:
    """D/G of a month from its clearness, by Erbs, Klein and Duffie (Solar Energy 28, 1982)."""
    outside = extraterrestrial_sum(month, latitude)
    if outside <= 0:
        return 1.0
    clearness = np.clip(ghi / outside, 0.3, 0.8)  # the range that they fitted
    sunset_hour_angle = 180 * np.mean(_path(month, latitude)[0] < 90)
    short_days, long_days = (-2.137, 4.189, -3.560, 1.391), (-1.821, 3.427, -3.022, 1.311)
    return float(np.polyval(short_days if sunset_hour_angle <= 81.4 else long_days, clearness))


def in_plane(ghi: float, diffuse: float, rd: float, tilt: float, albedo: float) -> float:
    """H = (G − D) · Rd + D · (1 + cos β) / 2 + ρ · G · (1 − cos β) / 2 (Liu and Jordan)."""
    sky = irradiance.isotropic(tilt, diffuse)
    return float((ghi - diffuse) * rd + sky + irradiance.get_ground_diffuse(tilt, ghi, albedo))


def _day_of_year(month: np.datetime64) -> int:
    new_year = month.astype("datetime64[Y]").astype("datetime64[D]")
    return int((month.astype("datetime64[D]") - new_year).astype(int)) + 15


def _path(month: np.datetime64, latitude: float) -> tuple[Floats, Floats]:
    """Zenith and azimuth in degrees, for each minute of the 15th."""
    angles = np.radians(np.arange(-179.875, 180, 0.25))
    declination = solarposition.declination_cooper69(_day_of_year(month))
    phi = np.radians(latitude)
    zenith = solarposition.solar_zenith_analytical(phi, angles, declination)
    with np.errstate(all="ignore"):  # at the poles
        azimuth = solarposition.solar_azimuth_analytical(phi, angles, declination, zenith)
    return np.degrees(zenith), np.degrees(azimuth)


def _facing(plane: tuple[float, float], zenith: Floats, azimuth: Floats) -> Floats:
    """The cosine of the angle of incidence; 0 with the sun behind the plane or the horizon."""
    projection = irradiance.aoi_projection(*plane, zenith, azimuth)
    return np.where(zenith < 90, np.maximum(projection, 0.0), 0.0)
