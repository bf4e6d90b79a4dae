"""Doubts about an inverter that seems to give more AC power than it takes in DC."""

from typing import Any

from pvwatch.compiled import Record
from pvwatch.engine.input.doubts.limits import CLOUD_PASSAGE, USUAL_PR, at_least, tally
from pvwatch.engine.input.samples import Bools
from pvwatch.engine.rules.frame import Frame
from pvwatch.engine.rules.stepping import each_step

METER_ERROR = 1.08  # two meters of class 2, out of step, put AC up to 5 % above DC
REPAIRED = 1.04  # half of that error, so that a meter does not pass by a change of load alone
METER_OFFSET = 0.03  # of P0; their class refers to the full scale, so it also holds at low load
LOADED = 0.15  # yf; below, offsets govern


class Now(Record):
    step: float
    interval: float
    yf: float
    ya: float
    yr: float
    doubted: bool  # one of the inverter's channels is already doubted for another reason


class Meters(Record):
    above_for: float  # s
    ac_wrong: bool
    dc_wrong: bool


def _step(meters: Meters, now: Now) -> None:
    # The two sides may be read at different moments of a passing cloud.
    lasts = at_least(CLOUD_PASSAGE, now.interval)
    excess = now.yf - METER_ERROR * now.ya - METER_OFFSET
    undecided = (meters.ac_wrong or meters.dc_wrong) and now.yf > REPAIRED * now.ya
    if now.yf > LOADED and not now.doubted and (excess > 0 or (excess <= 0 and not undecided)):
        meters.above_for = tally(meters.above_for, now.step if excess > 0 else -now.step, lasts)
    if meters.above_for == 0:
        meters.ac_wrong = meters.dc_wrong = False
    elif meters.above_for >= lasts and not (meters.ac_wrong or meters.dc_wrong):
        # The side that is further from what the light gives is wrong, by the ratio of the two.
        meters.ac_wrong = now.yf * now.ya > (USUAL_PR * now.yr) ** 2
        meters.dc_wrong = not meters.ac_wrong


def doubt_meters(inverter: Frame, doubted: Bools) -> Any:
    return each_step(inverter, "doubts/meters", _step, doubted=doubted)
