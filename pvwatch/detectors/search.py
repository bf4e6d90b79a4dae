"""Tells a slow search for the maximum power point from a trip.

Some trackers scan the whole I-V curve for minutes, and feed in next to nothing meanwhile. But they
do feed in, and their voltage keeps moving. After a trip nothing flows, and the voltage rests.
"""

import numpy as np

from pvwatch import Frame
from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import MINUTE
from pvwatch.diagnosis.conditions.excuses import STOPPED
from pvwatch.engine.fleet.derive import LEAST_VOLTAGE
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.stepping import each_step

LONGEST_SEARCH = 5 * MINUTE  # the slowest that are reported take two or three
# Shares of the nameplate's power in that light. An open relay leaves less than the first, and
# above the second no one would suspect a trip.
FEEDS, WORKS = 0.003, 2 * STOPPED
# The voltage of the slowest search moves by this share, which is beyond a meter's noise, within
# so many seconds: it has at least a fifth of Voc to cover.
MOVE, RESTING = 0.02, 45.0


class Search(Record):
    going_on: bool = False
    may_begin: bool = False  # the inverter has worked since it last stood still
    lasted: float = 0.0  # s
    voltage: float = np.nan  # V, where it last moved to
    rested: float = 0.0  # s since then


class Now(Record):
    ratio: float  # output over the nameplate's power
    v_dc: float
    fresh: bool
    step: float


def _follow(s: Search, now: Now) -> None:
    if now.ratio > WORKS:
        s.going_on, s.may_begin, s.lasted, s.voltage, s.rested = False, True, 0.0, np.nan, 0.0
        return
    s.lasted, s.rested = s.lasted + now.step, s.rested + now.step
    if not abs(now.v_dc - s.voltage) < MOVE * s.voltage:
        s.voltage, s.rested = now.v_dc, 0.0
    rests = now.fresh and s.rested > RESTING
    alive = now.ratio > FEEDS and now.v_dc > LEAST_VOLTAGE
    s.going_on = s.may_begin = s.may_begin and alive and not rests and s.lasted <= LONGEST_SEARCH


def may_be_searching(frame: Frame, light: Floats) -> Bools:
    """For each inverter, whether its low output may yet prove a search. `light` is in W/m²."""
    ratio = frame.output / frame.p0 / (light / 1000)
    return np.asarray(each_step(frame, "InverterTrip/search", _follow, ratio=ratio)["going_on"])
