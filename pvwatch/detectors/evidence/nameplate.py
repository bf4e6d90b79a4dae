"""A plant that has been far below its nameplate from the start."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.lasting import lasting
from pvwatch.detectors.evidence.timing import Bools, Floats

# A sound plant can be 10 % under its nameplate, with 3 % in cables and mismatch, under a sensor
# that reads 5 % high: 0.83. Dim light and a low sun take more.
FAR_BELOW, SOUND = 0.8, 0.86
DIM_LIGHT, DIM_ALLOWANCE = 0.5, 0.15  # below that yr, per unit of it
HOLD = "3h"  # longer than the shade of a morning
USUAL = 0.95  # what a sound plant gives, as a rule


@dataclass
class AsFound:
    low: Bools
    fine: Bools
    achieved: Floats  # the mean share of the nameplate's power since it has been low


def as_found(tracker: Frame) -> AsFound:
    achieved, at_first = tracker.shared(lasting).achieved, tracker.normal.as_found
    limit = FAR_BELOW - DIM_ALLOWANCE * np.maximum(DIM_LIGHT - tracker.mean("yr", "10m"), 0.0)
    fine = (achieved > SOUND) & ~(at_first < FAR_BELOW)
    # A plant that was once sound has had a fault since, and that is told of as such.
    once_sound = tracker.latched(
        tracker.total(achieved > FAR_BELOW + 0.02, achieved < limit) >= 900, False
    )
    from_the_start = np.where(np.isnan(at_first), ~once_sound, at_first < FAR_BELOW + 0.02)
    low = (achieved < limit) & from_the_start & ~tracker.normal.accepted
    weight = np.where(low, tracker.yr, np.nan)
    return AsFound(low, fine, tracker.total(weight * achieved, fine) / tracker.total(weight, fine))


def lost_power(inverter: Frame) -> Floats:
    normal = inverter.normal
    return normal.limited(normal.output(np.asarray(USUAL))) - np.maximum(inverter.output, 0.0)
