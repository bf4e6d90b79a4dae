"""An MPP input's present step: its light, what it should give, and what may excuse a loss."""

from typing import Any

import numpy as np

from pvwatch.diagnosis import expectation, neighbours, voltage
from pvwatch.diagnosis.basics import Reading, clip
from pvwatch.diagnosis.conditions import excuses, sky, snow
from pvwatch.diagnosis.episode import BIAS_SIGMAS, State
from pvwatch.diagnosis.state import FIRST, FURTHER, InputStates, Plant
from pvwatch.physics.nameplate import ASSUMED_AIR, USUAL_SHARE, assumed_temperature

KNOWN_LEVEL = 0.03  # a level with a greater error does not move the expected power
LEAST_NEIGHBOURS = 3  # inverters, for their light to be good enough to judge a partial loss by


def imply_light(plant: Plant, readings: Any) -> None:
    """Where no sensor tells the light, finds that in which the working inverters give this much."""
    units, needed = plant.units, False
    for now in readings:
        needed |= np.isnan(now.light)
    if not needed:
        return
    for vote in plant.votes:
        vote.values[neighbours.LIGHT] = np.nan
    for u in range(len(readings)):
        now, ex, c = readings[u], units.expectation[u], units.conditions[u]
        broken = units.episodes[u, FIRST].state == State.LOSS
        if now.power > excuses.NO_OUTPUT and not (broken or c.curtailed or c.ramping):
            _expect(plant, u, now, now.power)
            said = plant.votes[plant.facts[u].inverter].values
            # What is learned from the neighbours' light must not move that light in turn.
            gives = USUAL_SHARE * ex.nameplate if plant.facts[u].sensorless else ex.baseline
            light = ex.light * now.power / now.string_share / gives / now.facing
            said[neighbours.LIGHT] = max(light, said[neighbours.LIGHT])
    for group in range(len(plant.implied_light)):
        members = plant.members[plant.bounds[group] : plant.bounds[group + 1]]
        light, count = neighbours.median_of(plant.votes, members, neighbours.LIGHT, plant.room)
        # An inverter cannot be judged by the light that it alone implies.
        plant.implied_light[group] = light if len(members) > 1 else np.nan
        plant.implied_by[group] = count


def observe(plant: Plant, u: int, now: Reading, index: int, time: float) -> None:
    """`index` is the step's number, and `time` its start."""
    units, facts, step = plant.units, plant.facts[u], plant.step
    ex, c, above = units.expectation[u], units.conditions[u], units.sky[u]
    light, running = _light_of(plant, u, now)
    ex.stand_in = np.isnan(now.light)
    ex.least_light = light if now.fresh else min(light, ex.least_light)
    sky.read_sky(above, light, index, step)
    sky.place_sun(above, units.clear_sky[u], light, time + step / 2, now.low_sun)
    ex.calm, ex.low_sun = above.cloudiness < sky.CALM, above.low_sun
    ex.past_peak = sky.is_past_peak(above, units.clear_sky[u])

    _expect(plant, u, now, light)
    if ex.no_probe != units.trail[u].no_probe:  # The baseline jumps as the probe fails or returns.
        units.trail[u].no_probe, units.trail[u].ratio[:] = ex.no_probe, np.nan
        units.levels[u, FIRST].ratio = units.levels[u, FURTHER].ratio = np.nan
        units.recent_voltage[u].age = np.inf
    voltage.expect_voltage(ex, facts, units.learned[u], units.recent_voltage[u], above)
    ex.noise = expectation.expected_noise(units.noise[u], above, now.interval)
    ex.expected = ex.baseline * _expected_ratio(units, u)
    ex.as_found = _share_as_found(plant, u)

    excuses.weigh_limits(c, units.limits[u], now, ex, above, step)
    excuses.weigh_restart(c, units.limits[u], now, ex, step)
    cloud = (above.most / above.least - 1) / 2 + above.uneven + c.clipped_off
    ex.uncertainty = np.sqrt(ex.bias**2 + ex.noise**2 + cloud**2)
    others = plant.sensors.consensus[facts.sensor].ratio if facts.sensor >= 0 else np.nan
    c.snow = facts.snow_excuses and snow.weigh_snow(units.snow[u], now, ex, others, step)
    known = not ex.stand_in or (running >= LEAST_NEIGHBOURS and (ex.learned or facts.sensorless))
    excused = c.stopped or c.ramping or c.frozen or c.snow
    c.comparable = known and light >= excuses.LIT and now.power > 0 and not excused


def _light_of(plant: Plant, u: int, now: Reading) -> tuple[float, int]:
    """The sensor's, or that of its other inverters and their number, or else the site's."""
    facts = plant.facts[u]
    if not np.isnan(now.light):
        return now.light, 0
    sensor, site = facts.sensor, len(plant.sensors.consensus) + facts.site
    if sensor >= 0 and not np.isnan(plant.implied_light[sensor]):
        return plant.implied_light[sensor] * now.facing, plant.implied_by[sensor]
    return plant.implied_light[site] * now.facing, plant.implied_by[site] * facts.sensorless


def _expect(plant: Plant, u: int, now: Reading, light: float) -> None:
    units, ex = plant.units, plant.units.expectation[u]
    ex.light, ex.light_error, ex.temperature = light, now.light_error, now.temperature
    ex.no_probe = np.isnan(now.temperature) or not plant.facts[u].has_temperature
    if np.isnan(now.temperature):
        air = ASSUMED_AIR if np.isnan(now.air) else now.air
        ex.temperature = float(assumed_temperature(light, air))
    expectation.expect(ex, plant.facts[u], units.learned[u], units.habits[u], units.sky[u])


def _expected_ratio(units: InputStates, u: int) -> float:
    """The level, as far as it is no loss: that is, within the bias of a healthy day."""
    level, e, ex = units.levels[u, FIRST], units.episodes[u, FIRST], units.expectation[u]
    if e.state == State.LOSS:
        return float(e.reference)
    healthy = 1.0 if ex.learned else level.known
    if not (level.ratio * healthy > 0 and level.error < KNOWN_LEVEL):
        return 1.0 if np.isnan(healthy) else float(healthy)
    reach = BIAS_SIGMAS * ex.bias
    return clip(level.ratio, healthy * (1 - reach), healthy * (1 + reach))


def _share_as_found(plant: Plant, u: int) -> float:
    """A unit that has drifted, or is far below its nameplate on its first day, is judged as found.

    Returns the share of a healthy unit's power that is then expected of it.
    """
    units, sensor = plant.units, plant.facts[u].sensor
    ex, learned = units.expectation[u], units.learned[u]
    ratio = float(ex.expected / ex.baseline)
    if units.drift[u].loss > 0 or (sensor >= 0 and plant.sensors.drift[sensor].loss > 0):
        before = expectation.healthy_share(
            learned.reference, learned.frozen, ex.light, ex.temperature
        )
        return min(1.0, float(ratio * ex.usual / ex.nameplate / before))
    poor_start = not ex.learned and ratio < expectation.FAR_BELOW
    return ratio if poor_start and units.episodes[u, FIRST].state != State.LOSS else 1.0
