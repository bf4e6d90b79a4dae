"""What moves the daily index besides dirt, as covariances of its logarithm between days.

These are Gaussian processes: Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006.
"""

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from pvwatch.engine.input.samples import Floats, Ints

LEAST_SCATTER = 0.001  # no meter repeats better from day to day
SPELL = 3.0  # days for which one kind of weather, with its spectrum and wind, tends to last
SEASON = 60.0  # days within which the sun's height and the air's warmth change little
# What the seasons do to a clean plant's index: against a sensor, and against a like neighbour.
SEASONAL, SEASONAL_IN_PAIR = 0.02, 0.01
LOAD_EFFECT = 0.1  # from no light to full light; the modules' and the inverter's curves differ
DUST_SPELL = 20.0  # days for which dirt tends to gather at one rate
GUSTS = 2.0  # a single day's dust varies by so much more than a spell's mean
ANY_RATE = 0.01  # a day; more than deserts have on average, so the data decide
ANY_LEVEL = 0.3  # likewise for a level, or a step in it


def scatter(index: pd.DataFrame) -> float:
    """The standard deviation of a day, from the changes between days, which steps hardly move."""
    changes = np.diff(index["value"].to_numpy()), np.diff(index["load"].to_numpy())
    slope = np.linalg.lstsq(changes[1][:, None], changes[0])[0][0]
    spread = median_abs_deviation(changes[0] - slope * changes[1], scale="normal")
    return max(float(spread) / 2**0.5, LEAST_SCATTER)


def fading(days: Ints, length: float) -> Floats:
    return np.asarray(np.exp(-np.abs(days[:, None] - days) / length))


def rate_changes(days: Ints) -> Floats:
    """How the dirt that a day adds departs from the mean: by the spell, and by the single day."""
    return fading(days, DUST_SPELL) + GUSTS**2 * np.eye(len(days))


def daily(index: pd.DataFrame) -> Floats:
    """Each day's own error, which is about 1 and falls with the number of its hours."""
    hours = index["hours"].to_numpy(float)
    return np.diag(np.median(hours) / hours)


def clean_plant(index: pd.DataFrame, seasonal: float) -> Floats:
    """An unknown level, which moves with the season and with the day's light."""
    days, load = index.index.to_numpy(), (index["load"] - index["load"].mean()).to_numpy()
    season = seasonal**2 * np.exp(-0.5 * ((days[:, None] - days) / SEASON) ** 2)
    return np.asarray(ANY_LEVEL**2 + season + LOAD_EFFECT**2 * np.outer(load, load))
