"""Snow and frost. Snow is there when the light comes; what strikes a working plant is a fault."""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import DAY, HOUR, MINUTE, Reading, follow
from pvwatch.diagnosis.conditions.excuses import LIT, RECOVERED, STOPPED
from pvwatch.diagnosis.expectation import Expectation

FROST = 1.5  # °C, allowing for the probe's error
THAW = HOUR  # after a frost, for which a cover may still be whole
SNOW_LIGHT = 0.06  # suns, from which a cover can be seen
# Snow can have settled once the light has stayed below the first for that time, and is now below
# the second.
SNOWFALL_LIGHT, SETTLES, SNOWING_LIGHT = 0.2, 30 * MINUTE, 0.1
PARTIAL_LIGHT = 0.3  # suns; in less, a partial cover cannot be told from a low sun's losses
# Shares of the baseline. A thaw needs the deepest cover to count, and hard frost the lightest.
BURIED, COVERED, PARTLY_COVERED, CLEAR = 0.2, 0.4, 0.8, 0.87
TRICKLE = 0.003  # of the baseline, that even deep snow lets through
# The module temperatures in °C above which there is no snow: in any case, though the probe may lie
# on a bare patch; with no output at all; and with none where no DC meter could show a trickle.
BARE, BARE_WITHOUT_TRICKLE, BARE_WITHOUT_DC = 32.0, 5.0, 12.0
SLIDES_WITHIN = 4 * DAY  # of the last full cover, so that a remainder is no excuse for ever
SMOOTHING = 2 * MINUTE  # for clouds


class Snow(Record):
    since_frost: float = np.inf  # s
    since_covered: float = np.inf  # s
    ratio: float = np.nan  # over some minutes
    dim_for: float = 0.0  # s
    worked: bool = False  # in good light, since snow could last have fallen
    ruled_out: bool = False
    readings: int = 0  # in a row that looked covered
    on_modules: bool = False


def weigh_snow(snow: Snow, now: Reading, ex: Expectation, neighbours: float, step: int) -> bool:
    """Whether snow may explain a loss. `neighbours` is their ratio."""
    snow.since_frost = 0.0 if ex.temperature <= FROST else snow.since_frost + step
    snow.since_covered += step
    snow.dim_for = 0.0 if ex.light > SNOWFALL_LIGHT else snow.dim_for + step
    snow.worked &= not (snow.dim_for >= SETTLES and ex.light < SNOWING_LIGHT)
    # Until it is learned, a healthy plant may be well below its nameplate.
    ratio = now.power / ex.baseline / (1.0 if ex.learned else RECOVERED)
    if not (ex.light >= SNOW_LIGHT and np.isfinite(ratio)):
        snow.ratio = np.nan
    elif now.fresh:
        snow.ratio = follow(snow.ratio, ratio, now.interval / SMOOTHING)
        snow.worked |= snow.ratio > PARTLY_COVERED and ex.light > SNOWFALL_LIGHT
        bare = BARE_WITHOUT_DC if np.isnan(now.inverter_dc) else BARE_WITHOUT_TRICKLE
        dead = ratio < TRICKLE and ex.light > LIT and (ex.temperature > bare or neighbours > CLEAR)
        stopped = dead or (snow.worked and ratio < STOPPED)
        snow.ruled_out = stopped or (snow.ruled_out and not snow.ratio > BURIED)
        _weigh_cover(snow, ratio, ex.light, step)
    melted = ex.temperature > BARE or snow.since_frost > DAY or snow.since_covered > SLIDES_WITHIN
    snow.on_modules &= not (melted or snow.ruled_out)
    return snow.on_modules or (snow.readings > 0 and snow.since_covered <= now.interval)


def _weigh_cover(snow: Snow, ratio: float, light: float, step: int) -> None:
    freezing, thawing = snow.since_frost == 0, snow.since_frost <= max(THAW, 2 * step)
    covered = thawing and snow.ratio < BURIED
    covered |= freezing and snow.ratio < (PARTLY_COVERED if light > PARTIAL_LIGHT else COVERED)
    if covered and not (snow.worked or snow.ruled_out):
        snow.readings, snow.since_covered = snow.readings + 1, 0.0
    else:
        snow.readings = 0
    # One reading that looks covered is excused. It takes two in good light to excuse what follows.
    if light > LIT:
        clear = min(snow.ratio, ratio) > (CLEAR if thawing else PARTLY_COVERED)
        snow.on_modules = (snow.on_modules or snow.readings >= 2) and not clear
