"""ModuleFault: shorted modules or bypass diodes, or one module off its maximum power point.

For an MPP input, it fires when a loss episode (diagnosis/episode.py) has a low voltage at the usual
current (diagnosis/naming.py). Where each module's voltage is measured, it names the very module.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import (
    HOLD,
    any_of,
    conditions,
    episode_verdict,
    expectation,
    is_idle,
    named,
    shortfall,
)
from pvwatch.detectors.spells import spell
from pvwatch.diagnosis.basics import HOUR
from pvwatch.diagnosis.episode import PROBATION
from pvwatch.diagnosis.learning.habits import SHADED
from pvwatch.diagnosis.naming import Name
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.api import IDLE

LOW_MODULE = 0.87  # of its peers' voltage: less than one bypass diode's share is missing
LONGEST_SHADOW = 3 * HOUR  # that a low sun casts in good light
SAME_VOLTAGE = 1.03  # healthy modules of a string differ by less


def _summary(at: Mapping[str, Any]) -> str:
    missing = 1 - at["voltage"]
    count = missing * at["modules_per_string"]
    like = "" if np.isnan(count) else f", as much as {count:.1f} modules"
    return (
        f"The input works at {at['volts']:.0f} V instead of {at['volts'] / at['voltage']:.0f} V, "
        f"{missing:.0%} low{like}, and the current has not risen: shorted modules or bypass "
        "diodes, or a bad contact. If the voltage comes back by itself, it was the MPP tracking"
    )


@rule(
    "ModuleFault",
    level="tracker",
    has=["yr", "v_dc"],
    hold=HOLD,
    clear_after="5m",
    summary=_summary,
    explains=["StringMismatch", "Underperformance"],
    loses_energy=True,
    standing=True,
)
def module_fault(frame: Frame, probation: float = PROBATION) -> Verdict:
    if is_idle(frame, named(frame, [Name.MODULE_FAULT])):
        return IDLE
    found = episode_verdict(frame, [Name.MODULE_FAULT], probation)
    watched = frame.gather("module", frame.at("module").has("v_dc"))
    by_watchdog = watched >= frame.string_count * frame.modules_per_string
    return replace(found, faulty=np.logical_and(found.faulty, ~by_watchdog))


@module_fault.also(
    "module",
    needs=["v_dc"],
    hold="1m",
    summary="The module works at {v_dc:.1f} V instead of {typical:.1f} V, going by its peers. "
    "That costs it {loss:.0%}: shade, a damaged cell or a shorted bypass diode",
)
def watchdog(frame: Frame, max_loss: float = 0.1, min_irradiance: float = 50.0) -> Verdict:
    """After Oldenkamp et al., with the peers' voltage for the modelled maximum power point."""
    typical, string = frame.shared(_typical_voltage), frame.at("string")
    ratio = frame.v_dc / typical
    loss = 1 - frame.normal.power_at(ratio, "module")
    # A low module pushes the others of its string up, and they are not to blame.
    middle = frame.gather("string", string.gather("module", ratio, "median"))
    beside_low = any_of(frame, "string", any_of(string, "module", frame.shared(low_modules)))
    pushed_up = (ratio > 1) & (beside_low | (ratio < SAME_VOLTAGE * middle))

    excused = any_of(frame, "tracker", conditions(frame)["stopped"] | conditions(frame)["snow"])
    judged = ((frame.poa_global >= min_irradiance) | ~frame.has("poa_global")) & ~excused
    off, fine = judged & (loss > max_loss) & ~pushed_up, judged & (loss < max_loss / 2)
    e = expectation(frame)
    shadows = (e["low_sun"] | (e["shade"] > SHADED)) & frame.at("tracker").has("yr")
    needed = LONGEST_SHADOW * any_of(frame, "tracker", shadows)
    found = spell(frame, "ModuleFault", off, fine, needed)
    if is_idle(frame, off):
        return IDLE
    return verdict(
        off,
        found["proven"] | fine,
        began=np.nan_to_num(frame.time - found["began"]),
        lost_power=shortfall(frame, e["expected"]),
        typical=typical,
        loss=loss,
    )


def low_modules(module: Frame) -> Bools:
    return module.v_dc < LOW_MODULE * module.shared(_typical_voltage)


def _typical_voltage(module: Frame) -> Floats:
    """V, that a healthy module of its type has on this MPP input now."""
    size = module.normal.module_size
    middle = module.at("tracker").gather("module", module.v_dc / size, "median")
    typical = size * module.gather("tracker", middle)
    return np.where(typical > 1, typical, np.nan)
