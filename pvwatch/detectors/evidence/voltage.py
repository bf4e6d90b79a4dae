"""A tracker's DC voltage beside that of its maximum power point."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.bounds import bounds
from pvwatch.detectors.evidence.drop import GAP, drop
from pvwatch.detectors.evidence.lasting import lasting, persists
from pvwatch.detectors.evidence.level import estimate, level
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.sight import DARK, sight
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.timing import MINUTE, Bools, Floats, age, any_of

LEAST_LOSS = 0.03  # on the curve: 5 % too high or 7 % too low; a tracker dithers by 1 %
LEAST_BLURRED_LOSS = 0.1  # in slow data under clouds, where sound trackers stray for minutes
LEAST_LOSS_IN_SHADE = 0.1  # too high: shaded cells can be 10 K below a probe in the sun
WARMING = 15 * MINUTE  # that they take to catch up
DATASHEET_ERROR = 0.03  # of the voltage: tolerance, cables, and a probe behind the cells
PROBE_LAG = 0.02  # of the voltage: under a cloud the cells cool 5 K ahead of the probe
SOUND_POWER = 0.975  # of the level; with that much, the voltage is right whatever it is
BELOW_NAMEPLATE = 0.87  # where there is no level or normal to compare the power with
# Left of its maximum a sound generator gives 4 to 6 % more current. One with shorted modules
# has a new maximum there, and does not. Half of that tells them apart.
ON_CURVE = 0.975
SWEEP = 15.0  # s for which a scan of the curve, and the way back, keep the voltage off
SETTLING = 8.0  # s that a tracker takes to find the new maximum
SWING = 0.035  # of the voltage; clouds move it by less
MOST_SHORTED = 0.72  # of the voltage; below, it is the tracker
NOISE = 0.015  # of one second's ratio in steady light
CHANGE_OF_MIND = 0.015
DECIDE_WITHIN = 4 * MINUTE
SHORT_HOLD = 2 * MINUTE  # for which the current must tell of a short; a passing cloud can feign one


@dataclass
class Voltage:
    vmp: Floats  # V
    loss: Floats  # at this voltage, on the sound generator's curve
    astray: Bools  # too far from it
    off: Bools  # and the power bears it out
    fine: Bools
    began: Floats  # s ago
    lost: Floats  # Wh since
    swinging: Bools
    shorted: Bools  # low, with less current than a sound generator gives there
    known_short: Bools  # as low as a short that has had its time to be reported
    undecided: Bools  # low, and the clouds do not yet let the current be known


def voltage(tracker: Frame) -> Voltage:
    seen, now, before = tracker.shared(sight), tracker.shared(bounds), tracker.shared(level)
    slow, normal = tracker.shared(lasting), tracker.normal
    vmp, error = _vmp(tracker)
    error = error + PROBE_LAG * now.cloudiness
    # Light moves the voltage so little that a slow sensor need not be waited for.
    ratio, interval = tracker.v_dc / vmp, _interval(tracker)
    on_curve = normal.power_at(ratio)
    loss = 1 - normal.power_at(ratio - np.clip(ratio - 1, -error, error))
    throttled = any_of(tracker, "inverter", tracker.at("inverter").shared(limits).unsignalled)
    # To clip, an inverter raises the voltage, and needs some seconds to come back under a cloud.
    throttled |= (seen.clipped_off > 0) | (~now.calm & (tracker.since(seen.at_ceiling) < 10))
    judged = seen.comparable & ~tracker.shared(snow)
    excused = (throttled | seen.at_ceiling) & (ratio > 1)
    least = np.where(now.calm | (interval < SWEEP), LEAST_LOSS, LEAST_BLURRED_LOSS)
    in_shade = ~seen.high_sun & (before.share < 0.94 * np.nan_to_num(normal.usual, nan=0.9))
    unfaulted = ~tracker.shared(drop).standing
    in_shade = unfaulted & (tracker.since(in_shade & unfaulted) < WARMING)
    least = np.where(in_shade & (ratio > 1), LEAST_LOSS_IN_SHADE, least)
    astray, fine = judged & ~excused & (loss > least), judged & (loss < LEAST_LOSS / 2)
    raised = seen.at_ceiling & (ratio > 1)

    quiet = tracker.since(astray)
    over = ((fine | raised) & (quiet >= GAP)) | (tracker.yr < DARK)
    began = age(tracker, astray, over)
    # A shadow moves the voltage too, so it must have moved suddenly, from a known level.
    light_when_fine = tracker.max(
        np.where(fine | raised, tracker.yr, np.nan), max(600, 2 * tracker.step)
    )
    unshaded = ~before.shaded | (tracker.last(light_when_fine, began == 0) > 0.85 * tracker.yr)
    was_fine = (
        tracker.last(tracker.since(fine | raised | (seen.lit & ~seen.comparable)), began == 0)
        < 5 * MINUTE + tracker.step
    )
    watched = ~np.isnan(tracker.last(before.share, began == 0)) & unshaded & ~before.creeping
    sound = (now.low > SOUND_POWER * tracker.last(before.share, began == 0)) & (began >= now.delay)
    sudden = astray & watched & was_fine & ~sound
    blurred = ~now.calm & (interval >= SWEEP)
    sudden &= began >= SWEEP + np.where(interval > 2, interval, 0)
    lately = tracker.total(astray, over | (quiet > MINUTE + 2 * interval))
    sudden &= lately > SWEEP / 2 + interval * np.where(blurred, 2, 1)
    weak = slow.low | (np.isnan(normal.usual) & (slow.achieved < BELOW_NAMEPLATE))
    proven = persists(tracker, astray & weak, over)
    stands = tracker.latched(proven | (sudden & tracker.shared(drop).standing), fine | raised)
    off = sudden | (astray & stands)

    middle, spread, weight = tracker.shared(estimate)
    # Under clouds the level gives way to a loss by and by, so it is taken as it was before.
    share, margin = (tracker.last(x, began == 0) for x in (before.share, before.margin))
    counts = astray & (began > now.delay + SETTLING) & (weight > 0) & (share > 0)
    weight = np.where(counts, weight, np.nan)
    whole = tracker.total(weight, over)
    current = tracker.total(weight * middle / (share * on_curve), over) / whole
    doubt = (
        tracker.total(
            weight * (spread + np.where(now.calm, np.minimum(margin, 0.02), margin)), over
        )
        / whole
    )
    # What was decided while the level from before still held, stays decided.
    deciding = sudden & (began < 10 * MINUTE)
    doubt = (doubt / 2 + NOISE / np.sqrt(whole)) * np.maximum(1 - began / DECIDE_WITHIN, 0.0)
    below, on = deciding & (current < ON_CURVE - doubt), deciding & (current > ON_CURVE + doubt)
    decided = tracker.latched(below | on, over)
    first = decided & ~(tracker.ago(decided, tracker.step) == 1)
    sure = np.abs(current - ON_CURVE) > CHANGE_OF_MIND
    by_current = tracker.last(below, (below | on) & (first | sure)) > 0
    # The sound voltage between a sweep and the fault after it is no part of a swing.
    swinging = _swinging(tracker, np.where(astray & (began > SETTLING), ratio, np.nan))
    steadily_low = (ratio < 1) & (ratio > MOST_SHORTED) & ~swinging
    # A sweep, or a limit, takes the voltage through its old place without mending anything.
    mended = tracker.total(fine & seen.free, off) > MINUTE
    # A stuck voltage drifts into the range of shorts as the modules warm, and outlasts nights.
    far_low = tracker.total(off & (ratio <= MOST_SHORTED), ratio > MOST_SHORTED)
    stuck = tracker.latched((far_low > SHORT_HOLD + interval) | (on & ~by_current), mended | below)
    shorted = steadily_low & np.where(decided, by_current, ~deciding & ~stuck)
    short_stands = tracker.total(off & shorted, mended | (far_low > SHORT_HOLD + interval))
    undecided = steadily_low & deciding & ~decided
    # A sweep takes the voltage through both ends, and overturns no verdict.
    undecided |= (
        ~steadily_low & ~swinging & (tracker.since(shorted & off) < GAP + SWEEP + 2 * interval)
    )
    lost = tracker.total((share - seen.achieved) * seen.promised, began == 0) * tracker.p0 / 3600
    return Voltage(
        vmp,
        1 - on_curve,
        astray,
        off,
        fine,
        began,
        lost,
        swinging,
        shorted,
        steadily_low & (short_stands > SHORT_HOLD),
        undecided,
    )


def _swinging(tracker: Frame, ratio: Floats) -> Bools:
    """Shorted modules hold the voltage still, but for a sweep now and then."""
    window = max(2 * MINUTE, 4 * tracker.step)
    away = np.abs(ratio - tracker.mean(ratio, window))
    swing = SWING + PROBE_LAG * tracker.shared(bounds).cloudiness
    return tracker.mean(np.where(np.isnan(away), np.nan, away > swing), window) > 0.35


def _interval(tracker: Frame) -> Floats:
    """Seconds between readings of the voltage, or of what it is derived from."""
    inverter, channel = tracker.at("inverter"), tracker.at("channel")
    own = inverter.gather(
        "channel", np.where(channel.name == "v_dc", channel.interval, np.nan), "max"
    )
    own = tracker.gather("inverter", own)
    return np.where(np.isnan(own), tracker.interval, np.maximum(own, tracker.step))


def _vmp(tracker: Frame) -> tuple[Floats, Floats]:
    """The best of three: learned, lately seen, or from the datasheet. With its relative error."""
    normal = tracker.normal
    by_sheet = tracker.module_v_mp * tracker.modules_per_string * normal.vmp_shape
    by_sheet = np.where(normal.accepted, np.nan, by_sheet)
    seen = np.where(
        np.isnan(normal.vmp), tracker.shared(level).voltage * normal.vmp_shape, normal.vmp
    )
    # A fault that was there from the start is in what was seen, and not in the datasheet.
    trusted = ~np.isnan(seen) & ~(np.abs(seen / by_sheet - 1) > 3 * DATASHEET_ERROR)
    trusted |= ~np.isnan(seen) & (
        np.fmax(tracker.shared(level).home, normal.usual) > BELOW_NAMEPLATE + 0.03
    )
    unmeasured = np.where(tracker.has("temp_module"), 0.0, 0.04)  # 10 K
    return np.where(trusted, seen, by_sheet), np.where(trusted, 0.005, DATASHEET_ERROR) + unmeasured
