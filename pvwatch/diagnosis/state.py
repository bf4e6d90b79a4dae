"""All that the diagnosis knows and remembers, as arrays of named records."""

from typing import Any, NamedTuple

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import Floats
from pvwatch.diagnosis.conditions.sky import LAG

FIRST, FURTHER = 0, 1  # an MPP input has an episode for a loss, and one for another on top of it


class Trail(Record):
    """Rings of the last steps, since power is judged late."""

    ratio: Floats = np.full(LAG + 1, np.nan, np.float32)  # NaN where it says nothing
    baseline: Floats = np.zeros(LAG + 1, np.float32)
    limited: Floats = np.zeros(LAG + 1, np.float32)  # 1 or 0
    no_probe: bool = False  # at the last step
    slot: int = -1  # of the running tally


class InputStates(NamedTuple):
    """By MPP input."""

    sky: Any
    clear_sky: Any
    learned: Any
    habits: Any  # and slot
    tallies: Any  # and slot
    tally: Any  # the running one
    noise: Any
    recent_voltage: Any
    expectation: Any
    conditions: Any
    limits: Any
    snow: Any
    trail: Any
    drift: Any
    levels: Any  # like the following, by FIRST and FURTHER too
    episodes: Any
    signatures: Any
    findings: Any


class SensorStates(NamedTuple):
    """By sensor, for what its inverters share."""

    consensus: Any
    drift: Any
    levels: Any
    episodes: Any
    signatures: Any
    findings: Any


class Trace(NamedTuple):
    """What each step left, over (step, MPP input), or (step, sensor) for the last."""

    expectation: Any
    conditions: Any
    findings: Any
    shared: Any


class Plant(NamedTuple):
    facts: Any  # by MPP input
    curves: Any  # (curve, point)
    members: Any  # the inverters of each sensor, and then those of each site
    bounds: Any  # where each of these groups begins and ends in `members`
    step: int  # s
    units: InputStates
    sensors: SensorStates
    votes: Any  # by inverter
    # The rest is room for one step's work.
    samples: Any  # by MPP input, and one more for a sensor
    implied_light: Any  # by group
    implied_by: Any  # so many running inverters
    common_residuals: Any  # by sensor
    room: Any  # by inverter or by slot, whichever are more
