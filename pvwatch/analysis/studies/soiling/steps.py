"""Finds the sudden changes of the daily index: a rise is a cleaning, and a fall is no slow dirt."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvwatch.analysis.studies.soiling import noise
from pvwatch.engine.input.samples import Floats

RISE = 3.3  # standard errors, which chance gives once in 2,000 days
FALL = 4.5  # more, since a fall costs all the days until the next rise
LEAST_FALL = 0.05  # a smaller one may be a few dusty days, and counts as dirt
ODD_DAY = 4.0  # times the scatter, from the median of five days: snow, or a short stop
USUAL_RATE_CHANGE = 0.0005  # a day; half of what a dry summer gathers
SAME_CLEANING = 2  # days; a note may be this far off the rise that it tells of


@dataclass(frozen=True)
class Steps:
    index: pd.DataFrame  # without odd days, and without those from a fall until the next rise
    rises: list[int]  # the first clean day of each
    falls: list[int]


def find_steps(index: pd.DataFrame, logged: Sequence[int], seasonal: float, least: int) -> Steps:
    """Gives up, without rises, once fewer than `least` days are left."""
    # A day of washing is partly dirty and partly clean.
    index = index[~index.index.isin(logged)]
    falls: list[int] = []
    if len(index) >= least:
        usual = index["value"].rolling(5, center=True, min_periods=3).median()
        index = index[(index["value"] - usual).abs() <= ODD_DAY * noise.scatter(index)]
    while len(index) >= least:
        days, sizes = index.index.to_numpy(), _sizes(index, logged, seasonal)
        if not (sizes < -LEAST_FALL).any():
            # Rain falls on dull days, which have no index, so a gap's middle is the best guess.
            found = [int(days[n] + days[n - 1]) // 2 + 1 for n in np.flatnonzero(sizes > 0)]
            new = [day for day in found if all(abs(day - one) > SAME_CLEANING for one in logged)]
            return Steps(index, new, falls)
        falls.append(fall := int(days[sizes < -LEAST_FALL][0]))
        ends = [day for day in (*days[sizes > 0], *logged) if day > fall]
        index = index[(days < fall) | (days >= min(ends, default=np.inf))]
    return Steps(index, [], falls)


def _sizes(index: pd.DataFrame, logged: Sequence[int], seasonal: float) -> Floats:
    """The step before each day, or 0: forward selection by generalized least squares.

    A step s has the score z = sᵀK⁻¹y / √(sᵀK⁻¹s), where K is the covariance of the values y.
    """
    days, values = index.index.to_numpy(), (index["value"] - index["value"].mean()).to_numpy()
    steps = np.tri(len(days))  # column n begins on day n
    # The scores of all steps follow from these two, which taking a step updates.
    weighed = np.linalg.solve(_covariance(index, seasonal), steps)
    gram, pull = steps.T @ weighed, weighed.T @ values
    known = sorted({0, *np.searchsorted(days, logged).tolist()} - {len(days)})
    taken: list[int] = []
    for _ in days:
        best, score = _best(gram, pull, known + taken)
        if -FALL < score < RISE:
            break
        taken.append(best)
    # The first steps were placed while the others still bent the line, so each is placed anew.
    for step in list(taken):
        taken.remove(step)
        best, score = _best(gram, pull, known + taken)
        taken += [] if -FALL < score < RISE else [best]
    sizes, every = np.zeros(len(days)), known + taken
    sizes[every] = np.linalg.solve(gram[np.ix_(every, every)], pull[every])
    sizes[known] = 0.0
    return sizes


def _best(gram: Floats, pull: Floats, taken: list[int]) -> tuple[int, float]:
    """The step that stands out most beside those that are taken, and its score."""
    explained = np.linalg.solve(gram[np.ix_(taken, taken)], gram[taken])
    variance = np.diag(gram) - (gram[taken] * explained).sum(axis=0)
    variance[taken] = np.inf
    scores = (pull - pull[taken] @ explained) / np.sqrt(variance)
    best = int(np.argmax(np.maximum(scores / RISE, -scores / FALL)))
    return best, float(scores[best])


def _covariance(index: pd.DataFrame, seasonal: float) -> Floats:
    days = index.index.to_numpy()
    every, rows = np.arange(days[0], days[-1] + 1), days - days[0]
    rates = noise.ANY_RATE**2 + USUAL_RATE_CHANGE**2 * noise.rate_changes(every)
    dirt = rates.cumsum(axis=0).cumsum(axis=1)[np.ix_(rows, rows)]
    weather = noise.scatter(index) ** 2 * (
        0.75 * noise.daily(index) + noise.fading(days, noise.SPELL)
    )
    return np.asarray(noise.clean_plant(index, seasonal) + dirt + weather)
