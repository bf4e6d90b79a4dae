"""Moves a tracker's level, and the voltage that goes with it, on by one minute."""

from types import SimpleNamespace

import numpy as np

from pvwatch.detectors.evidence.timing import DAY, MINUTE, Bools, Floats

FLOOR = 0.005  # the uncertainty of a minute's ratio at its best
FOLLOWS = 0.02  # a change beyond this and the uncertainties is a step, and is not followed
STALE = 45 * MINUTE  # without a reading that confirms it
RISE_AFTER, FALL_AFTER = 3 * MINUTE, 20 * MINUTE  # a step this old is the new level
PER_LIGHT = 0.03  # efficiency differs from the nameplate's by this much per unit of ln(yr)
VOLTAGE_FOLLOWS = 0.025

# share ± error: the level. light, brightest: ln(yr) at which it holds, and the most at which it
# was confirmed. rising, stepped: the direction and the age of a step that it has not followed.
# home, best: the level before a standing loss, and the highest of late.
FIRST = {
    **dict.fromkeys(("share", "error", "home", "light", "brightest", "voltage"), np.nan),
    **dict.fromkeys(("confirmed", "last", "updated"), -np.inf),
    **dict.fromkeys(("minutes", "stepped", "strange_voltage", "best", "rising"), 0.0),
}


def update(state: SimpleNamespace, minute: SimpleNamespace) -> None:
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
    # A shadow that lifts is followed at once, as long as the power is no more than sound.
    lifting = rose & (spread < FOLLOWS) & (state.share < 0.87) & (share < 0.95)
    anew = stale | lifting | (rose & (state.stepped >= RISE_AFTER)) | old_fall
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
