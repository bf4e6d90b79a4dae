"""How a single-axis row turns, and the shade that its neighbours cast on it."""

from collections.abc import Sequence

import numpy as np
from pvlib import shading, tracking

from pvwatch.simulate.faults import Fault, of_kind
from pvwatch.simulate.plant import Mount
from pvwatch.simulate.signals import Floats, Timeline
from pvwatch.simulate.sun import Sun

ORDER_PERIOD = 120  # s between the controller's orders, since a drive moves in steps
SPEED = 0.15  # °/s of a slew drive: from one end to the other in about 13 min


def drive_angle(mount: Mount, timeline: Timeline, sun: Sun, faults: Sequence[Fault]) -> Floats:
    """°, as the drive reports it. It follows pvlib's `singleaxis` (Anderson and Mikofski, 2020)."""
    ideal = tracking.singleaxis(
        90 - sun.elevation,
        sun.azimuth,
        axis_tilt=mount.axis_tilt,
        axis_azimuth=mount.axis_azimuth,
        max_angle=mount.max_angle,
        backtrack=mount.backtrack,
        gcr=mount.gcr,
    )["tracker_theta"]
    seconds = timeline.seconds
    # Each order aims at the middle of its period, so that the row is not late on average.
    aimed_at = (seconds // ORDER_PERIOD + 0.5) * ORDER_PERIOD
    tick = np.minimum(aimed_at // timeline.tick, seconds.size - 1).astype(np.intp)
    orders = np.nan_to_num(ideal, nan=mount.night_angle)[tick]
    reach = np.full(seconds.size, SPEED * timeline.tick)
    for fault in of_kind(faults, "rows_stowed"):
        orders[fault.active(seconds)] = mount.stow_angle
    for fault in of_kind(faults, "row_stuck"):
        reach[fault.active(seconds)] = 0

    angle, angles = float(orders[0]), []
    for order, most in zip(orders.tolist(), reach.tolist(), strict=True):
        angle += min(max(order - angle, -most), most)
        angles.append(angle)
    return np.array(angles)


def orientation(mount: Mount, angle: Floats) -> tuple[Floats, Floats]:
    """The modules' tilt and azimuth in °, at the drive's angle (Marion and Dobos, 2013)."""
    true = angle + mount.misalignment
    surface = tracking.calc_surface_orientation(true, mount.axis_tilt, mount.axis_azimuth)
    return surface["surface_tilt"], surface["surface_azimuth"]


def unshaded(mount: Mount, sun: Sun, angle: Floats, neighbours: Floats) -> Floats:
    """The share of a row's width that the sun reaches (Anderson and Jensen, 2024)."""
    shaded = shading.shaded_fraction1d(
        90 - sun.elevation,
        sun.azimuth,
        mount.axis_azimuth,
        angle,
        collector_width=mount.gcr,
        pitch=1.0,
        axis_tilt=mount.axis_tilt,
        shading_row_rotation=neighbours,
    )
    return np.asarray(1 - shaded)
