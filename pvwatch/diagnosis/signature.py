"""What a loss looks like: its depth, its voltage, and how they move."""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import FAST_DATA, MINUTE, SLOT, follow
from pvwatch.diagnosis.recent_ratio import Sample

SETTLING = 10.0  # s that a tracker takes to find the new maximum
UNSETTLED = 0.01  # the weight of a reading from before that
GOOD_SPREAD = 0.03  # a reading that clouds make this vague counts half
MEMORY = 30.0  # readings of 10 s or more
FIRST_READINGS = 5.0  # such readings, which fix the depth that a steady loss must keep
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


def clear(sig: Signature) -> None:
    sig.age = sig.weight = sig.turns = sig.voltage_swing = 0.0
    sig.depth = sig.spread = sig.first_depth = sig.extreme = np.nan
    sig.voltage = sig.volts = sig.first_volts = sig.first_voltage = np.nan
    sig.steady, sig.rising = True, False


def add_sample(sig: Signature, reference: float, s: Sample) -> None:
    """`reference` is the ratio that the unit would have without the loss."""
    add_power(sig, reference, s)
    # A limit raises the voltage whenever the sun comes out, which is no swing.
    if not (s.raised and s.dt <= FAST_DATA) or np.isnan(sig.voltage):
        add_voltage(sig, s.voltage, s.volts, s.dt)


def add_power(sig: Signature, reference: float, s: Sample) -> None:
    sig.age += s.dt
    if s.limited:
        return
    if s.dt <= FAST_DATA:
        _count_turns(sig, s)
    spread = (s.high - s.low) / 2 + s.habit_spread * min(sig.age / SLOT, 1.0)
    weight = min(s.dt / SETTLING, 1.0) / (1 + (spread / GOOD_SPREAD) ** 4)
    if sig.age <= s.delay + SETTLING and s.dt <= FAST_DATA:
        weight *= UNSETTLED
    sig.weight = min(sig.weight + weight, MEMORY)
    # The neighbours' mean still holds a cloud that has passed, which would hide a new loss.
    fresh = s.dt <= FAST_DATA and sig.age < SLOT
    others = max(s.neighbours, s.neighbours_now) if fresh else s.neighbours
    sig.depth = follow(sig.depth, 1 - s.ratio / (reference * others), weight / sig.weight)
    sig.spread = follow(sig.spread, spread, weight / sig.weight)
    if sig.weight < FIRST_READINGS:
        sig.first_depth = sig.depth
    elif abs(sig.depth - sig.first_depth) > WANDER:
        sig.steady = False


def add_voltage(sig: Signature, voltage: float, volts: float, dt: float) -> None:
    """`voltage` is V / Vmp. The first seconds weigh more, so that its mean soon arrives."""
    if voltage > 0:
        rate = dt / min(max(VOLTAGE_MEMORY, 4 * dt), sig.age / 3 + dt)
        if sig.age > FAST_DATA >= dt:
            rate *= min(1.0, SWEEP_REACH / abs(voltage - sig.voltage))
        sig.voltage = follow(sig.voltage, voltage, rate)
        sig.volts = follow(sig.volts, volts, rate)
        if sig.age < FAST_DATA + max(VOLTAGE_MEMORY, 2 * dt) or np.isnan(sig.first_volts):
            sig.first_volts, sig.first_voltage = sig.volts, sig.voltage
        sig.voltage_swing = follow(sig.voltage_swing, abs(voltage - sig.voltage), rate)


def has_faded(sig: Signature) -> bool:
    return sig.depth < sig.first_depth - WANDER


def _count_turns(sig: Signature, s: Sample) -> None:
    """A broken string or module does not come back, so power that keeps turning is a tracker's."""
    sig.turns *= np.exp(-s.dt / TURN_MEMORY)
    if sig.rising:
        sig.extreme = max(s.low, sig.extreme)
        if s.high < sig.extreme - TURN:
            sig.rising, sig.extreme, sig.turns = False, s.high, sig.turns + 1
    else:
        sig.extreme = min(s.high, sig.extreme)
        if s.low > sig.extreme + TURN:
            sig.rising, sig.extreme = True, s.low
