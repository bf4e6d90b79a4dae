"""Each tracker's power beside its nameplate, and when the two may be compared."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.timing import HOUR, MINUTE, Bools, Floats, any_of

LIT = 0.15  # yr; below, offsets, start-up and the horizon govern
DUSK = 0.3  # yr
DARK = 0.05  # yr
STOPPED = 0.05  # of the nameplate's power; even full shade leaves more
HIGH_SUN = 27.0  # degrees at noon, 38 in the east and west: rows are spaced for about 20
LOWEST_SUN = 8.0  # degrees; below, sensor and array do not see the same sky
AFTER_CEILING = 5.0  # s that the tracker takes to come back from a limit
RAMP = 11 * MINUTE  # after a stop or a limit, grid codes allow 10 % of the rating a minute
SHORT_STEP = 5  # s; no cloud comes and goes within it
UNSEEN_PEAK = 1.1  # between clouds the sun is brighter than any mean shows
LONGEST_MORNING = 4.5 * HOUR
LONGEST_SHADE = 3 * HOUR  # that a low sun casts in good light


@dataclass
class Sight:
    promised: Floats  # the nameplate's ya
    measured: Floats
    achieved: Floats  # their ratio, at the last fresh reading
    lit: Bools
    stopped: Bools
    at_ceiling: Bools
    clipped_off: Floats  # the share that a limit may have cut from the peaks within a long step
    comparable: Bools  # lit and running; perhaps at its ceiling
    free: Bools  # and not at its ceiling: a shortfall is a loss
    high_sun: Bools  # too high for the shadows of the morning and the evening
    abrupt: Bools  # the power fell within seconds, and has not come back


def sight(tracker: Frame) -> Sight:
    promised, measured = tracker.normal.nameplate, tracker.normal.measured
    achieved = tracker.sampled(measured / promised)
    lit = (tracker.yr >= LIT) & ~(tracker.sun_elevation < LOWEST_SUN) & ~np.isnan(achieved)
    lit |= (tracker.yr >= 3 * LIT) & ~np.isnan(achieved)
    stopped = lit & (achieved < STOPPED)

    held = tracker.at("inverter").shared(limits)
    curtailed = any_of(tracker, "inverter", held.curtailed)
    at_ceiling = (
        tracker.since(any_of(tracker, "inverter", held.at_ceiling) | curtailed) < AFTER_CEILING
    )
    # A tracker's sweep stops it for a moment, and needs no ramp.
    halted = stopped & (tracker.since(~stopped) > 15)
    limit = np.nan_to_num(tracker.p_limit, nan=np.inf)
    released = (tracker.since(curtailed) <= MINUTE + tracker.step) & ~curtailed
    released &= np.isinf(limit) | (limit > tracker.last(limit, curtailed))
    begins = halted | released
    ramping = tracker.latched(
        begins, ~begins & ((achieved > 0.85) | (tracker.since(begins) > RAMP))
    )
    comparable = lit & ~stopped & ~ramping & ~_frozen(tracker, measured, promised)
    high_sun = _high_sun(tracker) & _morning_is_over(tracker, achieved)
    abrupt = _fell_abruptly(tracker, achieved)
    comparable &= high_sun | ~_setting(tracker) | abrupt
    free = comparable & ~at_ceiling
    cut = _clipped_off(tracker, tracker.gather("inverter", held.cap / tracker.at("inverter").p0))
    return Sight(
        promised,
        measured,
        achieved,
        lit,
        stopped,
        at_ceiling,
        cut,
        comparable,
        free,
        high_sun,
        abrupt,
    )


def _clipped_off(tracker: Frame, cap: Floats) -> Floats:
    if tracker.step <= SHORT_STEP:
        return np.zeros(tracker.shape)
    window = max(20 * MINUTE, 3 * tracker.step)
    peak = tracker.max(tracker.normal.nameplate, window)
    cloudy = tracker.min(tracker.normal.nameplate, max(5 * MINUTE, 2 * tracker.step)) < 0.85 * peak
    return np.where(cloudy, np.fmax(1 - cap / (UNSEEN_PEAK * peak), 0.0), 0.0)


def _setting(tracker: Frame) -> Bools:
    """Dim light that has only fallen for a while: the hour in which shadows reach most arrays."""
    if tracker.step > 5 * MINUTE:
        return np.zeros(tracker.shape, bool)
    light = tracker.mean("yr", "1m")
    rose = light > 1.03 * tracker.min(light, max(3 * MINUTE, 2 * tracker.step))
    fell = light < 0.9 * tracker.max(light, "15m")
    return (
        (light < DUSK)
        & fell
        & (tracker.since(rose) > 15 * MINUTE)
        & (light > 0.5 * tracker.max(light, "5m"))
    )


def _fell_abruptly(tracker: Frame, achieved: Floats) -> Bools:
    """No shadow crosses an array in a few seconds."""
    before = tracker.ago(achieved, max(5, tracker.step))
    fell = (achieved < 0.85 * before) & (tracker.interval <= 10)
    return tracker.latched(
        fell,
        (achieved > 0.93 * tracker.last(before, fell))
        | (tracker.yr < LIT)
        | (tracker.since(fell) > HOUR / 2),
    )


def _frozen(tracker: Frame, measured: Floats, promised: Floats) -> Bools:
    """Not a digit has changed while the light did: perhaps a stuck value, soon to be proven."""
    changed = measured != tracker.ago(measured, tracker.step)
    moved = np.abs(promised / tracker.last(promised, changed) - 1) > 0.03
    return moved & (tracker.since(changed) > np.maximum(10, 1.5 * tracker.interval))


def _morning_is_over(tracker: Frame, achieved: Floats) -> Bools:
    """The array has been seen sound in bright light since dawn, or no shadow lasts so long."""
    usual = np.nan_to_num(tracker.normal.usual, nan=0.95)
    sound = np.where(tracker.yr > 0.4, achieved / usual, 0.0)
    dawn = tracker.since(tracker.yr < DARK)
    return (tracker.since(tracker.min(sound, "1m") > 0.85) < dawn) | (dawn > LONGEST_MORNING)


def _high_sun(tracker: Frame) -> Bools:
    from_noon = np.abs((tracker.sun_azimuth + 90) % 180 - 90)  # degrees from north or south
    by_position: Bools = tracker.sun_elevation > HIGH_SUN + from_noon / 8
    tilt, elevation = np.radians(tracker.tilt), np.radians(tracker.sun_elevation)
    facing = np.cos(np.radians(tracker.sun_azimuth - tracker.azimuth))
    cos_aoi = np.sin(elevation) * np.cos(tilt) + np.cos(elevation) * np.sin(tilt) * facing
    by_position &= ~(cos_aoi < 0.5)  # beyond 60°, the glass reflects more and more
    if tracker.has("latitude").all():
        return by_position
    # A low sun gives no such light; the least of a minute leaves out bright cloud edges.
    lately = tracker.max(tracker.min("yr", "1m"), "30m")
    by_light = lately > 0.5
    return np.where(tracker.has("latitude"), by_position, by_light)
