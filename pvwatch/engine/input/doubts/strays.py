"""Suspects a lag from the first clouds on, long before its size is known.

Light and power both move, but not together. A stuck or shaded channel moves only one of them. An
inverter that follows a load moves both, so one that has been in step must also give more than the
light allows, which no limit and no fault can make it do.
"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import HOUR, Floats
from pvwatch.engine.input.doubts.echo import FAINT
from pvwatch.engine.input.doubts.limits import MOVED, RUNNING
from pvwatch.engine.input.doubts.moves import LIGHT, POWER, Moves, back

WIDTH = 20.0  # s of a bin. Moves are together if they lie in one bin, or in two neighbours
MEMORY = 12.0  # full moves, which is a few clouds
ENOUGH = 2.5  # full moves of each side; one trip or limit gives up to 2, if it straddles two bins
APART, TOGETHER = 0.4, 0.7  # correlations; the gap between them is wider than chance
LONGEST_LAG = HOUR  # that is looked for, and so the longest wait for the other side's move


class Strays(Record):
    squares: Floats = np.zeros(2)  # of each side's moves
    moved: Floats = np.full(2, -np.inf)  # Unix time of its last one
    products: Floats = np.zeros(3)  # of both sides' moves, a bin apart or not at all
    peaks: Floats = np.zeros(3)  # the most light in the open bin, and in the two before it
    gained: float = -np.inf  # Unix time at which the power last was more than the light allows
    apart: bool
    was_together: bool


def weigh(strays: Strays, past: Moves) -> None:
    """Takes the bin before the newest, which now has both of its neighbours."""
    middle = back(past, 1)
    if past.levels[POWER, middle] > (1 + MOVED) * max(strays.peaks) + RUNNING:
        strays.gained = past.closed
    strays.peaks[2], strays.peaks[1], strays.peaks[0] = strays.peaks[1], strays.peaks[0], 0.0
    light, power = float(past.moves[LIGHT, middle]), float(past.moves[POWER, middle])
    if max(abs(light), abs(power)) < FAINT:
        return
    kept = 1 - max(light**2, power**2) / MEMORY
    for side, move in ((LIGHT, light), (POWER, power)):
        strays.squares[side] = kept * strays.squares[side] + move**2
        if abs(move) >= FAINT:
            strays.moved[side] = past.closed
    for bins in range(3):
        product = power * past.moves[LIGHT, back(past, bins)]
        strays.products[bins] = kept * strays.products[bins] + product
    if min(strays.squares) > ENOUGH:
        likeness = max(strays.products) / np.sqrt(strays.squares[LIGHT] * strays.squares[POWER])
        strays.apart = likeness < (TOGETHER if strays.apart else APART)
        strays.was_together |= likeness > TOGETHER and min(strays.squares) > MEMORY / 2


def suspects(strays: Strays, time: float) -> bool:
    unexplained = not strays.was_together or time - strays.gained < LONGEST_LAG
    moving = time - min(strays.moved[LIGHT], strays.moved[POWER]) < LONGEST_LAG
    return bool(strays.apart and unexplained and moving)
