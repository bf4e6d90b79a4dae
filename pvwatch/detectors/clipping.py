"""Clipping: the generator could give more than the inverter takes."""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.drop import drop
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.timing import any_of

FLAT = 0.012  # the output's range at a limit, meter noise included
MORE_LIGHT = 1.025  # than when it first reached this output


@rule(
    "Clipping",
    needs=["output"],
    has=["yr"],
    hold="1m",
    clear_after="15m",
    severity="info",
    summary="Output is at the inverter's limit, {output:.0f} W, at {poa_global:.0f} W/m²",
    loses_energy=True,
)
def clipping(frame: Frame) -> Verdict:
    held, cost = frame.shared(limits), frame.shared(shortfall)
    output = frame.output
    # Without pac_max: the output stays at its highest, flat, though the light has grown.
    promised = frame.gather("tracker", frame.normal.nameplate, "max")
    smooth, window = frame.mean("output", "10s"), max(30, 3 * frame.step)
    flat = held.at_ceiling & (frame.min(smooth, window) > (1 - FLAT) * frame.max(smooth, window))
    best = frame.max(np.where(flat, smooth / frame.max(promised, window + 20), np.nan), "3h")
    grown = best * frame.min(promised, window) > MORE_LIGHT * smooth
    normal = frame.normal
    below_normal = any_of(
        frame, "tracker", normal.measured < 0.95 * normal.usual * normal.nameplate
    )
    hidden = flat & (smooth > (1 - FLAT) * held.highest) & (grown | below_normal)
    hidden &= ~any_of(frame, "tracker", frame.at("tracker").shared(drop).standing)
    at_rating = held.at_rating & (output > 0.985 * frame.pac_max)
    clipped = (at_rating | hidden) & ~held.curtailed
    lost_power = np.where(held.at_ceiling, np.maximum(cost.possible - output, 0.0), 0.0)
    return verdict(clipped, lost_power=lost_power)
