"""Which light each MPP input and each sensor of a site gets, by the plane that it stands in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvwatch.simulate import mounts, optics, transposition
from pvwatch.simulate.faults import MOUNT_KINDS, Fault, of_kind
from pvwatch.simulate.plant import Inverter, Plane, Sensor, Site
from pvwatch.simulate.signals import Floats, Timeline
from pvwatch.simulate.sun import Sun
from pvwatch.simulate.transposition import Angles
from pvwatch.simulate.weather import Light

HORIZONTAL = Plane(0.0, 180.0)
FIXED_GCR = 0.4  # of fixed rows, which matters only for their rear light


class Planes:
    """The weather's light is in the site's plane if that is its only one, and else horizontal."""

    def __init__(self, site: Site, timeline: Timeline, sun: Sun):
        self._site, self._timeline, self._sun = site, timeline, sun
        self._angles: dict[tuple[str, tuple[Fault, ...]], Floats] = {}

    def angle(self, row: str, faults: Sequence[Fault]) -> Floats:
        """° of this inverter's drive."""
        own = tuple(fault for fault in of_kind(faults, *MOUNT_KINDS) if fault.unit == row)
        if (row, own) not in self._angles:
            mount = self._site.rows[row]
            self._angles[row, own] = mounts.drive_angle(mount, self._timeline, self._sun, own)
        return self._angles[row, own]

    def on_inputs(self, inverter: Inverter, light: Light, faults: Sequence[Fault]) -> list[Light]:
        bifacial = inverter.bifaciality > 0
        if inverter.mount:
            return [self._on_row(inverter.name, light, faults, bifacial)]
        planes = [one.plane for one in inverter.inputs] or [inverter.plane or self._site.plane]
        return [self._on_fixed(plane, light, bifacial) for plane in planes]

    def on_sensor(self, sensor: Sensor, light: Light, faults: Sequence[Fault]) -> dict[str, Floats]:
        """W/m² by channel. No row shades a sensor."""
        bifacial = "poa_rear" in sensor.channels
        if sensor.row:
            own = self._on_row(sensor.row, light, faults, bifacial)
        else:
            own = self._on_fixed(sensor.plane or self._site.plane, light, bifacial)
        seen = {
            "poa_global": optics.behind_glass(own) if sensor.reflects else own.poa_global,
            "poa_rear": np.asarray(sensor.rear_gain * own.poa_rear),
            "ghi": light.poa_global,
            "dhi": light.poa_diffuse,
        }
        return {channel: seen[channel] for channel in seen if channel in sensor.channels}

    def _on_fixed(self, plane: Plane, light: Light, bifacial: bool) -> Light:
        if self._site.has_one_plane:
            return light
        return self._transposed(light, plane.tilt, plane.azimuth, FIXED_GCR, bifacial)

    def _on_row(self, row: str, light: Light, faults: Sequence[Fault], bifacial: bool) -> Light:
        mount, angle = self._site.rows[row], self.angle(row, faults)
        # The neighbours go into stow with a row, but do not get stuck with it.
        neighbours = self.angle(row, of_kind(faults, "rows_stowed"))
        own = self._transposed(light, *mounts.orientation(mount, angle), mount.gcr, bifacial)
        return replace(own, unshaded=mounts.unshaded(mount, self._sun, angle, neighbours))

    def _transposed(
        self, light: Light, tilt: Angles, azimuth: Angles, gcr: float, bifacial: bool
    ) -> Light:
        view = (light, self._sun, tilt, azimuth, self._site.albedo)
        front = transposition.front(*view)
        return replace(front, poa_rear=transposition.rear(*view, gcr)) if bifacial else front
