"""How far a day fell short, for the test for drift: a sensor's share, and each unit's own."""

from typing import Any

import numpy as np

from pvwatch.diagnosis.basics import HOUR, OUTLIER, SLOT, SLOTS, Floats, clip, follow
from pvwatch.diagnosis.episode import State
from pvwatch.diagnosis.expectation import Learned, healthy_share, predict
from pvwatch.diagnosis.learning.drift import weigh_day
from pvwatch.diagnosis.learning.habits import ODD, TRUSTED_NOISE, blend
from pvwatch.diagnosis.neighbours import RESIDUAL, shared
from pvwatch.diagnosis.state import Plant

SETTLING_DAYS = 3.0  # in which every day is learned, and no drift is sought
LEAST_YIELD = 0.2 * HOUR  # s of ya; a duller day says too little


def seek_drift(plant: Plant, ended: Any, starts: Floats) -> None:
    """For the MPP inputs whose day has `ended`. `starts` are the Unix times of those days."""
    units, sensors, count = plant.units, plant.sensors, len(plant.facts)
    residuals, to_model, yields = np.full(count, np.nan), np.zeros(count), np.zeros(count)
    one_of = np.full(len(sensors.drift) + 1, -1)  # each sensor's inputs; the last is for no sensor
    for vote in plant.votes:
        vote.inputs, vote.values[RESIDUAL] = 0, np.nan
    for u in np.flatnonzero(ended):
        day = _residuals(units.learned[u], units.habits[u], units.tallies[u])
        if units.learned[u].days >= SETTLING_DAYS and day[2] > LEAST_YIELD:
            residuals[u], to_model[u], yields[u] = day
            vote, one_of[plant.facts[u].sensor] = plant.votes[plant.facts[u].inverter], u
            vote.inputs += 1
            vote.values[RESIDUAL] = follow(vote.values[RESIDUAL], day[0], 1 / vote.inputs)

    common = np.zeros(len(one_of))
    for sensor in range(len(sensors.drift)):
        members = plant.members[plant.bounds[sensor] : plant.bounds[sensor + 1]]
        residual, u = shared(plant.votes, members, RESIDUAL, plant.room), one_of[sensor]
        common[sensor] = min(0.0, residual)
        # A loss that has its alert already needs no second one.
        if not np.isnan(residual) and sensors.episodes[sensor].state != State.LOSS:
            has_probe = plant.facts[u].has_temperature
            weigh_day(sensors.drift[sensor], residual, to_model[u], yields[u], starts[u], has_probe)

    for u in np.flatnonzero(ended):
        facts, learned, tested = plant.facts[u], units.learned[u], not np.isnan(residuals[u])
        if tested:
            own = residuals[u] - common[facts.sensor]
            weigh_day(units.drift[u], own, to_model[u], yields[u], starts[u], facts.has_temperature)
        # A day too dull to be tested must not move the reference either.
        learned.held = units.drift[u].total > 0 or (learned.days >= SETTLING_DAYS and not tested)
        learned.held |= facts.sensor >= 0 and sensors.drift[facts.sensor].total > 0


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
