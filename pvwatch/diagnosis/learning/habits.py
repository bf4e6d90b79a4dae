"""What an MPP input usually does at each time of day: its shadows, and how steady it is there."""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import OUTLIER, SLOTS, Floats, upper_median

MEMORY = 6.0  # days; shadows move with the season
UNSEEN_FADING = 8.0  # for each day seen, so that one good day takes nine tenths of the doubt away
EDGE_SLOTS, EDGE_SHARE = 2, 0.5  # a shadow may spread to the next half hour, at half its depth
LEAST_SURPRISE = 0.05  # a smaller change is learned at once
ODD = 0.06  # a quarter hour further from the baseline, and beyond its spread, is not taken as it is
SHADED = 0.08  # a habit deeper than this is a shadow, and tells little about the level
TRUSTED_NOISE = 0.08  # a quarter hour with this much noise counts half
LEAST_SLOTS = 6  # quarter hours that can speak for a day
DEEPEST = -0.9  # full shade leaves the diffuse light


class Habit(Record):
    """One quarter hour of the day. Each pair is for diffuse and for direct light."""

    shift: Floats = np.zeros(2, np.float32)  # of the power, as a share of the day's level
    variance: Floats = np.zeros(2, np.float32)
    days: Floats = np.zeros(2, np.float32)
    spread: Floats = np.zeros(2, np.float32)  # the standard deviation, widened beside an edge
    unseen: Floats = np.ones(2, np.float32)  # from 1 for a new slot towards 0
    surprise: float = np.float32(0)  # type: ignore[assignment]


class Tally(Record):
    """Sums over the readings of one quarter hour of today."""

    count: float = 0.0
    light: float = 0.0
    temperature: float = 0.0
    direct: float = 0.0
    power: float = 0.0
    nameplate: float = 0.0
    usual: float = 0.0
    noise: float = 0.0
    voltage: float = 0.0  # V, over its shape
    troubled: float = 0.0  # readings with a suspected or proven loss, or a failed probe
    limited: float = 0.0  # readings that were left out, since they were at a limit
    converted: float = 0.0  # readings of the inverter's DC and AC power, and their sums
    inverter_dc: float = 0.0
    inverter_ac: float = 0.0


def blend(pair: Floats, direct: float) -> float:
    return float(pair[0] + direct * (pair[1] - pair[0]))


def level_of_day(habits: Any, tallies: Any, ratios: Floats) -> float:
    """The median of measured over baseline power, in the day's brighter quarter hours.

    Those with a loss count only if there are too few others. `ratios` is room to work in.
    """
    count = 0
    for most_troubled in (0.0, np.inf):  # first without those, then with them
        brightest, count = 0.0, 0
        for seen in tallies:
            brightest = max(brightest, seen.light / seen.count * (seen.troubled <= most_troubled))
        for slot in range(SLOTS):
            seen = tallies[slot]
            if seen.light / seen.count > brightest / 2 and seen.troubled <= most_troubled:
                kept = 1 + blend(habits[slot].shift, seen.direct / seen.count)
                ratios[count] = seen.power / seen.usual / kept
                count += 1
        if count >= LEAST_SLOTS:
            break
    return upper_median(ratios, count)


def learn_habits(habits: Any, tallies: Any, level: float) -> None:
    """Learns the day's shape but not its level, so that a lasting loss never becomes a habit."""
    for slot in range(SLOTS):
        if tallies[slot].count > 0:
            _learn_slot(habits[slot], tallies[slot], level)
    for slot in range(SLOTS):
        habit = habits[slot]
        for layer in range(2):
            edge = 0.0
            for other in range(slot - EDGE_SLOTS, slot + EDGE_SLOTS + 1):
                edge = max(edge, habit.shift[layer] - habits[other % SLOTS].shift[layer])
            habit.spread[layer] = np.sqrt(habit.variance[layer] + (EDGE_SHARE * edge) ** 2)
            # Diffuse light casts no shadow, so a sunny day tells of it too.
            days = habit.days[1] + (habit.days[0] if layer == 0 else 0.0)
            habit.unseen[layer] = 1 / (1 + UNSEEN_FADING * days)


def _learn_slot(habit: Habit, seen: Tally, level: float) -> None:
    direct, noise = seen.direct / seen.count, seen.noise / seen.count
    error = seen.power / seen.usual / level - 1 - blend(habit.shift, direct)
    bound = max(OUTLIER * np.hypot(blend(habit.spread, direct), noise), LEAST_SURPRISE)
    surprising = abs(error) > bound and blend(habit.days, direct) > 0.5
    repeated = habit.surprise * error > 0
    habit.surprise = error if surprising or seen.troubled > 0 else 0.0
    if habit.surprise != 0 and not repeated:
        return  # A surprise is learned only if it recurs at this time on the next day.
    trust = 1 / (1 + (noise / TRUSTED_NOISE) ** 2)
    for layer in range(2):
        weight = trust * (direct if layer else 1 - direct)
        habit.days[layer] = min(habit.days[layer] + weight, MEMORY)
        rate = weight / max(habit.days[layer], 1.0)
        habit.shift[layer] = max(habit.shift[layer] + rate * error, DEEPEST)
        habit.variance[layer] += rate * ((1 - rate) * error**2 - habit.variance[layer])
