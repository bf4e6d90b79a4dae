"""A tracker's DC voltage beside that of its maximum power point."""

from dataclasses import dataclass

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.bounds import LAG, bounds
from pvwatch.detectors.evidence.drop import GAP, drop
from pvwatch.detectors.evidence.lasting import lasting, persists
from pvwatch.detectors.evidence.level import level
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.sight import DARK, sight
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.timing import MINUTE, Bools, Floats, age, any_of

LEAST_LOSS = 0.03  # on the curve: 5 % too high or 7 % too low; a tracker dithers by 1 %
DATASHEET_ERROR = 0.03  # of the voltage: tolerance, cables, and a probe behind the cells
SOUND_POWER = 0.975  # of the level; with that much, the voltage is right whatever it is
BELOW_NAMEPLATE = 0.87  # where there is no level or normal to compare the power with
# Left of its maximum a sound generator gives 4 to 6 % more current. One with shorted modules
# has a new maximum there, and does not. Half of that tells them apart.
ON_CURVE = 0.972


@dataclass
class Voltage:
    vmp: Floats  # V
    loss: Floats  # at this voltage, on the sound generator's curve
    off: Bools  # and the power bears it out
    fine: Bools
    stepped: Bools  # it went off while pvwatch watched
    began: Floats  # s ago
    shorted: Bools  # low, with less current than a sound generator gives there
    undecided: Bools  # low, and the clouds do not yet let the current be known


def voltage(tracker: Frame) -> Voltage:
    seen, now, before = tracker.shared(sight), tracker.shared(bounds), tracker.shared(level)
    slow, normal = tracker.shared(lasting), tracker.normal
    vmp, error = _vmp(tracker)
    ratio = tracker.sampled(tracker.v_dc / vmp)
    on_curve = normal.power_at(ratio)
    loss = 1 - normal.power_at(ratio - np.clip(ratio - 1, -error, error))
    throttled = any_of(tracker, "inverter", tracker.at("inverter").shared(limits).unsignalled)
    judged = seen.free & ~tracker.shared(snow) & ~(throttled & (ratio > 1))
    astray, fine = judged & (loss > LEAST_LOSS), judged & (loss < LEAST_LOSS / 2)

    quiet = tracker.since(astray)
    over = (fine & (quiet >= GAP)) | (tracker.yr < DARK)
    began = age(tracker, astray, over)
    # A shadow moves the voltage too, so it must have moved suddenly, from a known level.
    watched = ~np.isnan(before.share) & ~before.shaded & ~before.creeping
    was_fine = tracker.last(tracker.since(fine), (began == 0) & astray) < 5 * MINUTE + tracker.step
    sound = now.low > SOUND_POWER * before.share
    sudden = astray & watched & was_fine & ~sound
    sudden &= tracker.total(astray, over) > tracker.interval
    weak = slow.low | (np.isnan(normal.usual) & (slow.achieved < BELOW_NAMEPLATE))
    proven = persists(tracker, astray & weak, over)
    stands = tracker.latched(proven | (sudden & tracker.shared(drop).standing), fine)

    reference = np.where(np.isnan(before.share), slow.normal, before.share)
    expected = np.where(astray, tracker.sampled(seen.promised) * reference * on_curve, np.nan)
    whole = tracker.total(expected, over)
    current = tracker.total(expected * seen.achieved / (reference * on_curve), over) / whole
    doubt = np.maximum(LAG, tracker.interval) * now.cloudiness * tracker.max(expected, "3m") / whole
    # What was decided while the level from before still held, stays decided.
    deciding = sudden & (began < 10 * MINUTE)
    by_current = tracker.last(current < ON_CURVE, deciding) > 0
    decided = tracker.latched(deciding, fine & (quiet >= GAP))
    swings = tracker.since(astray & (ratio > 1)) < 2 * MINUTE
    shorted = (ratio < 1) & ~swings & np.where(decided, by_current, True)
    undecided = (
        (ratio < 1) & ~swings & deciding & (np.abs(current - ON_CURVE) < doubt / 3) & (began < 40)
    )
    return Voltage(
        vmp, 1 - on_curve, sudden | (astray & stands), fine, sudden, began, shorted, undecided
    )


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
