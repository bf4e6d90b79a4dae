"""MpptError: the tracker is off the maximum power point, stuck or hunting."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.bounds import bounds
from pvwatch.detectors.evidence.drop import GAP, drop
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.modules import modules
from pvwatch.detectors.evidence.repair import dead_string
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.strings import dropped_strings
from pvwatch.detectors.evidence.timing import (
    HOUR,
    MINUTE,
    PROBATION,
    Bools,
    Floats,
    any_of,
    on_probation,
)
from pvwatch.detectors.evidence.voltage import SHORT_HOLD, voltage

PASSING = HOUR  # a loss that mends by itself within this time was no broken part
HIDDEN = 10 * MINUTE  # after a swing, before a cloudy sky is believed that it is over
LEAST_MOVE = 0.02  # of the voltage: beyond a tracker's dither and a meter's noise
HOLD = 5.0  # s; the evidence has already outlasted any sweep


def _summary(at: Mapping[str, Any]) -> str:
    light = f"{at['poa_global']:.0f} W/m²"
    if at["by_voltage"]:
        how = (
            "Hunting, now at"
            if at["swings"]
            else "Stuck high at"
            if at["volts"] > at["vmp"]
            else "Stuck low at"
        )
        return (
            f"{how} {at['volts']:.0f} V, where the maximum power point lies at {at['vmp']:.0f} V. "
            f"That costs {at['loss']:.0%} at {light}"
        )
    if at["erratic"]:
        swings = f"Power swings up and down at {light}, {at['size']:.0%} low on average"
        return f"{swings}, and clouds do not explain it"
    return (
        f"Power was {at['size']:.0%} low for {at['lasted'] / 60:.0f} min and came back by itself, "
        "and clouds do not explain it"
    )


@rule(
    "MpptError",
    level="tracker",
    needs=["yr"],
    has=["output"],
    hold=HOLD,
    summary=_summary,
    explains=["StringMismatch", "Underperformance"],
    loses_energy=True,
    may_become=["ModuleFault"],  # a short can pass for a low tracker until its current is known
)
def mppt_error(frame: Frame, probation: float = PROBATION) -> Verdict:
    power = frame.shared(drop)
    throttled = any_of(frame, "inverter", frame.at("inverter").shared(limits).unsignalled)
    blind = ~frame.has("v_dc") & ~throttled
    erratic = blind & power.erratic & (frame.since(power.low) < GAP / 2)
    # From power alone a stuck tracker looks like any other loss, until it lets go.
    ended = frame.since(power.still | power.low)
    named = frame.since(erratic) < power.lasted + ended + MINUTE
    by_size = frame.total(power.proven & (frame.shared(dropped_strings) > 0), ~power.standing)
    mostly = by_size > 0.3 * frame.total(power.proven, ~power.standing)
    dead = frame.shared(dead_string)
    named |= (frame.last(mostly, power.proven) > 0) | (
        frame.since(dead) < power.lasted + ended + MINUTE
    )
    came_back = power.recovered & (ended < 5 * MINUTE) & (power.lasted < PASSING) & ~named
    passed = blind & (frame.since(came_back) < max(GAP, frame.step))
    lasted, size = power.lasted, frame.last(power.size, power.proven)
    # Clouds hide a small swing for minutes at a time.
    hidden = ~frame.shared(bounds).calm & (frame.since(erratic) < HIDDEN)
    faulty, healthy = erratic | passed, blind & power.fine & ~hidden
    began = np.where(passed, lasted + ended, power.began)
    lost = np.where(passed, frame.last(power.lost, power.low), power.lost)
    evidence: dict[str, Any] = {"by_voltage": False}

    if frame.has("v_dc").any():
        seen = frame.shared(_by_voltage)
        faulty, healthy, evidence = faulty | seen.off, healthy | seen.sound, seen.evidence
        began, lost = np.where(seen.off, seen.began, began), np.where(seen.off, seen.lost, lost)
    healthy &= ~on_probation(frame, faulty, healthy, probation)
    return verdict(
        faulty,
        faulty | healthy,
        began=began,
        lost_power=frame.at("inverter").shared(shortfall).of_array,
        lost_before=lost,
        erratic=erratic,
        size=np.where(erratic, power.size, size),
        lasted=lasted,
        **evidence,
    )


@dataclass
class _ByVoltage:
    off: Bools
    sound: Bools
    began: Floats  # s ago
    lost: Floats  # Wh since
    evidence: dict[str, Any]


def _by_voltage(frame: Frame) -> _ByVoltage:
    volts = frame.shared(voltage)
    module_off = any_of(frame, "module", frame.at("module").shared(modules).low)
    shorted = volts.off & (volts.shorted | module_off) & ~volts.undecided
    # This alert stays open until ModuleFault has had its time to take it over.
    known_short = volts.known_short | (frame.total(shorted, volts.fine) > SHORT_HOLD) & shorted
    off = volts.off & ~shorted & ~volts.undecided & ~known_short
    # A low voltage that comes back by itself before the clouds let it be judged was no short.
    unjudged = frame.last(volts.undecided & (volts.began > GAP), volts.off) > 0
    unjudged &= frame.since(shorted) > 2 * MINUTE
    ended = frame.since(volts.off)
    back = unjudged & volts.fine & (frame.since(volts.astray) >= 5) & (ended < GAP) & ~module_off
    off |= back & ~known_short
    # A slow device catches a hunting tracker at the right voltage now and then.
    settled = volts.fine & (ended > GAP / 2) & (frame.since(volts.astray) > 3 * frame.interval)
    # A stuck voltage is right now and then, as the modules cool. It must be seen to move.
    moved = volts.fine & (np.abs(frame.v_dc / frame.last("v_dc", off) - 1) > LEAST_MOVE)
    settled &= ~frame.latched(off & ~back, moved)
    # Beside a short, the voltage has been astray for longer than the tracker.
    own = np.minimum(volts.began, frame.since(known_short))
    lost = np.where(own < volts.began, 0.0, volts.lost)
    evidence = {
        "by_voltage": off,
        "volts": frame.last("v_dc", volts.off),
        "vmp": frame.last(volts.vmp, volts.off),
        "loss": frame.last(volts.loss, volts.off),
        "swings": volts.swinging,
    }
    return _ByVoltage(off, settled | known_short, own, lost, evidence)
