"""Follows the share of its nameplate's power that a tracker has been giving in the last minutes.

Dirt, sensor gain, reflection and spectrum all change slowly, so the level absorbs them, and a
sudden loss stands out against it within the first quarter of an hour of a plant's life.
"""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence import level_filter
from pvwatch.detectors.evidence.bounds import LAG, bounds
from pvwatch.detectors.evidence.level_filter import FLOOR, PER_LIGHT, STALE
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.timing import MINUTE, Bools, Floats, any_of

SLOWEST = 5 * MINUTE  # between readings; beyond, the sun moves too far for a level to hold
# Its drift in a minute: under a low sun, reflection grows by up to 0.3 %.
DRIFT_HIGH_SUN, DRIFT_LOW_SUN = 0.0007, 0.003
GRAZING, GRAZING_YR = 0.15, 0.45  # what a low sun may lose to reflection, per yr below this
IN_SHADE = 0.82  # of the normal; a level below it, under a low sun, moves with the shadow
ABRUPT = 0.08  # a fall of this size in 15 s is no shadow's edge
HIGHEST = 1.08  # of the nameplate; a higher level is a shadow on the sensor


@dataclass
class Level:
    share: Floats  # NaN while there is none
    margin: Floats  # by which the share may differ from it now, with nothing wrong
    home: Floats  # the level before any loss that still stands
    shaded: Bools  # a shadow could account for a loss
    creeping: Bools  # the power is sinking smoothly, as under a shadow's edge
    voltage: Floats  # V at STC, where the power was sound


def level(tracker: Frame) -> Level:
    if tracker.step > SLOWEST:
        none, never = np.full(tracker.shape, np.nan), np.zeros(tracker.shape, bool)
        return Level(none, none, none, never, never, none)
    seen, now, normal = tracker.shared(sight), tracker.shared(bounds), tracker.normal
    middle, spread, weight = tracker.shared(estimate)
    drift = np.where(seen.high_sun, DRIFT_HIGH_SUN, DRIFT_LOW_SUN)
    light = tracker.ago("yr", max(LAG, tracker.step))
    creeping = _creeping(tracker, np.where(now.calm & seen.free & ~seen.abrupt, middle, np.nan))
    held = tracker.at("inverter").shared(limits)
    unrated = ~any_of(tracker, "inverter", held.at_rating | held.curtailed) & np.isnan(
        tracker.module_v_mp * tracker.modules_per_string
    )
    state = tracker.every(
        "1m",
        level_filter.update,
        level_filter.FIRST,
        light_seen=np.where(seen.comparable, np.log(tracker.yr), np.nan),
        weight=weight,
        share=weight * middle,
        spread=weight * spread,
        light=weight * np.log(np.where(now.calm, tracker.yr, light)),
        ceiling=np.where(seen.lit, now.high > 2, np.nan),
        floor=now.low,
        drift=drift,
        creeping=creeping,
        sweeping=now.calm & np.isnan(weight) & seen.free,
        any_voltage=np.where(seen.comparable & unrated, tracker.v_dc / normal.vmp_shape, np.nan),
        voltage=np.where(
            seen.free
            & (weight > 0)
            & (tracker.since(seen.at_ceiling) > 20)
            & (seen.clipped_off == 0),
            tracker.v_dc / normal.vmp_shape,
            np.nan,
        ),
    )
    minutes = (tracker.time - state.confirmed) / MINUTE
    armed = (minutes * MINUTE < STALE) & (state.minutes >= 2) & (tracker.interval <= SLOWEST)
    cap = np.fmin(HIGHEST, normal.usual * 1.04)
    share = np.where(armed, np.minimum(state.share, np.fmax(cap, normal.usual)), np.nan)

    brightest = tracker.max("yr", 2 * LAG + tracker.step)
    # Shade takes only the beam, so it shows when the sun comes out, and at most takes what it adds.
    sound_in = tracker.max(
        np.where(now.low > 0.96 * share, tracker.min("yr", 2 * LAG), np.nan), "20m"
    )
    beam = np.maximum(1 - 1.15 * np.fmax(np.exp(state.brightest), sound_in) / brightest, 0.0)
    cloudy = tracker.since(now.cloudiness > 0.3) < 20 * MINUTE
    in_shade = cloudy & (share < IN_SHADE * np.nan_to_num(normal.usual, nan=0.95))
    shade = np.where(seen.high_sun, 0.0, np.maximum(np.fmax(beam, 1.3 * normal.shade), in_shade))
    grazing = np.where(seen.high_sun, 0.0, GRAZING * np.maximum(GRAZING_YR - tracker.yr, 0.0))
    margin = PER_LIGHT * np.abs(np.log(tracker.yr) - state.light) + state.error + shade + grazing
    return Level(share, margin, state.home, shade > 0.03, creeping, state.voltage)


def estimate(tracker: Frame) -> tuple[Floats, Floats, Floats]:
    """The middle of the bounds, half their distance, and the weight that this deserves."""
    now = tracker.shared(bounds)
    spread = (now.high - now.low) / 2
    sweeping = now.high < 0.95 * tracker.max(now.low, "20s")
    weight = np.where(sweeping | ~(spread < 0.3), np.nan, 1 / (1 + (spread / FLOOR) ** 2))
    return now.low + spread, spread, weight


def _creeping(tracker: Frame, share: Floats) -> Bools:
    """Three falls in a row. A fault falls once, and a hunting tracker comes back."""
    stride = max(15, tracker.step)
    smooth = tracker.mean(share, stride)
    fall = 1 - smooth / tracker.ago(smooth, stride)
    falls = [fall, *(tracker.ago(fall, n * stride) for n in (1, 2, 3))]
    steady = np.minimum.reduce(falls) > np.maximum(0.003, 0.25 * np.maximum.reduce(falls))
    return tracker.latched(steady, (fall > ABRUPT) | (tracker.since(steady) > MINUTE))
