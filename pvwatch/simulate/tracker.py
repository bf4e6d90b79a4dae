"""The voltage that the MPP tracker asks for, before any power limit."""

from collections.abc import Sequence

import numpy as np

from pvwatch.simulate.faults import Fault, of_kind
from pvwatch.simulate.generator import Generator
from pvwatch.simulate.plant import Inverter
from pvwatch.simulate.signals import Flags, Floats, Indices, Timeline

SWEEP_PERIOD = 600  # s, a common factory setting of shade management
SWEEP_RANGE = (0.97, 0.45)  # shares of v_oc that a sweep runs between
HUNTING_PERIOD = (10.0, 40.0)  # s; slow enough that a 1 Hz logger resolves the swing


def tracked_voltage(
    inverter: Inverter,
    timeline: Timeline,
    ticks: Indices,
    generator: Generator,
    running: Flags,
    faults: Sequence[Fault],
) -> Floats:
    """V at the given ticks. After each start it comes down from open circuit."""
    seconds = timeline.seconds[ticks]
    goal = np.where(running, generator.v_mp, generator.v_oc)
    working = np.ones(ticks.size, dtype=bool)
    swing = np.zeros(ticks.size)
    for fault in of_kind(faults, "stuck_high", "stuck_low", "hunting"):
        during = np.flatnonzero(fault.active(seconds) & running)
        if not during.size:
            continue
        working[during] = False
        low, high = _voltages_losing(fault.amount, generator, during[:1])
        if fault.kind == "hunting":
            wave = _hunting_wave(fault, timeline, seconds[during])
            reach = np.where(wave > 0, high / goal[during[0]] - 1, 1 - low / goal[during[0]])
            swing[during] = wave * reach
        else:
            goal[during] = high if fault.kind == "stuck_high" else low
    voltage = timeline.lag(goal, inverter.settling) * (1 + swing)
    if timeline.tick == 1:  # longer ticks would stretch a step or a sweep to their own length
        voltage *= 1 + working * inverter.dither * _dither(inverter, timeline)[ticks]
        voltage = np.where(
            working, _swept(inverter, timeline, seconds, generator, voltage), voltage
        )
    return np.where(running, np.minimum(voltage, generator.v_oc), generator.v_oc)


def _voltages_losing(share: float, generator: Generator, tick: Indices) -> tuple[float, float]:
    """The voltages below and above the MPP at which this share of the power is lost."""
    v_mp = generator.v_mp[tick]
    power = (1 - share) * generator.power(v_mp, tick)
    low, high = (
        generator.voltage_for(power, v_mp, end, tick) for end in (0 * v_mp, generator.v_oc[tick])
    )
    return float(low[0]), float(high[0])


def _hunting_wave(fault: Fault, timeline: Timeline, seconds: Floats) -> Floats:
    """From −1 to 1. Its phase wanders, so that no logger's interval locks on to it."""
    purpose = (fault.unit, "hunting", f"{fault.start:g}")
    period = timeline.rng(*purpose).uniform(*HUNTING_PERIOD)
    drift = timeline.wander(3 * period, *purpose, "phase", at=seconds)
    return np.asarray(np.sin(2 * np.pi * (seconds - fault.start) / period + drift - drift[0]))


def _dither(inverter: Inverter, timeline: Timeline) -> Floats:
    """Perturb and observe circles the MPP on three levels; noise makes it miss a beat at times."""
    moves = timeline.rng(inverter.name, "dither").random(timeline.seconds.size) < 0.8
    return np.asarray(np.array([0.0, 1.0, 0.0, -1.0])[np.cumsum(moves) % 4])


def _swept(
    inverter: Inverter, timeline: Timeline, seconds: Floats, generator: Generator, voltage: Floats
) -> Floats:
    if not inverter.sweep:
        return voltage
    phase = timeline.rng(inverter.name, "sweep").uniform(0, SWEEP_PERIOD)
    progress = (seconds + phase) % SWEEP_PERIOD / inverter.sweep
    return np.where(
        progress < 1, generator.v_oc * np.interp(progress, (0, 1), SWEEP_RANGE), voltage
    )
