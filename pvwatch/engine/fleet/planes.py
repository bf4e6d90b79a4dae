"""The light in the modules' planes. MPP inputs that lie alike share one column of the work."""

from functools import cached_property
from typing import Any

import numpy as np

from pvwatch.config.planes import MODELLED, LightSource, light_source
from pvwatch.config.schema import Mount, Sensor
from pvwatch.engine.fleet.derive import Known
from pvwatch.engine.fleet.levels import NONE, Fleet, pick
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.physics import mount, optics, sun
from pvwatch.physics.optics import Light, Plane, Sky, Sun

TRANSPOSITION_ERROR = 0.02  # relative; Perez's model, with the diffuse light measured
# The error of the diffuse share of ghi: where it is measured, and that of DISC on single readings.
MEASURED_SPLIT, MODELLED_SPLIT = 0.02, 0.12
GRAZING = 0.17  # the cosine of 80°; a sensor that the sun only grazes cannot tell how strong it is


class PlaneTable:
    """What the config says. `column` is each MPP input's, or NONE if it has no orientation."""

    def __init__(self, fleet: Fleet) -> None:
        trackers, sites = fleet["tracker"], list(fleet.config.sites.values())
        sensors = [sensor for site in sites for sensor in site.sensors.values()] + [Sensor()]
        delivering: list[set[str]] = [set() for _ in sensors]  # NONE picks the last
        for (level, name), columns in fleet.channel_columns.items():
            for unit in np.flatnonzero(columns != NONE) if level == "sensor" else ():
                delivering[unit].add(name)

        distinct: dict[tuple[Any, ...], int] = {}
        column, sources = [], []
        places = zip(trackers.above["site"], trackers.above["sensor"], strict=True)
        for g, (site, sensor) in zip(fleet.generators, places, strict=True):
            sources.append(light_source(g, sensors[sensor], delivering[sensor]))
            key = (site, sensor, g.tilt, g.azimuth or 0.0, g.mount, sources[-1])
            column.append(distinct.setdefault(key, len(distinct)) if g.is_oriented else NONE)
        self.column = np.array(column, np.int64)
        of_site = fleet.gather(self.column != NONE, "tracker", "site", np.fmin)
        self.all_oriented: Bools = fleet.gather(of_site, "site", "tracker") > 0  # at its site
        self.on_ghi: Bools = np.array([s == LightSource.HORIZONTAL for s in sources], bool)
        self.modelled: Bools = np.array([source in MODELLED for source in sources], bool)

        site, sensor, tilt, azimuth, mounts, source = (
            [key[n] for key in distinct] for n in range(6)
        )
        self.site, self.sensor = np.array(site, np.int64), np.array(sensor, np.int64)
        self.tilt, self.azimuth = np.array(tilt, float), np.array(azimuth, float)
        self.albedo = np.array([sites[index].albedo for index in site], float)
        self.mounts: dict[int, Mount] = {n: given for n, given in enumerate(mounts) if given}
        self.inverted = np.array([found == LightSource.OTHER_PLANE for found in source], bool)
        facing = [(sensors[index].tilt, sensors[index].azimuth or 0.0) for index in sensor]
        self.sensor_tilt, self.sensor_azimuth = np.array(facing, float).reshape(-1, 2).T
        # Whether a sensor that does not turn with a row tells the sky.
        self.has_sky = self.inverted | np.array(["ghi" in delivering[n] for n in sensor], bool)


class Planes:
    """One block, over (step, column). `of_inputs` carries a result to the MPP inputs."""

    def __init__(self, q: Known, table: PlaneTable) -> None:
        self._q, self.table = q, table

    def of_inputs(self, values: Floats) -> Floats:
        return pick(values, self.table.column)

    def hold_for(self, other: Known) -> bool:
        """Whether another view of the same block has the same light."""
        return all(
            np.array_equal(self._q.get("sensor", name), other.get("sensor", name), equal_nan=True)
            for name in ("poa_global", "ghi", "dhi", "dni")
        )

    @cached_property
    def sun(self) -> Sun:
        elevation, azimuth = (pick(angle, self.table.site) for angle in self._q.sun)
        return Sun(90 - elevation, azimuth, np.floor(sun.day_of_year(self._q.times)))

    @cached_property
    def ideal_angle(self) -> Floats:
        """Of each mount, in degrees."""
        angle = np.full(self.sun.zenith.shape, np.nan)
        for n, given in self.table.mounts.items():
            angle[:, n] = mount.ideal_angle(
                self.sun.zenith[:, n], self.sun.azimuth[:, n], **dict(given)
            )
        return angle

    @cached_property
    def plane(self) -> Plane:
        """A row on a mount is where it should be, so that one that is not shows a loss."""
        table, blank = self.table, np.zeros(self.sun.zenith.shape)
        tilt, azimuth = table.tilt + blank, table.azimuth + blank
        for n, given in table.mounts.items():
            tilt[:, n], azimuth[:, n] = mount.orientation(
                self.ideal_angle[:, n], given.axis_tilt, given.axis_azimuth
            )
        return Plane(tilt, azimuth, table.albedo)

    @cached_property
    def sky(self) -> Sky:
        ghi, dhi, dni = (self._measured(name) for name in ("ghi", "dhi", "dni"))
        sky, inverted = optics.split(ghi, self.sun, dhi, dni), self.table.inverted
        if not inverted.any():
            return sky
        behind = optics.sky_behind(self._measured("poa_global"), self.sun, self._sensor_plane)
        sensed = optics.cos_incidence(self.sun, self._sensor_plane)
        wanted = optics.cos_incidence(self.sun, self.plane)
        blind = (sensed < GRAZING) & (wanted > 2 * GRAZING) & (self.sun.zenith < optics.LOWEST_SUN)
        parts = zip(behind, sky, strict=True)
        return Sky(*(np.where(inverted, np.where(blind, np.nan, a), b) for a, b in parts))

    @cached_property
    def light(self) -> Light:
        return optics.transpose(self.sky, self.sun, self.plane)

    @cached_property
    def error(self) -> Floats:
        """The relative standard deviation of `light`."""
        leverage, inverted = self.light.leverage, self.table.inverted
        if inverted.any():  # What the error does in the sensor's own plane is measured.
            sensed = optics.transpose(self.sky, self.sun, self._sensor_plane).leverage
            leverage = np.where(inverted, leverage - sensed, leverage)
        guessed = inverted | np.isnan(np.fmax(self._measured("dhi"), self._measured("dni")))
        split = np.where(guessed, MODELLED_SPLIT, MEASURED_SPLIT)
        return np.asarray(np.hypot(TRANSPOSITION_ERROR, split * leverage))

    @property
    def _sensor_plane(self) -> Plane:
        table = self.table
        return Plane(table.sensor_tilt, table.sensor_azimuth, table.albedo)

    def _measured(self, name: str) -> Floats:
        return pick(self._q.get("sensor", name), self.table.sensor)
