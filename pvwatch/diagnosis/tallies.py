"""Each day's sums by quarter hour. They do not depend on the step, and nor does what is learned."""

from typing import Any

import numpy as np

from pvwatch.diagnosis.basics import SLOT, SLOTS, Reading
from pvwatch.diagnosis.expectation import Expectation
from pvwatch.diagnosis.habits import Tally

CONVERTING = 0.5  # of the DC power; an inverter that passes on less has stopped


def add_to_tally(
    seen: Tally,
    now: Reading,
    e: Expectation,
    direct: float,
    temperature: float,
    usable: bool,
    troubled: bool,
    vague: float,
) -> None:
    if now.inverter_ac > CONVERTING * now.inverter_dc > 0:
        seen.converted += 1
        seen.inverter_dc += now.inverter_dc
        seen.inverter_ac += now.inverter_ac
    if usable:
        seen.count += 1
        seen.light += e.light
        seen.temperature += temperature
        seen.direct += direct
        seen.power += now.power / now.strings
        seen.nameplate += e.nameplate
        seen.usual += e.usual
        seen.noise += e.noise * np.sqrt(min(now.interval / SLOT, 1.0)) + vague
        seen.voltage += now.voltage / e.voltage_shape
        seen.troubled += troubled


def file_tally(running: Any, unit: int, tallies: Any, slot: int, step: int) -> None:
    """Moves the running tally to its slot. A longer step stands for each slot that it covers."""
    seen, covered = running[unit], max(step // SLOT, 1)
    if seen.count + seen.converted > 0:
        for place in range(slot - covered // 2, slot - covered // 2 + covered):
            tallies[place % SLOTS] = seen
    seen.count = seen.light = seen.temperature = seen.direct = seen.power = seen.nameplate = 0.0
    seen.usual = seen.noise = seen.voltage = seen.troubled = 0.0
    seen.converted = seen.inverter_dc = seen.inverter_ac = 0.0
