"""Follows the share of its nameplate's power that a tracker has been giving in the last minutes.

Dirt, sensor gain, reflection and spectrum all change slowly, so the level absorbs them, and a
sudden loss stands out against it within the first quarter of an hour of a plant's life.
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.bounds import LAG, bounds
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.timing import DAY, MINUTE, Bools, Floats

SLOWEST = 5 * MINUTE  # between readings; beyond, the sun moves too far for a level to hold
FLOOR = 0.005  # the uncertainty of a minute's ratio at its best
WANDER = 0.004  # of the level in a minute
FOLLOWS = 0.02  # a change beyond this and the uncertainties is a step, and is not followed
STALE = 45 * MINUTE  # without a reading that confirms it
RISE_AFTER, FALL_AFTER = 3 * MINUTE, 20 * MINUTE  # a step this old is the new level
PER_LIGHT = 0.03  # efficiency differs from the nameplate's by this much per unit of ln(yr)
PER_MINUTE = 0.0005  # and drifts by this much as the sun moves, three times as fast when low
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
    middle, spread = (now.high + now.low) / 2, (now.high - now.low) / 2
    sweeping = now.high < 0.95 * tracker.max(now.low, "20s")
    weight = np.where(sweeping, np.nan, 1 / (1 + (spread / FLOOR) ** 2))
    light = tracker.ago("yr", max(LAG, tracker.step))
    creeping = _creeping(tracker, np.where(now.calm, middle, np.nan))
    state = tracker.every(
        "1m",
        _update,
        _FIRST,
        weight=weight,
        share=weight * middle,
        spread=weight * spread,
        light=weight * np.log(np.where(now.calm, tracker.yr, light)),
        ceiling=weight * seen.at_ceiling,
        creeping=creeping,
        voltage=np.where(seen.free & ~sweeping, tracker.v_dc / normal.vmp_shape, np.nan),
    )
    minutes = (tracker.time - state.confirmed) / MINUTE
    armed = (minutes * MINUTE < STALE) & (state.minutes >= 2) & (tracker.interval <= SLOWEST)
    cap = np.fmin(HIGHEST, normal.usual * 1.04)
    share = np.where(armed, np.minimum(state.share, np.fmax(cap, normal.usual)), np.nan)

    brightest = tracker.max("yr", 2 * LAG + tracker.step)
    # Shade takes only the beam, so it shows when the sun comes out, and at most takes what it adds.
    beam = np.maximum(1 - 1.1 * np.exp(state.brightest) / brightest, 0.0)
    shade = np.where(seen.high_sun, 0.0, np.fmax(beam, 1.3 * normal.shade))
    margin = (
        PER_LIGHT * np.abs(np.log(tracker.yr) - state.light)
        + PER_MINUTE * np.where(seen.high_sun, 1, 3) * minutes
        + np.sqrt(state.variance)
        + shade
    )
    return Level(share, margin, state.home, shade > 0.03, creeping, state.voltage)


def _creeping(tracker: Frame, share: Floats) -> Bools:
    """Three falls in a row. A fault falls once, and a hunting tracker comes back."""
    stride = max(15, tracker.step)
    smooth = tracker.mean(share, stride)
    fall = 1 - smooth / tracker.ago(smooth, stride)
    falls = [fall, *(tracker.ago(fall, n * stride) for n in (1, 2, 3))]
    steady = np.minimum.reduce(falls) > np.maximum(0.003, 0.25 * np.maximum.reduce(falls))
    return tracker.since(steady) < 2 * MINUTE


_FIRST = {
    **dict.fromkeys(("share", "variance", "home", "light", "brightest", "voltage"), np.nan),
    **dict.fromkeys(("confirmed", "stepped", "last"), -np.inf),
    **dict.fromkeys(("minutes", "strange_voltage", "best", "rising"), 0.0),
}


def _update(state: SimpleNamespace, minute: SimpleNamespace) -> None:
    """A Kalman filter of one state, which ignores steps until they have lasted."""
    time, known = minute.time, minute.weight > 0
    share, light = minute.share / minute.weight, minute.light / minute.weight
    spread = minute.spread / minute.weight + FLOOR
    capped = minute.ceiling > 0.1 * minute.weight
    change = share / state.share - 1
    elapsed = np.minimum(time - state.confirmed, STALE) / MINUTE
    tolerance = FOLLOWS + spread + PER_LIGHT * np.abs(light - state.light) + PER_MINUTE * elapsed

    # At a ceiling the power could have been higher, so it can raise the level but not lower it.
    hidden = known & capped & (change < 0)
    close = known & ~hidden & (np.abs(change) <= tolerance)
    rose, fell = known & (change > tolerance), known & ~hidden & (change < -tolerance)
    goes_on = (rose & (state.rising > 0)) | (fell & (state.rising < 0))
    state.stepped = np.where((rose | fell) & ~goes_on, time, state.stepped)
    state.rising = np.where(known & ~hidden, 1.0 * rose - fell, state.rising)
    lasted = time - state.stepped + MINUTE
    stale = known & ~(time - state.confirmed < STALE)
    anew = (
        stale
        | (rose & (lasted >= RISE_AFTER))
        | (fell & ((lasted >= FALL_AFTER) | (minute.creeping > 0)))
    )

    variance = state.variance + WANDER**2 * elapsed
    gain = np.where(anew, 1.0, np.where(close, variance / (variance + spread**2), 0.0))
    moves = anew | close

    def follow(old: Floats, new: Floats) -> Floats:
        return np.where(anew, new, np.where(close, old + gain * (new - old), old))

    state.share, state.light = follow(state.share, share), follow(state.light, light)
    state.variance = np.where(
        anew, spread**2, np.where(close, (1 - gain) * variance, state.variance)
    )
    proven = close & (spread < 0.05)
    brightest = np.where(proven, np.fmax(state.brightest - 0.01, light), state.brightest)
    state.brightest = np.where(anew, light, brightest)
    state.minutes = np.where(stale, 1, state.minutes + moves)
    # Time at a ceiling ages the level slowly: it is noon, and the sun's angle hardly changes.
    waited = np.where(hidden, np.maximum(state.confirmed, time - 15 * MINUTE), state.confirmed)
    state.confirmed = np.where(moves, time, waited)
    settled = moves & (state.variance < 0.02**2)
    state.home = np.where(settled & ~(state.share < 0.96 * state.home), state.share, state.home)
    _follow_voltage(state, minute, settled)


def _follow_voltage(state: SimpleNamespace, minute: SimpleNamespace, settled: Bools) -> None:
    """Whatever voltage goes with sound power is that of the maximum power point."""
    fading = np.minimum(minute.time - state.last, DAY) / DAY * 0.01
    state.last = np.where(settled, minute.time, state.last)
    best = np.maximum(state.best - fading, np.minimum(state.share, 1.0))
    state.best = np.where(settled, best, state.best)
    known = settled & ~np.isnan(minute.voltage)
    near = known & (np.abs(minute.voltage / state.voltage - 1) < VOLTAGE_FOLLOWS)
    sound = known & (state.share > 0.97 * state.best)
    state.strange_voltage = np.where(near, 0, state.strange_voltage + sound)
    anew = sound & (np.isnan(state.voltage) | (state.strange_voltage >= 5))
    followed = np.where(near, state.voltage + 0.2 * (minute.voltage - state.voltage), state.voltage)
    state.voltage = np.where(anew, minute.voltage, followed)
