"""Clipping: the array could give more than the inverter takes.

It fires when the output is at `pac_max`. Without that rating, the output must stay flat at its
highest while the light grows: a noon peak is flat too, but so is the light then.
"""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.compiled import Record
from pvwatch.detectors.findings import any_of, conditions, expectation, is_idle
from pvwatch.detectors.spells import once_a_day
from pvwatch.diagnosis.basics import MINUTE, follow
from pvwatch.engine.rules.api import IDLE
from pvwatch.engine.rules.stepping import each_step

AT_LIMIT = 0.985  # of the limit, for the meter's error
FLAT = 0.003  # the output's range at a limit, once the meter's noise is averaged
SMOOTHING = 10.0  # s
MORE_LIGHT = 1.06  # than when the output became flat; less may be the sensor's tilt
FLAT_TIME, FLAT_READINGS = MINUTE, 6  # at least, so that a cloud's lag or chance is no limit


class Ceiling(Record):
    limit: float = np.nan  # W, as found
    smooth: float = np.nan  # W
    flat_at: float = np.nan  # W
    flat_for: float = 0.0  # s
    least: float = np.nan  # the baseline's least while the output was flat
    grown_for: float = 0.0  # s for which it has been well above that


class Now(Record):
    output: float
    baseline: float
    at_highest: bool
    fresh: bool
    interval: float


def _find_limit(ceiling: Ceiling, now: Now) -> None:
    if not now.fresh or np.isnan(now.output):
        return
    ceiling.smooth = follow(ceiling.smooth, now.output, now.interval / SMOOTHING)
    if ceiling.smooth * AT_LIMIT > ceiling.limit * (1 + FLAT):
        ceiling.limit = np.nan
    if not (now.at_highest and abs(ceiling.smooth / ceiling.flat_at - 1) < FLAT):
        ceiling.flat_at, ceiling.flat_for, ceiling.least = ceiling.smooth, 0.0, now.baseline
    ceiling.flat_for += now.interval
    ceiling.least = min(now.baseline, ceiling.least)
    grown = now.baseline > MORE_LIGHT * ceiling.least
    ceiling.grown_for = ceiling.grown_for + now.interval if grown else 0.0
    if ceiling.grown_for >= FLAT_TIME and ceiling.flat_for >= FLAT_READINGS * now.interval:
        ceiling.limit = ceiling.flat_at


@rule(
    "Clipping",
    needs=["output"],
    has=["yr"],
    hold="1m",
    clear_after="15m",
    severity="info",
    summary="Output is at the inverter's limit, {output:.0f} W",
    loses_energy=True,
)
def clipping(frame: Frame) -> Verdict:
    e, c, possible = expectation(frame), conditions(frame), frame.normal._possible
    curtailed = any_of(frame, "tracker", c["curtailed"])
    at_highest = any_of(frame, "tracker", c["at_highest"]) & ~curtailed
    baseline = frame.gather("tracker", e["baseline"])
    found = each_step(frame, "Clipping", _find_limit, baseline=baseline, at_highest=at_highest)
    rating = frame._q.ac_rating
    limit = np.where(np.isnan(rating), found["limit"], rating)
    clipped = (frame.output > AT_LIMIT * limit) & ~curtailed
    # In steady light that has passed its peak, it is over for today.
    falling = frame.gather("tracker", e["past_peak"], "min") > 0
    over = falling & (possible < AT_LIMIT * limit)
    faulty, known = once_a_day(frame, "Clipping", clipped, over)
    if is_idle(frame, faulty):
        return IDLE
    return verdict(
        faulty,
        known,
        lost_power=np.where(clipped, np.maximum(possible - frame.output, 0.0), 0.0),
    )
