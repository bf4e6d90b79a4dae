"""How far a day fell short, for the test for drift: a sensor's share, and each unit's own."""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import HOUR, OUTLIER, SLOT, SLOTS, Facts, clip, follow
from pvwatch.diagnosis.episode import State
from pvwatch.diagnosis.expectation import Learned, healthy_share, predict
from pvwatch.diagnosis.learning.drift import weigh_day
from pvwatch.diagnosis.learning.habits import ODD, TRUSTED_NOISE, blend
from pvwatch.diagnosis.neighbours import RESIDUAL, shared
from pvwatch.diagnosis.state import Plant

SETTLING_DAYS = 3.0  # in which every day is learned, and no drift is sought
LEAST_YIELD = 0.2 * HOUR  # s of ya; a duller day says too little


class Day(Record):
    """An MPP input's day that has ended."""

    input: int
    start: float  # Unix time
    residual: float = np.nan  # this and the next two are `_residuals`, if the day is tested
    to_model: float
    expected: float


def seek_drift(plant: Plant, ended: Any) -> None:
    """Tests each `Day` that has `ended`."""
    units, sensors = plant.units, plant.sensors
    for vote in plant.votes:
        vote.inputs, vote.values[RESIDUAL] = 0, np.nan
    for day in ended:
        u = day.input
        found = _residuals(units.learned[u], units.habits[u], units.tallies[u])
        if units.learned[u].days >= SETTLING_DAYS and found[2] > LEAST_YIELD:
            day.residual, day.to_model, day.expected = found
            vote = plant.votes[plant.facts[u].inverter]
            vote.inputs += 1
            vote.values[RESIDUAL] = follow(vote.values[RESIDUAL], day.residual, 1 / vote.inputs)

    common = plant.common_residuals
    common[:] = np.nan
    for day in ended[::-1]:  # The last tested input of each sensor stands for them all.
        facts = plant.facts[day.input]
        if facts.sensor >= 0 and np.isnan(common[facts.sensor]) and not np.isnan(day.residual):
            common[facts.sensor] = _weigh_shared(plant, facts, day)

    for day in ended:
        u = day.input
        facts, learned, tested = plant.facts[u], units.learned[u], not np.isnan(day.residual)
        if tested:
            own = day.residual - (common[facts.sensor] if facts.sensor >= 0 else 0.0)
            has_probe = facts.has_temperature
            weigh_day(units.drift[u], own, day.to_model, day.expected, day.start, has_probe)
        # A day too dull to be tested must not move the reference either.
        learned.held = units.drift[u].total > 0 or (learned.days >= SETTLING_DAYS and not tested)
        learned.held |= facts.sensor >= 0 and sensors.drift[facts.sensor].total > 0


def _weigh_shared(plant: Plant, facts: Facts, day: Day) -> float:
    """Tests what the inverters of this input's sensor share. Returns that, if it is a loss."""
    sensor, sensors = facts.sensor, plant.sensors
    members = plant.members[plant.bounds[sensor] : plant.bounds[sensor + 1]]
    residual = shared(plant.votes, members, RESIDUAL, plant.room)
    # A loss that has its alert already needs no second one.
    if not np.isnan(residual) and sensors.episodes[sensor].state != State.LOSS:
        drift, has_probe = sensors.drift[sensor], facts.has_temperature
        weigh_day(drift, residual, day.to_model, day.expected, day.start, has_probe)
    return min(0.0, residual)


def _residuals(learned: Learned, habits: Any, tallies: Any) -> tuple[float, float, float]:
    """The day's relative residuals to the reference and to the model, and its expected yield in s.

    Vague quarter hours count for little, and no bad hour can dominate the day.
    """
    to_reference = to_model = weights = 0.0
    for slot in range(SLOTS):
        seen, habit = tallies[slot], habits[slot]
        if seen.count > 0 and seen.troubled == 0:
            light, heat = seen.light / seen.count, seen.temperature / seen.count
            baseline = seen.usual * (1 + blend(habit.shift, seen.direct / seen.count))
            spread = blend(habit.spread, seen.direct / seen.count)
            vague = np.hypot(spread, seen.noise / seen.count) / (TRUSTED_NOISE / 2)
            weight = SLOT * baseline / seen.count / (1 + vague**2)
            reach = max(ODD, OUTLIER * spread)
            ratio = clip(seen.power / baseline, 1 - reach, 1 + reach)
            healthy = healthy_share(learned.reference, learned.frozen, light, heat)
            to_reference += weight * (ratio * predict(learned.power, light, heat) / healthy - 1)
            to_model, weights = to_model + weight * (ratio - 1), weights + weight
    return to_reference / weights, to_model / weights, weights
