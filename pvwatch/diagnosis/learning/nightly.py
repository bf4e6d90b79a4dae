"""Closes a day: tests it for drift, learns its shape, and picks the quarter hours to learn from."""

from typing import Any

import numpy as np

from pvwatch.diagnosis.basics import SLOTS, Floats, upper_median
from pvwatch.diagnosis.episode import BIAS_SIGMAS
from pvwatch.diagnosis.expectation import FAR_BELOW, Learned, model_error
from pvwatch.diagnosis.learning import habits
from pvwatch.diagnosis.learning.residuals import SETTLING_DAYS, seek_drift
from pvwatch.diagnosis.learning.tallies import file_tally
from pvwatch.diagnosis.state import FIRST, FURTHER, InputStates, Plant

BRIGHT = 0.3  # suns, from which a day shows the unit as found
AS_FOUND = 0.8  # the quantile of such quarter hours, since shadows may have taken most of them
# A young or poor unit that is so far above its model, the poor one for so many days in a row, was
# under shade, snow or a fault when it was learned.
BETTER, BETTER_DAYS = 1.12, 2.0
MOST_NOISE = 2 * habits.TRUSTED_NOISE  # of a quarter hour that the models learn from


def close_day(plant: Plant, ended: Any, spoiled: Any, lessons: Any) -> None:
    """`ended` has a `Day` for each MPP input that is due. `spoiled` is over (slot, inverter).

    Sets `lessons`, over (MPP input, slot), to the habit's share of each quarter hour that the
    power and voltage models may learn from. The others stay NaN.
    """
    units = plant.units
    for day in ended:
        file_tally(units, day.input, plant.step)
    seek_drift(plant, ended)
    for day in ended:
        u, learned = day.input, units.learned[day.input]
        level = habits.level_of_day(units.habits[u], units.tallies[u], plant.room)
        if level > 0:
            habits.learn_habits(units.habits[u], units.tallies[u], level)
            if _starts_anew(learned, units.tallies[u], level, plant.room):
                learned.power[:] = learned.frozen[:] = learned.voltage[:] = np.nan
                learned.days = learned.better_days = learned.brightest = 0.0
                learned.as_found = np.nan
            else:
                unfit = spoiled[:, plant.facts[u].inverter]
                _pick_lessons(units, u, unfit, level, lessons[u])
        learned.held &= learned.days > 0
        for layer in (FIRST, FURTHER):
            units.levels[u, layer].ratio = units.levels[u, layer].best = np.nan


def _starts_anew(learned: Learned, tallies: Any, level: float, shares: Floats) -> bool:
    """Notes how the unit was found. True if it has turned out far better than that."""
    count = 0
    for seen in tallies:
        if seen.troubled > 0 and learned.days > 0:
            return False  # It has an alert already.
        if seen.light > BRIGHT * seen.count and seen.troubled == 0:
            shares[count] = seen.power / seen.nameplate
            count += 1
    if count < habits.LEAST_SLOTS:
        return False
    young = learned.days < SETTLING_DAYS
    if young or np.isnan(learned.as_found):
        upper_median(shares, count)  # which sorts them
        learned.as_found = max(shares[int(AS_FOUND * count)], learned.as_found)
    better = level > BETTER and learned.days > 0 and (young or learned.as_found < FAR_BELOW)
    learned.better_days = learned.better_days + 1 if better else 0.0
    return learned.better_days >= (1.0 if young else BETTER_DAYS)


def _pick_lessons(units: InputStates, u: int, spoiled: Any, level: float, lessons: Any) -> None:
    learned, tallies = units.learned[u], units.tallies[u]
    for slot in range(SLOTS):
        seen, habit, after = tallies[slot], units.habits[u, slot], (slot + 1) % SLOTS
        # A fault may have begun some time before it was seen.
        unsound = seen.troubled + tallies[after].troubled + spoiled[slot] + spoiled[after] > 0
        if seen.count == 0 or unsound or seen.noise > MOST_NOISE * seen.count:
            continue
        light, direct = seen.light / seen.count, seen.direct / seen.count
        kept, spread = 1 + habits.blend(habit.shift, direct), habits.blend(habit.spread, direct)
        reach = max(habits.ODD, BIAS_SIGMAS * np.hypot(spread, model_error(learned, light)))
        error = seen.power / seen.usual / kept / (1.0 if learned.days else level) - 1
        # One far below the baseline is left out. One far above it is learned only up to `reach`.
        if kept > 1 - habits.SHADED and error > -reach:
            lessons[slot] = kept * max(1.0, (1 + error) / (1 + reach))
