"""What a sound plant gives in an hour's weather, by its nameplate. Nothing here is learned."""

from typing import NamedTuple

import numpy as np

from pvwatch.analysis.reports.performance.hours import Hours, per
from pvwatch.engine.input.samples import Floats
from pvwatch.physics import nameplate
from pvwatch.physics.normalized import corrected_reference_power

# The share of a year's light that clean glass reflects beyond what it does at normal incidence
# (Martin and Ruiz, Solar Energy Materials and Solar Cells 70, 2001). Nothing is allowed for dirt,
# mismatch or cables, since an allowance would hide a loss of the same size.
REFLECTED = 0.03


class Light(NamedTuple):
    """Over some part of each hour. All are in seconds: yr and yt are integrals."""

    seconds: Floats
    yr: Floats
    yt: Floats  # at an assumed temperature, where none is known

    def part(self, share: Floats) -> "Light":
        return Light(*(share * one for one in self))


def heard_light(hours: Hours) -> Light:
    """While both the irradiance and the output were known."""
    seconds = np.where(np.isnan(hours.sum("yr")), 0.0, hours.total("covered"))
    yr, probed = hours.total("yr"), hours.total("yr|yt")
    assumed = (yr - probed) * _assumed_factor(per(yr, seconds))
    return Light(seconds, yr, hours.total("yt") + assumed)


def unheard_light(hours: Hours, heard: Light) -> Light:
    """While the irradiance was known, but not the output."""
    known, mean = hours.known_for("yr"), hours.mean("yr")
    seconds = np.maximum(known - heard.seconds, 0.0)
    yr = np.maximum(np.nan_to_num(mean) * known - heard.yr, 0.0) * (seconds > 0)
    whole = (hours.known_for("yt") >= known) & (known > 0)
    measured = np.maximum(hours.mean("yt") * known - heard.yt, 0.0) * (seconds > 0)
    return Light(seconds, yr, np.where(whole, measured, yr * _assumed_factor(per(yr, seconds))))


def expected(light: Light, p0: Floats, pac_max: float) -> Floats:
    """J of AC: P0 · yT, less reflection and the losses of dim light and the inverter, to its limit.

    The last two and their sources are in `physics.nameplate`. `pac_max` is in W, or NaN.
    """
    yr, yt = per(light.yr, light.seconds), per(light.yt, light.seconds)
    ya = (1 - REFLECTED) * yt * nameplate.low_light_factor(yr)
    return np.asarray(np.fmin(nameplate.ac_from(ya) * p0, pac_max) * light.seconds)


def _assumed_factor(yr: Floats) -> Floats:
    """yT / yr without a temperature."""
    heat, gamma = nameplate.assumed_temperature(yr), np.asarray(nameplate.USUAL_GAMMA_PDC)
    return np.asarray(corrected_reference_power(np.ones(len(yr)), heat, gamma))
