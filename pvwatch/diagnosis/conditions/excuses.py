"""What explains a loss with nothing broken: a limit, a restart, a frozen meter, or snow.py.

An excuse covers only what it accounts for. Below its limit, an inverter is judged as usual.
"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import DAY, MINUTE, Reading, clip, follow
from pvwatch.diagnosis.conditions.sky import CALM, Sky
from pvwatch.diagnosis.expectation import Expectation
from pvwatch.physics.nameplate import MAY_CLIP, near_limit

LIT = 0.15  # suns; below, offsets, start-up and the horizon govern
STOPPED = 0.05  # of the nameplate's power; even full shade leaves more
NO_OUTPUT = 0.04  # of P0; a meter's offset can be this large
SWEEP = 15.0  # s for which a healthy tracker may leave its point to scan the curve

HIGHEST_FADING = 0.01 / DAY  # the seasons lower the day's peak no faster
AT_HIGHEST = 0.98  # of the highest output of late, which may be a limit that nobody told of
RISE, RISING = 1.005, 4 * MINUTE  # a peak that keeps growing by so much so often is at no limit
REDUCED, MOST_OUTPUT = 0.99, 1.2  # a limit binds below this share of the rating, or of 1.2 × P0
LIMIT_SLACK, LIMIT_OFFSET = 0.02, 0.005  # inverters stay below a limit: by a share of it, and of P0
THROTTLING_VOLTAGE = 0.95  # of Vmp; an inverter throttles by raising its voltage, never below this
SHORT_STEP = 5.0  # s; a cloud can come and go within a longer one
BROKEN_SKY = 3 * CALM  # the cloudiness from which one does
UNSEEN_PEAK = 1.1  # between clouds the sun is brighter than any mean shows
IN_SHADOW = 0.2  # of that light, which is left in a cloud's shadow

RAMP = 11 * MINUTE  # after a stop or a limit, grid codes allow 10 % of the rating a minute
RECOVERED = 0.85  # of the expected power; above it a ramp is over, and nothing is throttling
FROZEN_LIGHT = 0.03  # a working meter's reading changes when the light changes by this share
FROZEN_RUNS, RUNS_MEMORY = 5.0, 20.0  # or within 5 times its usual readings, over 20 changes
ROUNDING = 1e-9  # a power that is derived from a frozen one changes by no more


class Conditions(Record):
    at_rating: bool = False  # the inverter is at pac_max
    at_highest: bool = False  # or as high as it has lately been
    curtailed: bool = False  # by a limit or a status that it reports, the grid or a full battery
    throttled: bool = False  # probably, to export nothing
    limited: bool = False  # any of these
    clipped_off: float = 0.0  # the share that a limit may have cut from the peaks within a step
    stopped: bool = False
    ramping: bool = False
    frozen: bool = False  # the power has not changed by a digit, though it should have
    snow: bool = False
    comparable: bool = False  # the power can be held against the expected power


class Limits(Record):
    smooth: float = np.nan  # the output over some seconds
    highest: float = 0.0  # of that
    risen_to: float = 0.0
    since_risen: float = np.inf  # s
    rising: bool = False  # again and again, in steady light
    since_limited: float = np.inf  # s
    limited_at: float = np.nan  # output
    last_limit: float = np.inf  # that curtailed it
    stopped_for: float = 0.0  # s
    ramp_left: float = 0.0  # s
    last_power: float = np.nan
    light_then: float = np.nan  # when the power last changed
    run: float = 0.0  # readings since, in good light
    usual_run: float = np.nan


def weigh_limits(
    c: Conditions, limits: Limits, now: Reading, ex: Expectation, sky: Sky, step: int
) -> None:
    near, output = near_limit(step), now.output
    _follow_highest(limits, output, ex.calm, step)
    c.at_rating = output >= near * now.rating
    c.at_highest = output > MAY_CLIP and output >= AT_HIGHEST * limits.highest and not limits.rising
    # Where the limit is known, it decides: an inverter can fail under a limit too.
    c.curtailed = now.said_curtailed
    if now.limit < REDUCED * min(MOST_OUTPUT, now.rating):
        c.curtailed = output >= (near - LIMIT_SLACK) * now.limit - LIMIT_OFFSET
    c.curtailed |= now.held_back
    low = now.power < RECOVERED * ex.expected and ex.light > LIT
    c.throttled = now.unsignalled and low and not now.voltage < THROTTLING_VOLTAGE * ex.voltage
    c.limited = c.at_rating or c.at_highest or c.curtailed or c.throttled

    limits.since_limited += step
    if c.limited:
        limits.since_limited, limits.limited_at = 0.0, output
    elif output < RECOVERED * limits.limited_at:  # So far below it, the limit excuses nothing.
        limits.since_limited = np.inf

    # The share of the step's light that came as full sun, times what a limit cuts off that sun.
    c.clipped_off = 0.0
    if step > SHORT_STEP and sky.cloudiness > BROKEN_SKY:
        unrated = limits.highest if limits.highest > MAY_CLIP else np.inf
        cap = min(unrated if np.isnan(now.rating) else now.rating, now.limit)
        brighter = sky.peak / ex.light
        in_sun = clip((1 - IN_SHADOW * brighter) / (1 - IN_SHADOW), 0.0, 1.0)
        c.clipped_off = in_sun * max(0.0, 1 - cap / (UNSEEN_PEAK * ex.baseline * brighter))


def _follow_highest(limits: Limits, output: float, calm: bool, step: int) -> None:
    limits.smooth = follow(limits.smooth, output, step / SHORT_STEP)
    limits.highest = max(limits.highest * (1 - HIGHEST_FADING * step), limits.smooth)
    limits.since_risen += step
    if limits.highest > RISE * limits.risen_to:
        # The sun raises it step by step. One jump, or a single rise, may have been up to a limit.
        limits.rising, limits.since_risen = 2 * SWEEP < limits.since_risen < 2 * RISING, 0.0
    if not 1 <= limits.highest / limits.risen_to <= RISE:
        limits.risen_to = limits.highest
    limits.rising &= limits.since_risen < RISING and calm


def weigh_restart(c: Conditions, limits: Limits, now: Reading, ex: Expectation, step: int) -> None:
    c.stopped = now.power < max(STOPPED * ex.nameplate, NO_OUTPUT)
    limits.stopped_for = limits.stopped_for + step if c.stopped and ex.light > LIT else 0.0
    lifted = limits.last_limit < np.inf and not c.curtailed and not now.limit <= limits.last_limit
    if c.curtailed or lifted:
        limits.last_limit = np.inf if lifted else max(0.0, now.limit)
    if limits.stopped_for > SWEEP or lifted:
        limits.ramp_left = RAMP + step
    elif now.power > RECOVERED * ex.expected:
        limits.ramp_left = 0.0
    limits.ramp_left = max(limits.ramp_left - step, 0.0)
    c.ramping = limits.ramp_left > 0

    if not abs(now.power / limits.last_power - 1) < ROUNDING:
        limits.usual_run = follow(limits.usual_run, max(limits.run, 1.0), 1 / RUNS_MEMORY)
        limits.last_power, limits.light_then, limits.run, c.frozen = now.power, ex.light, 0.0, False
    if now.fresh and ex.light > LIT and not (c.limited or c.stopped):
        limits.run += 1
        c.frozen |= abs(ex.light / limits.light_then - 1) > FROZEN_LIGHT
        c.frozen |= limits.run > FROZEN_RUNS * limits.usual_run
