"""Draws the histories of dirt that fit the daily index and the cleanings.

Dirt is −ln of the soiling ratio. It grows between cleanings, as in Kimber et al. (2006) and
Deceglie et al. (2018), at a rate that may change. A logged wash leaves none, and any other cleaning
an unknown rest. All parts are Gaussian, so the posterior is exact for each choice of their sizes,
and the choices are weighed by their likelihood (Rasmussen and Williams, 2006, eq. 2.19 and 2.30).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from pvwatch.analysis.studies.soiling import noise
from pvwatch.engine.input.samples import Floats, Ints

DRAWS = 600  # so that 15 lie beyond each end of the interval
# The sizes, as standard deviations. Each list spans what plants show, from none to very much.
RESTS = (0.001, 0.004, 0.012, 0.036)  # of what rain leaves
RATE_CHANGES = (0.0002, 0.0006, 0.0018)  # a day
WEATHER = ((1.0, 0.0), (0.85, 0.9), (0.55, 1.5))  # a day's own error and a spell's, in scatters
MOST_COMPLETE = 0.5  # of the cleanings; were it all, their median would be the clean level
USUAL_REST = 0.02  # what every rain may leave alike, where a wash leaves nothing


@dataclass(frozen=True)
class Histories:
    dirt: Floats  # (day, draw)
    rate: Floats  # (draw): the mean gain a day


def draw_histories(
    index: pd.DataFrame, days: Ints, logged: Sequence[int], found: Sequence[int], seasonal: float
) -> Histories:
    """`days` are consecutive, and include those of the index and at least one cleaning."""
    begins = np.array(sorted({int(days[0]), *logged, *found}))
    spell = np.searchsorted(begins, days, side="right") - 1
    member = spell[:, None] == np.arange(len(begins))
    since = np.tri(len(days), k=-1) * (spell[:, None] == spell)  # the days that each has gathered
    rained = member[:, np.isin(begins, found)]
    # Each part is a matrix that turns independent standard normal numbers into dirt.
    certain = np.column_stack(
        [
            noise.ANY_RATE * since.sum(axis=1),
            noise.ANY_LEVEL * member[:, 0] * (days[0] not in (*logged, *found)),
            USUAL_REST * rained.any(axis=1),
        ]
    )
    changes = since @ np.linalg.cholesky(noise.rate_changes(days))
    dirt = _posterior(
        index, index.index.to_numpy() - days[0], certain, 1.0 * rained, changes, seasonal
    )
    if not logged:
        # The best cleanings count as complete. How many were is unknown, so each draw takes another
        # share of them; the single best would mostly be the one that noise has favoured.
        left = np.sort(dirt[np.array(found) - days[0]], axis=0)
        ranks = np.random.default_rng(1).uniform(0, MOST_COMPLETE * len(found), DRAWS).astype(int)
        dirt -= left[ranks, np.arange(DRAWS)]
    return Histories(dirt, np.diff(dirt, axis=0)[np.diff(spell) == 0].mean(axis=0))


def _posterior(
    index: pd.DataFrame,
    rows: Ints,
    certain: Floats,
    rests: Floats,
    changes: Floats,
    seasonal: float,
) -> Floats:
    rng, scatter = np.random.default_rng(0), noise.scatter(index)
    loss = (index["value"].mean() - index["value"]).to_numpy()
    # A rest cannot be negative, so its mean is as large as its spread, as in an exponential law.
    after_rain = rests.sum(axis=1)
    parts = certain, rests, changes
    with_seen = [part @ part[rows].T for part in parts]
    clean, daily = noise.clean_plant(index, seasonal), noise.daily(index)
    spells = noise.fading(rows, noise.SPELL)

    def covariances(rest: float, change: float, weather: tuple[float, float]) -> list[Floats]:
        """Of all days' dirt with that of the days seen; and of the rest of the index."""
        dirt = with_seen[0] + rest**2 * with_seen[1] + change**2 * with_seen[2]
        return [dirt, clean + scatter**2 * (weather[0] ** 2 * daily + weather[1] ** 2 * spells)]

    choices, likelihoods = list(product(RESTS, RATE_CHANGES, WEATHER)), []
    for choice in choices:
        dirt, other = covariances(*choice)
        factor = cho_factor(dirt[rows] + other)
        miss = loss - choice[0] * after_rain[rows]
        likelihoods.append(-0.5 * miss @ cho_solve(factor, miss) - np.log(np.diag(factor[0])).sum())
    draws = []
    for choice, count in zip(choices, rng.multinomial(DRAWS, softmax(likelihoods)), strict=True):
        if not count:
            continue
        # Matheron's rule: a draw from the prior, corrected by how far it misses the data.
        dirt, other = covariances(*choice)
        sized = np.hstack([certain, choice[0] * rests, choice[1] * changes])
        prior = (
            sized @ rng.standard_normal((sized.shape[1], count)) + choice[0] * after_rain[:, None]
        )
        seen = prior[rows] + np.linalg.cholesky(other) @ rng.standard_normal((len(rows), count))
        draws.append(prior + dirt @ cho_solve(cho_factor(dirt[rows] + other), loss[:, None] - seen))
    return np.hstack(draws)
