"""ModuleFault: shorted modules or bypass diodes, or a module off its maximum power point."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.modules import modules
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.sight import DARK, LONGEST_SHADE, sight
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.timing import PROBATION, age, any_of, on_probation
from pvwatch.detectors.evidence.voltage import SHORT_HOLD, voltage


def _summary(at: Mapping[str, Any]) -> str:
    missing = 1 - at["v_dc"] / at["vmp"]
    count = missing * at["modules_per_string"]
    like = "" if np.isnan(count) else f", as much as {count:.1f} modules"
    return (
        f"The tracker works at {at['v_dc']:.0f} V instead of {at['vmp']:.0f} V, {missing:.0%} "
        f"low{like}, "
        "and the current has not risen: shorted modules or bypass diodes, or a bad contact"
    )


@rule(
    "ModuleFault",
    level="tracker",
    needs=["yr", "v_dc"],
    hold=SHORT_HOLD,
    clear_after="5m",
    summary=_summary,
    explains=["StringMismatch", "Underperformance"],
    loses_energy=True,
    standing=True,
)
def module_fault(frame: Frame, probation: float = PROBATION) -> Verdict:
    volts = frame.shared(voltage)
    # Where each module's voltage is measured, the watchdog below names the very one.
    watched = frame.gather("module", frame.at("module").has("v_dc"))
    faulty = (
        volts.off
        & volts.shorted
        & ~volts.undecided
        & ~(watched >= frame.string_count * frame.modules_per_string)
    )
    return verdict(
        faulty,
        faulty | (volts.fine & ~on_probation(frame, faulty, volts.fine, probation)),
        began=volts.began,
        lost_power=frame.at("inverter").shared(shortfall).of_array,
        lost_before=volts.lost,
        vmp=volts.vmp,
    )


@module_fault.also(
    "module",
    needs=["v_dc"],
    hold="1m",
    summary="The module works at {v_dc:.1f} V instead of {typical:.1f} V, going by its peers. "
    "That costs it {loss:.0%}: shade, a damaged cell or a shorted bypass diode",
)
def watchdog(frame: Frame, max_loss: float = 0.1, min_irradiance: float = 50.0) -> Verdict:
    """After Oldenkamp et al., with the peers' voltage for the modelled maximum power point."""
    tracker, found = frame.at("tracker"), frame.shared(modules)
    loss = 1 - frame.normal.power_at(found.ratio, "module")
    seen = tracker.shared(sight)
    judged = ~(frame.poa_global < min_irradiance) & ~any_of(
        frame, "tracker", seen.stopped | tracker.shared(snow)
    )
    judged &= ~np.isnan(loss) & ~(np.isnan(frame.poa_global) & frame.has("poa_global"))
    off, fine = judged & (loss > max_loss) & ~found.victim, judged & (loss < max_loss / 2)
    over = fine | (frame.yr < DARK)
    # A low sun throws shadows on single modules every day.
    unshaded = any_of(frame, "tracker", seen.high_sun) | (frame.total(off, over) > LONGEST_SHADE)
    return verdict(
        off,
        fine | (off & (unshaded | ~frame.has("poa_global"))),
        began=age(frame, off, over),
        lost_power=frame.at("inverter").shared(shortfall).of_array,
        typical=found.typical,
        loss=loss,
    )
