"""How light and power have moved of late, in bins of time: what clouds write into both."""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import HOUR, Floats, clip

LIGHT, POWER = 0, 1
BINS = 66  # that are kept: an hour in bins of a minute, and a margin around it
SUN_RISES = 0.27 / HOUR  # yr a second: 15° an hour. It is no cloud, and differs from plane to plane
NOISE = 0.005  # of yr or P0; the last digit of a coarse meter
FULL_MOVE = 0.25  # of the level. More counts no more, so that no single event decides
DIM = 0.1  # the least level that a move is held against, or dusk would be full of moves


class Now(Record):
    step: float
    time: float
    fresh: bool  # the slowest of light and powers is
    interval: float
    light: float  # yr
    power: float  # the share of P0


class Moves(Record):
    """The rings are over (LIGHT or POWER, bin), and `back` finds a bin in them."""

    newest: int
    closed: float = -np.inf  # Unix time at which the newest bin ended
    width: float = np.nan  # s that a bin has lately lasted
    steps: int  # in the open bin
    sums: Floats = np.zeros(2)
    levels: Floats = np.full((2, BINS), np.nan, np.float32)
    moves: Floats = np.zeros((2, BINS), np.float32)  # from the bin before, between -1 and 1


def back(past: Moves, bins: int) -> int:
    place = past.newest - bins
    return place + BINS if place < 0 else place


def take(past: Moves, now: Now, least_width: float) -> bool:
    """Adds a step at which both are known. Returns whether a bin has ended with it.

    A bin ends with a reading of the slower side, so that each holds news of both.
    """
    past.sums[LIGHT] += now.light
    past.sums[POWER] += now.power
    past.steps += 1
    lasted = now.time - past.closed
    if not now.fresh or lasted < least_width:
        return False
    usual = np.ceil(least_width / now.interval) * now.interval
    lost = max(int(min(lasted / usual, BINS) - 0.5), 0)
    for _ in range(lost):
        past.newest = (past.newest + 1) % BINS
        past.levels[:, past.newest], past.moves[:, past.newest] = np.nan, 0.0
    if not usual / 2 < past.width < 2 * usual:
        past.width = usual
    elif not lost:
        past.width += (lasted - past.width) / BINS
    before, past.newest = past.newest, (past.newest + 1) % BINS
    for side in (LIGHT, POWER):
        level = past.sums[side] / past.steps
        past.moves[side, past.newest] = _move(float(past.levels[side, before]), level, past.width)
        past.levels[side, past.newest], past.sums[side] = level, 0.0
    past.closed, past.steps = now.time, 0
    return True


def _move(before: float, after: float, seconds: float) -> float:
    size = abs(after - before) - SUN_RISES * seconds - NOISE
    if not size > 0:
        return 0.0
    return clip(np.sign(after - before) * size / (FULL_MOVE * max(before, after, DIM)), -1.0, 1.0)


def extremes(past: Moves, side: int, seconds: float) -> tuple[float, float]:
    """The least and the most of one side, in the bins that cover so long."""
    least, most = np.inf, -np.inf
    for bins in range(min(int(np.ceil(seconds / past.width)) + 1, BINS)):
        level = float(past.levels[side, back(past, bins)])
        if not np.isnan(level):
            least, most = min(least, level), max(most, level)
    return least, most
