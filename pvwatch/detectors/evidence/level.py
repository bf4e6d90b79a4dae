"""Follows the share of its nameplate's power that a tracker has been giving in the last minutes.

Dirt, sensor gain, reflection and spectrum all change slowly, so the level absorbs them, and a
sudden loss stands out against it within the first quarter of an hour of a plant's life.
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.bounds import LAG, bounds
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.timing import DAY, MINUTE, Bools, Floats, any_of

SLOWEST = 5 * MINUTE  # between readings; beyond, the sun moves too far for a level to hold
FLOOR = 0.005  # the uncertainty of a minute's ratio at its best
FOLLOWS = 0.02  # a change beyond this and the uncertainties is a step, and is not followed
STALE = 45 * MINUTE  # without a reading that confirms it
RISE_AFTER, FALL_AFTER = 3 * MINUTE, 20 * MINUTE  # a step this old is the new level
PER_LIGHT = 0.03  # efficiency differs from the nameplate's by this much per unit of ln(yr)
# Its drift in a minute: under a low sun, reflection grows by up to 0.3 %.
DRIFT_HIGH_SUN, DRIFT_LOW_SUN = 0.0007, 0.003
GRAZING, GRAZING_YR = 0.15, 0.45  # what a low sun may lose to reflection, per yr below this
IN_SHADE = 0.82  # of the normal; a level below it, under a low sun, moves with the shadow
ABRUPT = 0.08  # a fall of this size in 15 s is no shadow's edge
VOLTAGE_FOLLOWS = 0.025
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
    curtailed = any_of(tracker, "inverter", held.curtailed)
    unrated = ~any_of(tracker, "inverter", held.at_rating) & np.isnan(
        tracker.module_v_mp * tracker.modules_per_string
    )
    state = tracker.every(
        "1m",
        _update,
        _FIRST,
        light_seen=np.where(seen.comparable | (seen.lit & curtailed), np.log(tracker.yr), np.nan),
        weight=weight,
        share=weight * middle,
        spread=weight * spread,
        light=weight * np.log(np.where(now.calm, tracker.yr, light)),
        ceiling=np.where(seen.lit, (now.high > 2) | curtailed, np.nan),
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
    beam = np.maximum(1 - 1.15 * np.exp(state.brightest) / brightest, 0.0)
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


_FIRST = {
    **dict.fromkeys(("share", "error", "home", "light", "brightest", "voltage"), np.nan),
    **dict.fromkeys(("confirmed", "last", "updated"), -np.inf),
    **dict.fromkeys(("minutes", "stepped", "strange_voltage", "best", "rising"), 0.0),
}


def _update(state: SimpleNamespace, minute: SimpleNamespace) -> None:
    """A Kalman filter of one state, which ignores steps until they have lasted."""
    # A hunting tracker is sound at moments, which would pull the level down by and by.
    time, known = minute.time, (minute.weight > 0) & (minute.sweeping < 0.25)
    share, light = minute.share / minute.weight, minute.light / minute.weight
    spread = minute.spread / minute.weight + FLOOR
    change = share / state.share - 1
    # Time at a ceiling ages the level slowly: the sun is high, and its angle hardly changes.
    capped = minute.ceiling > 0.5
    elapsed = np.minimum(time - state.updated, STALE) / MINUTE * np.where(capped, 0.3, 1.0)
    error = np.minimum(state.error + minute.drift * elapsed, 0.15)
    tolerance = FOLLOWS + spread + PER_LIGHT * np.abs(light - state.light) + np.minimum(error, 0.02)

    close = known & (np.abs(change) <= tolerance)
    rose, fell = known & (change > tolerance), known & (change < -tolerance)
    goes_on = (rose & (state.rising > 0)) | (fell & (state.rising < 0))
    state.stepped = np.where(
        rose | fell, np.where(goes_on, state.stepped + MINUTE, MINUTE), state.stepped
    )
    state.rising = np.where(known, 1.0 * rose - fell, state.rising)
    stale = known & ~(time - state.confirmed < STALE)
    old_fall = fell & ((state.stepped >= FALL_AFTER) | (minute.creeping > 0))
    anew = stale | (rose & (state.stepped >= RISE_AFTER)) | old_fall
    # While the power is at its highest it may be clipped, but it is no less than it seems.
    capped &= minute.sweeping < 0.25
    raised = capped & ~known & ~(minute.floor < state.share) & (minute.floor > 0)
    raised &= ~(minute.floor > np.fmax(state.share, state.home) * (1 + 2 * FOLLOWS)) | ~(
        time - state.confirmed < STALE
    )

    holds = capped & ~known & (np.abs(minute.floor / state.share - 1) < FOLLOWS * 0.75)
    gain = np.where(close, error**2 / (error**2 + spread**2 * (1 + spread / FOLLOWS)), 0.0)
    moves = anew | close

    # Too high a level would raise a false alarm, so a new one starts from what is sure.
    share = np.where(anew & ~fell, share - spread + FLOOR, share)

    def follow(old: Floats, new: Floats) -> Floats:
        return np.where(anew, new, np.where(close, old + gain * (new - old), old))

    state.share = np.where(raised, minute.floor, follow(state.share, share))
    state.light = np.where(raised | holds, minute.light_seen, follow(state.light, light))
    # Vague minutes share their errors, so that many of them are little better than one.
    narrowed = np.maximum(np.sqrt(1 - gain) * error, np.minimum(error, spread / 2))
    state.error = np.where(
        anew, spread, np.where(close, narrowed, np.where(raised | holds, 2 * FLOOR, error))
    )
    state.updated = np.full_like(error, time)
    faded = state.brightest - np.where(state.rising < 0, 0.0, 0.01 * elapsed)
    brightest = np.where(close & (spread < 0.05), np.fmax(faded, light), faded)
    state.brightest = np.where(anew, light, np.where(raised | holds, minute.light_seen, brightest))
    state.minutes = np.where(stale, 1, state.minutes + (moves | raised | holds))
    waited = np.where(
        capped & (time - state.confirmed < STALE),
        np.maximum(state.confirmed, time - 15 * MINUTE),
        state.confirmed,
    )
    state.confirmed = np.where(moves | raised | holds, time, waited)
    settled = moves & (state.error < 0.025)
    state.home = np.where(
        (settled | raised) & ~(state.share < 0.96 * state.home), state.share, state.home
    )
    _follow_voltage(state, minute, settled & (spread < 0.04), raised | holds)


def _follow_voltage(
    state: SimpleNamespace, minute: SimpleNamespace, settled: Bools, highest: Bools
) -> None:
    """Whatever voltage goes with sound power is that of the maximum power point."""
    fading = np.minimum(minute.time - state.last, DAY) / DAY * 0.01
    state.last = np.where(settled, minute.time, state.last)
    best = np.maximum(state.best - fading, np.minimum(state.share, 1.0))
    state.best = np.where(settled, best, state.best)
    known = settled & ~np.isnan(minute.voltage)
    near = known & (np.abs(minute.voltage / state.voltage - 1) < VOLTAGE_FOLLOWS)
    sound = known & (state.share > 0.97 * np.fmax(state.best, state.home))
    state.strange_voltage = np.where(near, 0, state.strange_voltage + sound)
    anew = sound & (np.isnan(state.voltage) | (state.strange_voltage >= 5))
    followed = np.where(near, state.voltage + 0.2 * (minute.voltage - state.voltage), state.voltage)
    # A plant first seen at its highest may be clipping; if so, this is put right once it is not.
    first = highest & np.isnan(state.voltage)
    state.voltage = np.where(anew, minute.voltage, np.where(first, minute.any_voltage, followed))
