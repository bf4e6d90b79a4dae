"""A plant that has been far below its nameplate from the start."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.drop import drop
from pvwatch.detectors.evidence.lasting import JUDGED, mean_share, persists
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.sight import DARK, sight
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.timing import Bools, Floats, age, any_of

# A sound plant can be 10 % under its nameplate, with 3 % in cables and mismatch, under a sensor
# that reads 5 % high: 0.83. Dim light and a low sun take more.
FAR_BELOW, SOUND = 0.8, 0.86
DIM_LIGHT, DIM_ALLOWANCE = 0.5, 0.15  # below that yr, per unit of it
RARELY_CLIPS = 0.66  # ya
HOLD = "30m"  # once it has outlasted any shadow
USUAL = 0.95  # what a sound plant gives, as a rule


@dataclass
class AsFound:
    low: Bools
    fine: Bools
    began: Floats  # s ago
    achieved: Floats  # the mean share of the nameplate's power since it has been low


def as_found(tracker: Frame) -> AsFound:
    seen, at_first = tracker.shared(sight), tracker.normal.as_found
    # A plant that is far down is often at its highest without being at any limit.
    held = tracker.at("inverter").shared(limits)
    at_rating = any_of(tracker, "inverter", held.at_rating | held.curtailed)
    unlimited = seen.free | (seen.comparable & ~at_rating & (seen.measured < RARELY_CLIPS))
    achieved = mean_share(tracker, unlimited & (tracker.yr >= JUDGED) & ~tracker.shared(snow))
    limit = FAR_BELOW - DIM_ALLOWANCE * np.maximum(DIM_LIGHT - tracker.mean("yr", "10m"), 0.0)
    fine = (achieved > SOUND) & ~(at_first < FAR_BELOW)
    # A plant that was once sound has had a fault since, and that is told of as such.
    at_least = mean_share(tracker, seen.comparable)
    sound = tracker.total(at_least > FAR_BELOW + 0.02, at_least < limit) >= 900
    once_sound = tracker.latched(sound, False) | tracker.shared(drop).standing
    from_the_start = np.where(np.isnan(at_first), ~once_sound, at_first < FAR_BELOW + 0.02)
    low = (achieved < limit) & from_the_start & ~tracker.normal.accepted
    weight = np.where(low, tracker.yr, np.nan)
    mean = tracker.total(weight * achieved, fine) / tracker.total(weight, fine)
    over = fine | (tracker.yr < DARK)
    return AsFound(persists(tracker, low, over), fine, age(tracker, low, over), mean)


def lost_power(inverter: Frame) -> Floats:
    normal = inverter.normal
    return normal.limited(normal.output(np.asarray(USUAL))) - np.maximum(inverter.output, 0.0)
