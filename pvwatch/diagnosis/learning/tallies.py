"""Each day's sums by quarter hour. They do not depend on the step, and nor does what is learned."""

import numpy as np

from pvwatch.diagnosis.basics import SLOT, SLOTS, Reading
from pvwatch.diagnosis.episode import SUSPICION, State
from pvwatch.diagnosis.learning.habits import Tally
from pvwatch.diagnosis.state import FIRST, InputStates

CONVERTING = 0.5  # of the DC power; a poorer conversion is not learned
# Readings at a limit for each other one. Beyond that, the others are a tracker's sweeps and the
# edges of clouds, which would be learned as a shadow.
MOSTLY_LIMITED = 4.0


def tally_reading(units: InputStates, u: int, now: Reading, sensorless: bool, step: int) -> None:
    seen, ex, c, sky = units.tally[u], units.expectation[u], units.conditions[u], units.sky[u]
    if sky.slot != units.trail[u].slot:
        file_tally(units, u, step)
        units.trail[u].slot = sky.slot
    if now.fresh and now.inverter_ac > CONVERTING * now.inverter_dc > 0:
        seen.converted += 1
        seen.inverter_dc += now.inverter_dc
        seen.inverter_ac += now.inverter_ac
    seen.limited += now.fresh and c.limited
    if now.fresh and c.comparable and not c.limited and (sensorless or not ex.stand_in):
        e = units.episodes[u, FIRST]
        seen.count += 1
        seen.light += ex.light
        seen.temperature += ex.temperature
        seen.direct += sky.direct
        seen.power += now.power / now.string_share
        seen.nameplate += ex.nameplate
        seen.usual += ex.usual
        # Noise averages out in a quarter hour, a cloud's unevenness hardly, a limit not at all.
        noise = ex.noise * np.sqrt(min(now.interval / SLOT, 1.0))
        seen.noise += noise + sky.uneven / 2 + c.clipped_off
        seen.voltage += now.voltage / ex.voltage_shape
        # Under a failed probe, only a shadow that recurs is learned, as it is during a loss.
        failed_probe = np.isnan(now.temperature) and not sensorless
        seen.troubled += e.state == State.LOSS or e.persistent > SUSPICION or failed_probe


def file_tally(units: InputStates, u: int, step: int) -> None:
    """Moves the running tally to its slot. A longer step stands for each slot that it covers."""
    seen, covered = units.tally[u], max(step // SLOT, 1)
    first = units.trail[u].slot - covered // 2
    if seen.limited > MOSTLY_LIMITED * seen.count:
        _clear_power(seen)
    if seen.count + seen.converted > 0:
        for slot in range(first, first + covered):
            units.tallies[u, slot % SLOTS] = seen
    _clear_power(seen)
    seen.converted = seen.inverter_dc = seen.inverter_ac = 0.0


def _clear_power(seen: Tally) -> None:
    seen.count = seen.light = seen.temperature = seen.direct = seen.power = seen.nameplate = 0.0
    seen.usual = seen.noise = seen.voltage = seen.troubled = seen.limited = 0.0
