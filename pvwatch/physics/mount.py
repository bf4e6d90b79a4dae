"""The geometry of a single-axis row, from pvlib. Angles are degrees."""

from typing import Any

import numpy as np

from pvwatch.physics.normalized import Floats


def ideal_angle(zenith: Floats, azimuth: Floats, **mount: Any) -> Floats:
    """For the sun's positions in a row. `mount` has the arguments of `singleaxis`; night is 0."""
    from pvlib.tracking import singleaxis

    with np.errstate(all="ignore"):
        angle: Floats = singleaxis(zenith, azimuth, **mount)["tracker_theta"]
    return np.nan_to_num(angle)


def orientation(angle: Floats, axis_tilt: float, axis_azimuth: float) -> tuple[Floats, Floats]:
    """The modules' tilt and azimuth when the row is at that angle."""
    from pvlib.tracking import calc_surface_orientation

    found = calc_surface_orientation(angle, axis_tilt, axis_azimuth)
    return found["surface_tilt"], found["surface_azimuth"]
