"""Closes a day: tests it for drift, learns its shape, and picks the half hours fit to learn from."""

from typing import Any

import numpy as np

from pvwatch.diagnosis.basics import OUTLIER, SLOT, SLOTS, Floats, clip, follow, upper_median
from pvwatch.diagnosis.drift import weigh_day
from pvwatch.diagnosis.episode import BIAS_SIGMAS, State
from pvwatch.diagnosis.expectation import FAR_BELOW, Learned, healthy_share, model_error, predict
from pvwatch.diagnosis.habits import LEAST_SLOTS, TRUSTED_NOISE, blend, learn_habits, level_of_day
from pvwatch.diagnosis.neighbours import RATIO, median_of
from pvwatch.diagnosis.state import FIRST, FURTHER, Groups, Inputs, Layout
from pvwatch.diagnosis.tallies import file_tally

SETTLING_DAYS = 3.0  # in which every day is learned, and no drift is sought
LEAST_YIELD = 0.2 * 3600  # s of ya; a duller day says too little
ODD = (
    0.06  # a quarter hour further from the baseline, and beyond its spread, is clipped or left out
)
SHADED = 0.08  # a habit deeper than this tells little about the level
BRIGHT = 0.3  # suns, from which a day shows the unit as found
BETTER, BETTER_DAYS = 1.12, 2.0  # so far above a young or poor model, the start was bad


def close_day(
    layout: Layout,
    units: Inputs,
    groups: Groups,
    ended: Any,
    spoiled: Any,
    starts: Floats,
    step: int,
    scratch: Floats,
    lessons: Any,
) -> None:
    """For the MPP inputs whose day has `ended`. `spoiled` is over (slot, inverter).

    Sets `lessons`, over (MPP input, slot), to the habit's share of each quarter hour that the
    power and voltage models may learn from. The others stay NaN.
    """
    held = _test_for_drift(layout, units, groups, ended, starts, step, scratch)
    for u in np.flatnonzero(ended):
        learned, habits, tallies = units.learned[u], units.habits[u], units.tallies[u]
        level = level_of_day(habits, tallies)
        if level > 0:
            learn_habits(habits, tallies, level)
            if _starts_anew(learned, tallies, level):
                learned.power[:] = learned.frozen[:] = learned.voltage[:] = np.nan
                learned.days = learned.better_days = learned.brightest = 0.0
                learned.as_found = np.nan
            else:
                _pick_lessons(
                    learned,
                    habits,
                    tallies,
                    spoiled[:, layout.facts[u].inverter],
                    level,
                    lessons[u],
                )
        learned.held = held[u] and learned.days > 0
        for layer in (FIRST, FURTHER):
            units.levels[u, layer].ratio = units.levels[u, layer].best = np.nan


def _test_for_drift(
    layout: Layout,
    units: Inputs,
    groups: Groups,
    ended: Any,
    starts: Floats,
    step: int,
    scratch: Floats,
) -> Any:
    """Each unit's own drift is what it has beyond its neighbours'. Returns where one is suspected."""
    count, sensors = len(layout.facts), len(groups.drift)
    residuals, to_model, yields = np.full(count, np.nan), np.zeros(count), np.zeros(count)
    of_sensor = np.full(sensors + 1, -1)  # an MPP input with a residual; the last is for no sensor
    for vote in groups.votes:
        vote.inputs, vote.values[RATIO] = 0, np.nan
    for u in np.flatnonzero(ended):
        file_tally(units.tally, u, units.tallies[u], units.trail[u].slot, step)
        residual, to_model[u], yields[u] = _residuals(
            units.learned[u], units.habits[u], units.tallies[u]
        )
        if units.learned[u].days >= SETTLING_DAYS and yields[u] > LEAST_YIELD:
            vote, residuals[u] = groups.votes[layout.facts[u].inverter], residual
            vote.inputs += 1
            vote.values[RATIO] = follow(vote.values[RATIO], residual, 1 / vote.inputs)
            of_sensor[layout.facts[u].sensor] = u

    shared = np.zeros(sensors + 1)
    for sensor in range(sensors):
        members = layout.members[layout.bounds[sensor] : layout.bounds[sensor + 1]]
        residual, voters = median_of(groups.votes, members, RATIO, scratch)
        if voters >= 2:
            u, shared[sensor] = of_sensor[sensor], min(residual, 0.0)
            day = yields[u], starts[u], layout.facts[u].has_temperature
            if groups.episodes[sensor].state != State.LOSS:  # which has its alert already
                weigh_day(groups.drift[sensor], residual, to_model[u], *day)
    for vote in groups.votes:
        vote.values[RATIO] = np.nan

    held = np.zeros(count, np.bool_)
    for u in np.flatnonzero(ended):
        facts = layout.facts[u]
        if not np.isnan(residuals[u]):
            own = residuals[u] - shared[facts.sensor]
            weigh_day(units.drift[u], own, to_model[u], yields[u], starts[u], facts.has_temperature)
        # A day too dull to be tested must not move the reference either.
        held[u] = np.isnan(residuals[u]) and units.learned[u].days >= SETTLING_DAYS
        held[u] |= units.drift[u].total > 0
        held[u] |= facts.sensor >= 0 and groups.drift[facts.sensor].total > 0
    return held


def _residuals(learned: Learned, habits: Any, tallies: Any) -> tuple[float, float, float]:
    """The day's relative residuals to the reference and to the model, and its expected yield in s.

    Vague quarter hours count for little, and no bad hour can dominate the day.
    """
    to_reference = to_model = weights = 0.0
    for slot in range(SLOTS):
        seen, habit = tallies[slot], habits[slot]
        if seen.count > 0 and seen.troubled == 0:
            light, heat, direct = (
                seen.light / seen.count,
                seen.temperature / seen.count,
                seen.direct / seen.count,
            )
            baseline, spread = (
                seen.usual * (1 + blend(habit.shift, direct)),
                blend(habit.spread, direct),
            )
            vague = np.hypot(spread, seen.noise / seen.count) / (TRUSTED_NOISE / 2)
            weight, reach = (
                SLOT * baseline / seen.count / (1 + vague**2),
                max(ODD, OUTLIER * spread),
            )
            ratio = clip(seen.power / baseline, 1 - reach, 1 + reach)
            healthy = healthy_share(learned.reference, learned.frozen, light, heat)
            to_reference += weight * (ratio * predict(learned.power, light, heat) / healthy - 1)
            to_model, weights = to_model + weight * (ratio - 1), weights + weight
    return to_reference / weights, to_model / weights, weights


def _starts_anew(learned: Learned, tallies: Any, level: float) -> bool:
    """Notes how the unit was found. True if it was under shade, snow or a fault that is over."""
    shares, count = np.empty(SLOTS), 0
    for seen in tallies:
        if seen.troubled > 0 and learned.days > 0:
            return False  # it has an alert already
        if seen.light > BRIGHT * seen.count and seen.troubled == 0:
            shares[count] = seen.power / seen.nameplate
            count += 1
    if count < LEAST_SLOTS:
        return False
    young = learned.days < SETTLING_DAYS
    if young or np.isnan(learned.as_found):
        upper_median(shares, count)  # which sorts them; shadows may have taken most of the day
        learned.as_found = max(shares[count * 4 // 5], learned.as_found)
    better = level > BETTER and learned.days > 0 and (young or learned.as_found < FAR_BELOW)
    learned.better_days = learned.better_days + 1 if better else 0.0
    return learned.better_days >= (1.0 if young else BETTER_DAYS)


def _pick_lessons(
    learned: Learned, habits: Any, tallies: Any, spoiled: Any, level: float, lessons: Any
) -> None:
    normal = 1.0 if learned.days else level
    for slot in range(SLOTS):
        seen, habit, after = tallies[slot], habits[slot], (slot + 1) % SLOTS
        # A fault may have begun some time before it was seen.
        if (
            seen.count == 0
            or seen.troubled + tallies[after].troubled + spoiled[slot] + spoiled[after] > 0
        ):
            continue
        light, direct = seen.light / seen.count, seen.direct / seen.count
        kept = 1 + blend(habit.shift, direct)
        reach = max(
            ODD, BIAS_SIGMAS * np.hypot(blend(habit.spread, direct), model_error(learned, light))
        )
        error = seen.power / seen.usual / kept / normal - 1
        if kept > 1 - SHADED and error > -reach and seen.noise < 2 * TRUSTED_NOISE * seen.count:
            lessons[slot] = kept * max(1.0, (1 + error) / (1 + reach))
