"""What explains a loss with nothing broken: a limit, a restart, or snow.

An excuse covers only what it accounts for. Below its limit, an inverter is judged as usual.
"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import DAY, HOUR, MINUTE, Reading, clip, follow
from pvwatch.diagnosis.expectation import Expectation
from pvwatch.diagnosis.sky import CALM, Sky
from pvwatch.physics.nameplate import MAY_CLIP, near_limit

LIT = 0.15  # suns; below, offsets, start-up and the horizon govern
STOPPED = 0.05  # of the nameplate's power; even full shade leaves more
NO_OUTPUT = 0.04  # of P0; a meter's offset can be this large
HIGHEST_FADING = 0.01 / DAY  # the seasons lower the day's peak no faster
AT_HIGHEST = 0.98  # of the highest output of late, which may be a limit that nobody told of
RISE, RISING = 1.005, 4 * MINUTE  # an output that has grown so much so lately is at no limit
UNSEEN_PEAK = 1.1  # between clouds the sun is brighter than any mean shows
IN_SHADOW = 0.2  # of that light, which is left in a cloud's shadow
SHORT_STEP = 5.0  # s; a cloud can come and go within a longer one
SWEEP = 15.0  # s for which a healthy tracker may leave its point to scan the curve
RAMP = 11 * MINUTE  # after a stop or a limit, grid codes allow 10 % of the rating a minute
RECOVERED = 0.85  # of the baseline, at which a ramp is over and a house takes all there is
FROZEN = 0.03  # a change of light that no working meter sleeps through
FROZEN_RUNS = 5.0  # times the readings for which a meter usually shows one value
RUNS_MEMORY = 20.0  # changes

FROST = 1.5  # °C, allowing for the probe's error
SNOW_LIGHT = 0.06  # suns, from which a cover can be seen
SNOWFALL_LIGHT, SETTLES = 0.2, 30 * MINUTE  # it is no brighter for so long while snow settles
COVERED, PARTLY_COVERED, CLEAR = 0.4, 0.8, 0.87  # of the baseline
TRICKLE = 0.003  # of the baseline, that snow lets through
# A probe on a bare patch can be well above freezing. With no trickle, a module above it is bare.
# An inverter without a DC meter hides the trickle.
BARE, BARE_WITHOUT_TRICKLE, BARE_WITHOUT_DC = 32.0, 5.0, 12.0  # °C
SLIDES_WITHIN = 4 * DAY  # of the last full cover, so that a remainder is no excuse for ever


class Conditions(Record):
    at_rating: bool = False  # the inverter is at pac_max
    at_highest: bool = False  # or as high as it has lately been
    curtailed: bool = False  # by a limit or a status that it reports
    throttled: bool = False  # probably, to export nothing
    limited: bool = False  # any of these
    clipped_off: float = 0.0  # the share that a limit may have cut from the peaks within a step
    stopped: bool = False
    ramping: bool = False
    frozen: bool = False  # the power has not changed by a digit, though the light has
    snow: bool = False
    comparable: bool = False  # the power can be held against the expected power


class Limits(Record):
    highest: float = 0.0  # output
    risen_to: float = 0.0
    since_risen: float = np.inf  # s
    rising: bool = False  # again and again, in steady light
    smooth: float = np.nan
    since_limited: float = np.inf  # s
    limited_at: float = np.nan  # output
    last_limit: float = np.inf  # that curtailed it
    stopped_for: float = 0.0  # s
    ramp_left: float = 0.0  # s
    last_power: float = np.nan
    light_then: float = np.nan  # when the power last changed
    run: float = 0.0  # readings since, in good light
    usual_run: float = np.nan


class Snow(Record):
    since_frost: float = np.inf  # s
    since_covered: float = np.inf  # s
    ratio: float = np.nan  # over some minutes
    dim_for: float = 0.0  # s
    worked: bool = False  # in today's good light
    ruled_out: bool = False
    readings: int = 0  # in a row that looked covered
    lies: bool = False


def weigh_limits(
    c: Conditions, limits: Limits, now: Reading, e: Expectation, sky: Sky, step: int
) -> None:
    near, output = near_limit(step), now.output
    limits.smooth = follow(limits.smooth, output, step / SHORT_STEP)  # noise makes no peak
    limits.highest = max(limits.highest * (1 - HIGHEST_FADING * step), limits.smooth)
    limits.since_risen += step
    if limits.highest > RISE * limits.risen_to:
        limits.rising, limits.since_risen = 2 * SWEEP < limits.since_risen < 2 * RISING, 0.0
    if not 1 <= limits.highest / limits.risen_to <= RISE:
        limits.risen_to = limits.highest
    limits.rising &= limits.since_risen < RISING and sky.cloudiness < CALM
    c.at_rating = output >= near * now.rating
    c.at_highest = output > MAY_CLIP and output >= AT_HIGHEST * limits.highest and not limits.rising
    # Where the limit is known, it decides: an inverter can fail under a limit too.
    reduced = now.limit < 0.99 * min(1.2, now.rating)
    c.curtailed = output >= (near - 0.02) * now.limit - 0.005 if reduced else now.said_curtailed
    # An inverter throttles by raising its voltage, so a low one is not its doing.
    low = now.power < RECOVERED * e.expected and e.light > LIT
    c.throttled = now.unsignalled and low and not now.voltage < 0.95 * e.voltage
    c.limited = c.at_rating or c.at_highest or c.curtailed or c.throttled
    limits.since_limited = 0.0 if c.limited else limits.since_limited + step
    limits.limited_at = output if c.limited else limits.limited_at
    if output < RECOVERED * limits.limited_at:  # That is no flicker about the limit.
        limits.since_limited = np.inf

    c.clipped_off = 0.0
    if step > SHORT_STEP and sky.cloudiness > 3 * CALM:
        unrated = limits.highest if limits.highest > MAY_CLIP else np.inf
        cap = min(unrated if np.isnan(now.rating) else now.rating, now.limit)
        in_sun = clip((1 - IN_SHADOW * sky.peak / e.light) / (1 - IN_SHADOW), 0.0, 1.0)
        c.clipped_off = in_sun * max(0.0, 1 - cap / (UNSEEN_PEAK * e.baseline * sky.peak / e.light))


def weigh_restart(c: Conditions, limits: Limits, now: Reading, e: Expectation, step: int) -> None:
    c.stopped = now.power < max(STOPPED * e.nameplate, NO_OUTPUT)
    limits.stopped_for = limits.stopped_for + step if c.stopped and e.light > LIT else 0.0
    lifted = limits.last_limit < np.inf and not c.curtailed and not now.limit <= limits.last_limit
    if c.curtailed or lifted:
        limits.last_limit = np.inf if lifted else max(0.0, now.limit)
    if limits.stopped_for > SWEEP or lifted:
        limits.ramp_left = RAMP + step
    elif now.power > RECOVERED * e.expected:
        limits.ramp_left = 0.0
    limits.ramp_left = max(limits.ramp_left - step, 0.0)
    c.ramping = limits.ramp_left > 0

    if not abs(now.power / limits.last_power - 1) < 1e-9:  # more than rounding
        limits.usual_run = follow(limits.usual_run, max(limits.run, 1.0), 1 / RUNS_MEMORY)
        limits.last_power, limits.light_then, limits.run, c.frozen = now.power, e.light, 0.0, False
    if now.fresh and e.light > LIT and not (c.limited or c.stopped):
        limits.run += 1
        slept = abs(e.light / limits.light_then - 1) > FROZEN
        c.frozen |= slept or limits.run > FROZEN_RUNS * limits.usual_run


def weigh_snow(snow: Snow, now: Reading, e: Expectation, neighbours: float, step: int) -> bool:
    """Snow is there when the light comes. What strikes a working plant in good light is a fault."""
    snow.since_frost = 0.0 if now.temperature <= FROST else snow.since_frost + step
    snow.since_covered += step
    snow.dim_for = 0.0 if e.light > SNOWFALL_LIGHT else snow.dim_for + step
    snow.worked &= not (snow.dim_for >= SETTLES and e.light < SNOWFALL_LIGHT / 2)
    ratio = now.power / e.baseline / (1.0 if e.learned else RECOVERED)
    if not (e.light >= SNOW_LIGHT and np.isfinite(ratio)):
        snow.ratio = np.nan
    elif now.fresh:
        snow.ratio = follow(snow.ratio, ratio, now.interval / (2 * MINUTE))
        snow.worked |= snow.ratio > PARTLY_COVERED and e.light > SNOWFALL_LIGHT
        bare = BARE_WITHOUT_DC if np.isnan(now.inverter_dc) else BARE_WITHOUT_TRICKLE
        dead = ratio < TRICKLE and e.light > LIT and (now.temperature > bare or neighbours > CLEAR)
        if dead or (snow.worked and ratio < STOPPED):
            snow.ruled_out = True
        elif snow.ratio > 4 * STOPPED:
            snow.ruled_out = False

        freezing, thawing = snow.since_frost == 0, snow.since_frost <= max(HOUR, 2 * step)
        covered = snow.ratio < (COVERED if freezing else COVERED / 2) and thawing
        covered |= snow.ratio < PARTLY_COVERED and freezing and e.light > 2 * LIT
        if covered and not (snow.worked or snow.ruled_out):
            snow.readings, snow.since_covered = snow.readings + 1, 0.0
        else:
            snow.readings = 0
        # One reading at a frosty dawn excuses itself, but not the rest of the day.
        snow.lies |= snow.readings >= 2 and e.light > LIT
        clear = CLEAR if thawing else PARTLY_COVERED
        snow.lies &= not (min(snow.ratio, ratio) > clear and e.light > LIT)
    melted = now.temperature > BARE or snow.since_frost > DAY or snow.since_covered > SLIDES_WITHIN
    snow.lies &= not (melted or snow.ruled_out)
    return snow.lies or (snow.readings > 0 and snow.since_covered <= now.interval)
