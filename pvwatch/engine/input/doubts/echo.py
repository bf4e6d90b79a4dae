"""Finds the lag at which power repeats the moves of the light: a running cross-correlation."""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import Floats
from pvwatch.engine.input.doubts.moves import BINS, LIGHT, POWER, Moves, back

REACH = BINS - 1  # bins to either side
MEMORY = 100.0  # full moves. It fades with them and not with time, since a calm sky tells nothing
FAINT = 0.05  # of a full move; skipping those costs no certainty, and saves the work on calm days
CLEAR = 0.6  # the least correlation. Neighbouring bins share a lag that lies between them
SIGMAS = 5.0  # above chance, which has all the lags to choose from, and tries them all day


class Echo(Record):
    products: Floats = np.zeros(2 * REACH + 1, np.float32)  # by the lag of the power, from -REACH
    light: float  # the sum of its squared moves
    power: float
    lag: float = np.nan  # s by which power follows the light; NaN unless that is clear
    likeness: float  # the correlation at that lag


def listen(echo: Echo, past: Moves) -> None:
    """Takes the newest bin."""
    light, power = float(past.moves[LIGHT, past.newest]), float(past.moves[POWER, past.newest])
    if max(abs(light), abs(power)) < FAINT:
        return
    kept = 1 - max(light**2, power**2) / MEMORY
    echo.light, echo.power = kept * echo.light + light**2, kept * echo.power + power**2
    products = echo.products
    products[REACH] = kept * products[REACH] + light * power
    for bins in range(1, REACH + 1):
        then, late, early = back(past, bins), REACH + bins, REACH - bins
        products[late] = kept * products[late] + power * past.moves[LIGHT, then]
        products[early] = kept * products[early] + light * past.moves[POWER, then]

    peak = 1
    for place in range(2, 2 * REACH):
        peak = place if products[place] > products[peak] else peak
    echo.likeness = float(products[peak]) / np.sqrt(echo.light * echo.power)
    echo.lag = np.nan
    if echo.likeness > CLEAR and echo.likeness * np.sqrt(min(echo.light, echo.power)) > SIGMAS:
        before, after = max(float(products[peak - 1]), 0.0), max(float(products[peak + 1]), 0.0)
        between = (after - before) / (before + float(products[peak]) + after)
        echo.lag = (peak - REACH + between) * past.width
