"""One inverter's soiling in a period, as draws; or the reason why the data cannot tell."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pvwatch.analysis.studies.soiling import noise
from pvwatch.analysis.studies.soiling.dirt import draw_histories
from pvwatch.analysis.studies.soiling.index import Hourly, daily_index
from pvwatch.analysis.studies.soiling.steps import find_steps
from pvwatch.engine.input.samples import Floats, Ints

CONFIDENCE = 95  # per cent
LEAST_DAYS = 15  # usable ones; with fewer, their scatter is itself unknown
CONTEXT = 120  # days on either side of the period, whose cleanings show the clean level
LONGEST = 366  # days that are estimated together, since the work grows with the cube
REACH = 7  # days from a usable one, beyond which a cleaning could have passed unseen

TOO_FEW = (
    f"Cannot tell: it takes {LEAST_DAYS} days with two bright hours of output that is neither "
    "clipped nor faulty, and of irradiance and temperature or of a --washed unit."
)
NO_CLEANING = (
    "Cannot tell: no cleaning is in the logbook or shows in the data, so the clean level is "
    "unknown. There may be little dirt, or dirt that stays. After a wash, run "
    "`pvwatch note UNIT cleaned`."
)
NO_DECLINE = (
    "Cannot tell: the performance rose in steps, but did not clearly fall between them. That may "
    "be a repair or a changed sensor. If it was a wash, run `pvwatch note UNIT cleaned --at DATE`."
)


@dataclass
class Estimate:
    """Days count from 1970. The lists of arrays have an entry for each stretch that could tell."""

    days: list[Ints] = field(default_factory=list)
    ratios: list[Floats] = field(default_factory=list)  # (day, draw)
    lost_wh: list[Floats] = field(default_factory=list)  # likewise
    light: list[Floats] = field(default_factory=list)  # (day)
    rates: list[Floats] = field(default_factory=list)  # (draw): the share that a day adds
    measured: dict[int, float] = field(default_factory=dict)  # the daily index
    cleanings: dict[int, str] = field(default_factory=dict)  # with where each is known from
    falls: list[int] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)

    def ratio(self) -> Floats:
        """Draws of Σ H · SR / Σ H, the irradiation-weighted soiling ratio of Deceglie et al."""
        light = np.concatenate(self.light)
        return np.asarray(light @ np.vstack(self.ratios) / light.sum())

    def lost(self) -> Floats:
        return np.asarray(np.vstack(self.lost_wh).sum(axis=0))


def interval(draws: Floats) -> Floats:
    """The median, and the lower and the upper end, over the last axis."""
    return np.asarray(np.percentile(draws, [50, 50 - CONFIDENCE / 2, 50 + CONFIDENCE / 2], axis=-1))


def estimate(
    hourly: Hourly, logged: Sequence[int], first: int, last: int, paired: bool
) -> Estimate:
    index, result = daily_index(hourly), Estimate()
    seasonal = noise.SEASONAL_IN_PAIR if paired else noise.SEASONAL
    result.measured = dict(np.exp(index["value"].loc[first:last]).items())
    result.cleanings = {day: "logbook" for day in logged if first <= day <= last}
    if not result.measured:
        return Estimate(cleanings=result.cleanings, reasons=[TOO_FEW])
    days = np.arange(max(first, hourly.days[0]), min(last, hourly.days[-1]) + 1)
    for stretch in np.array_split(days, -(-len(days) // LONGEST)):
        near = index.loc[stretch[0] - CONTEXT : stretch[-1] + CONTEXT]
        if reason := _add_stretch(result, hourly, near, logged, stretch, seasonal):
            result.reasons.append(reason)
    return result


def _add_stretch(
    result: Estimate,
    hourly: Hourly,
    index: pd.DataFrame,
    logged: Sequence[int],
    stretch: Ints,
    seasonal: float,
) -> str | None:
    """Returns the reason if it cannot tell."""
    steps = find_steps(index, logged, seasonal, LEAST_DAYS)
    result.falls += [day for day in steps.falls if day <= stretch[-1]]
    usable = steps.index.index.to_numpy()
    if len(usable) < LEAST_DAYS:
        return TOO_FEW
    days = np.arange(usable[0] - REACH, usable[-1] + REACH + 1)
    # A wash shows the clean level only if a usable day follows it soon.
    washes = [day for day in logged if ((usable > day) & (usable <= day + REACH)).any()]
    if not washes and not steps.rises:
        return NO_CLEANING
    unseen = [day for day in logged if days[0] < day < usable[-1] and day not in washes]
    histories = draw_histories(steps.index, days, washes, steps.rises + unseen, seasonal)
    if not washes and interval(histories.rate)[1] <= 0:
        return NO_DECLINE
    lit = hourly.light > 0
    light = pd.Series(hourly.light[lit]).groupby(hourly.days[lit]).sum().reindex(days).to_numpy()
    told = np.isin(days, stretch) & (np.abs(days[:, None] - usable).min(axis=1) <= REACH)
    for fall in steps.falls:
        told &= (days < fall) | (days >= min(usable[usable > fall], default=np.inf))
    if not (told := told & (light > 0)).any():
        return TOO_FEW
    # Stretches share their errors, such as dirt that stays, so they are joined rank by rank.
    ratios = np.exp(-histories.dirt[told])
    ratios = ratios[:, np.argsort(light[told] @ ratios)]
    result.days.append(days[told])
    result.ratios.append(ratios)
    result.lost_wh.append(_lost(hourly, days[told], ratios))
    result.light.append(light[told])
    result.rates.append(histories.rate)
    result.cleanings |= {day: "data" for day in steps.rises if day in stretch}
    return None


def _lost(hourly: Hourly, days: Ints, ratios: Floats) -> Floats:
    """Wh: Σ min(P / SR, limit) − P over each day's hours, since clipped light costs nothing."""
    lost = np.empty(ratios.shape)
    for row, day in enumerate(days):
        power = hourly.power[(hourly.days == day) & (hourly.power > 0), None]
        clean = np.minimum(power / ratios[row], np.maximum(power, hourly.limit))
        lost[row] = (clean - power).sum(axis=0)
    return lost
