"""The ratio of the last minutes.

Dirt, sensor gain, reflection and shadows all change slowly, so the level follows them. A fault is
sudden, and stands out against the level from a plant's first quarter of an hour.
"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import MINUTE, OUTLIER, clip, follow

# The sun moves by at most 0.25° a minute, and a shadow's edge takes some 3° to cross an array.
SHADOW_RATE = 0.07 / MINUTE  # of the power, per s
HIGH_SUN_SHADOW = 0.1  # the most that a shadow takes between two readings under a high sun
NEW_SHADOW = 0.3  # of that rate, at a time of day that is known to have had none
DRIFT_HIGH_SUN, DRIFT_LOW_SUN = 0.0007 / MINUTE, 0.002 / MINUTE  # by reflection and heat, per s
LEAST_ERROR = 0.004  # of a level that is as well known as it can be
KNOWN = 0.016  # the error of a level that is well known
VAGUE = 0.04  # a reading that clouds make vaguer than this, and than the level, does not move it
PER_LIGHT = 0.03  # efficiency differs from the model's by this much per unit of ln(light)
SMOOTHING = 20.0  # s within which readings count as one
RISE_RATE = 0.03 / MINUTE  # of the power, per s; a cloud's bright edge must not lift the level
SETTLED = 10 * MINUTE  # of readings, before a plant's very first level is taken for its normal
STALE = 45 * MINUTE  # without a reading that confirms it
HABIT_SIGMAS = 4.0  # where shadows came and went on other days, they may do so again
REFLECTION = 0.1  # of the day's best level; a level that has fallen further is under a shadow
HIGHEST = 1.08  # of the nameplate, or 3 bias over the model; more is a shadow on the sensor


class Sample(Record):
    """One reading, as the level and the episode weigh it."""

    ratio: float = np.nan
    low: float = np.nan  # the least and the most that it can be, for clouds and noise
    high: float = np.nan
    light: float = np.nan
    baseline: float = np.nan
    bias: float = np.nan
    habit_spread: float = 0.0
    unseen: float = 0.0
    string_share: float = 1.0  # see `Reading`; the ratio is as if weak strings gave their all
    time: float = np.nan  # Unix time of the present step
    dt: float = 0.0  # s since the reading before it
    delay: float = 0.0  # s by which it trails the present
    limited: bool = False  # the array could have given more, so `high` is infinite
    low_sun: bool = False
    direct: float = 1.0
    learned: bool = False
    healthy: float = np.nan  # the ratio of a healthy day
    neighbours: float = 1.0  # their ratio over that of a healthy day, at most 1
    neighbours_now: float = 1.0  # the same over their levels
    volts: float = np.nan  # V, now: the voltage needs no delay
    voltage: float = np.nan  # over the expected voltage
    voltage_error: float = np.nan
    raised: bool = False  # a limit may be holding it high


class RecentRatio(Record):
    ratio: float = np.nan
    error: float = np.nan
    light: float = np.nan  # at which it holds
    unshaded_light: float = 0.0  # the most that lately confirmed it; more is beam, for a shadow
    age: float = np.inf  # s since it was confirmed
    confirmed: float = 0.0  # s of readings that agreed with it
    known: float = np.nan  # the last that was well known
    best: float = np.nan  # the highest of these today
    string_share: float = 1.0


def shade_allowance(level: RecentRatio, s: Sample) -> float:
    """The share that a shadow can have taken since the level was confirmed.

    A shadow takes only the beam, so it shows when the sun comes out, as suddenly as a fault.
    """
    beam = max(1 - level.unshaded_light / s.light, 0.0)
    habit = HABIT_SIGMAS * s.habit_spread
    crept = SHADOW_RATE * s.dt
    if not s.low_sun:
        crept = min(crept * max(s.unseen, NEW_SHADOW), HIGH_SUN_SHADOW)
    # Of the new beam, a shadow takes what it has crept on or has taken on other days. Under a low
    # sun at a new time of day, it may take all. A known shadow can also come in full in a minute.
    return min(beam, crept + habit + s.unseen * s.low_sun) + habit * min(s.dt / MINUTE, 1.0)


def shade_so_far(level: RecentRatio) -> float:
    """The share that a shadow has taken today. As it moves on, it may take as much again."""
    return max(0.0, 1 - REFLECTION - level.ratio / level.best)


def level_error(level: RecentRatio, s: Sample) -> float:
    return float(level.error + PER_LIGHT * abs(np.log(s.light / level.light)))


def age_level(level: RecentRatio, dt: float, low_sun: bool) -> None:
    level.age += dt
    level.error += dt * (DRIFT_LOW_SUN if low_sun else DRIFT_HIGH_SUN)
    level.unshaded_light *= np.exp(-SHADOW_RATE * dt)
    if level.age > STALE:
        level.ratio = np.nan


def follow_level(level: RecentRatio, s: Sample) -> None:
    """A Kalman filter of one state, which falls no faster than a shadow could take it down."""
    spread = (min(s.high, 2 * s.ratio - s.low) - s.low) / 2
    highest = 1 + OUTLIER * s.bias if s.learned else HIGHEST
    if np.isnan(level.ratio):
        # Too high a level would raise a false alarm, so a new one starts from what is sure.
        level.ratio, level.error, level.light = s.low, spread, s.light
    elif s.high < level.ratio:
        left = max(s.high / level.ratio, 1 - shade_allowance(level, s))
        level.ratio *= left
        level.unshaded_light = min(level.unshaded_light / left, max(level.unshaded_light, s.light))
    level.ratio = min(level.ratio, highest)
    if s.low <= level.ratio <= s.high:
        level.age = 0.0
    if spread > max(VAGUE, level.error):
        return
    if s.low > level.ratio:  # A rise adds as much to the error, until readings confirm it.
        rise = s.dt * max(RISE_RATE, level.error / SMOOTHING)
        rise = clip(min(s.low, highest) - level.ratio, 0.0, rise)
        level.ratio, level.error = level.ratio + rise, level.error + rise
        level.unshaded_light = min(level.unshaded_light, s.light)
    if s.limited:
        _hold_at_limit(level, s, spread)
    else:
        _confirm(level, s, spread, highest)


def _hold_at_limit(level: RecentRatio, s: Sample, spread: float) -> None:
    """The array gives at least this much, so the level stays. One above a healthy day's sinks."""
    level.unshaded_light = s.light
    if s.learned and level.ratio > max(s.healthy, s.ratio):
        level.ratio = follow(level.ratio, max(s.healthy, s.ratio), s.dt * SHADOW_RATE)
    level.error = min(level.error, max(spread, KNOWN)) if s.low <= level.ratio else level.error
    level.light = follow(level.light, s.light, s.dt / MINUTE)


def _confirm(level: RecentRatio, s: Sample, spread: float, highest: float) -> None:
    """The Kalman update, for a reading within two errors of the level."""
    error = level_error(level, s)
    if abs(s.ratio - level.ratio) <= spread + 2 * error + KNOWN:
        gain = min(s.dt / SMOOTHING, 1.0) * error**2 / (error**2 + spread**2)
        level.ratio = min(level.ratio + gain * (s.ratio - level.ratio), highest)
        level.light, level.age = follow(level.light, s.light, gain), 0.0
        # Vague readings share their errors, so they cannot make the level much surer than one.
        least = max(min(level.error, spread / 2), LEAST_ERROR)
        level.error = max(level.error * np.sqrt(1 - gain), least)
        if s.low > level.ratio * (1 - HIGH_SUN_SHADOW):
            level.unshaded_light = max(level.unshaded_light, s.light)
        level.confirmed += s.dt
        if level.error < KNOWN and level.confirmed >= SETTLED:
            level.known, level.best = level.ratio, max(level.ratio, level.best)
            level.string_share = s.string_share
