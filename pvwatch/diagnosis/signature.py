"""What a loss looks like: its depth, its voltage, and how they move."""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import FAST_DATA, MINUTE, SLOT, follow
from pvwatch.diagnosis.level import Sample

SETTLING = 10.0  # s that a tracker takes to find the new maximum
GOOD_SPREAD = 0.03  # a reading that clouds make this vague counts half
MEMORY = 30.0  # readings of 10 s or more
FIRST = 5.0  # such readings, which fix the depth that a steady loss must keep
WANDER = 0.06  # healthy readings stay this close to their mean; a stuck tracker's loss does not
TURN = 0.05  # a rise or fall of the power that no noise feigns
TURN_MEMORY = 2 * MINUTE  # a tracker's sweep turns it too, but only every five minutes or more
VOLTAGE_MEMORY = MINUTE
SWEEP_REACH = 0.08  # of Vmp; a reading counts no further from the mean, so a sweep is no swing


class Signature(Record):
    age: float = 0.0  # s of judged light
    weight: float = 0.0  # of the readings so far
    depth: float = np.nan  # the share of the power that is lost
    spread: float = np.nan  # by which clouds and noise may have moved that
    first_depth: float = np.nan
    steady: bool = True  # it has kept its depth
    turns: float = 0.0  # falls that followed a rise; they fade
    rising: bool = False
    extreme: float = np.nan  # of the ratio, since it last turned
    voltage: float = np.nan  # V / Vmp
    voltage_swing: float = 0.0  # its mean deviation
    volts: float = np.nan  # V
    first_volts: float = np.nan  # like `first_depth`
    first_voltage: float = np.nan


def add_power(sign: Signature, reference: float, s: Sample) -> None:
    sign.age += s.dt
    if s.limited:
        return
    if s.dt <= FAST_DATA:
        _count_turns(sign, s)
    spread = (s.high - s.low) / 2 + s.habit_spread * min(sign.age / SLOT, 1.0)
    weight = min(s.dt / SETTLING, 1.0) / (1 + (spread / GOOD_SPREAD) ** 4)
    if sign.age <= s.delay + SETTLING and s.dt <= FAST_DATA:
        weight *= 0.01
    sign.weight = min(sign.weight + weight, MEMORY)
    sign.depth = follow(sign.depth, 1 - s.ratio / (reference * s.neighbours), weight / sign.weight)
    sign.spread = follow(sign.spread, spread, weight / sign.weight)
    if sign.weight < FIRST:
        sign.first_depth = sign.depth
    elif abs(sign.depth - sign.first_depth) > WANDER:
        sign.steady = False


def add_voltage(sign: Signature, voltage: float, volts: float, dt: float) -> None:
    """`voltage` is V / Vmp. The first seconds weigh more, so that its mean soon arrives."""
    if voltage > 0:
        rate = dt / min(max(VOLTAGE_MEMORY, 4 * dt), sign.age / 3 + dt)
        if sign.age > FAST_DATA >= dt:
            rate *= min(1.0, SWEEP_REACH / abs(voltage - sign.voltage))
        sign.voltage = follow(sign.voltage, voltage, rate)
        sign.volts = follow(sign.volts, volts, rate)
        if sign.age < FAST_DATA + max(VOLTAGE_MEMORY, 2 * dt) or np.isnan(sign.first_volts):
            sign.first_volts, sign.first_voltage = sign.volts, sign.voltage
        sign.voltage_swing = follow(sign.voltage_swing, abs(voltage - sign.voltage), rate)


def has_faded(sign: Signature) -> bool:
    return sign.depth < sign.first_depth - WANDER


def _count_turns(sign: Signature, s: Sample) -> None:
    """A broken string or module does not come back, so power that keeps turning is a tracker's."""
    sign.turns *= np.exp(-s.dt / TURN_MEMORY)
    if sign.rising:
        sign.extreme = max(s.low, sign.extreme)
        if s.high < sign.extreme - TURN:
            sign.rising, sign.extreme, sign.turns = False, s.high, sign.turns + 1
    else:
        sign.extreme = min(s.high, sign.extreme)
        if s.low > sign.extreme + TURN:
            sign.rising, sign.extreme = True, s.low
