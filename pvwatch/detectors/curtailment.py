"""Curtailment: the inverter was told to give less than it could."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.drop import drop
from pvwatch.detectors.evidence.lasting import lasting
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.nameplate import FAR_BELOW
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.timing import any_of

BINDING = 0.02  # of P0 that the limit must cost; at night any limit is met


def _summary(at: Mapping[str, Any]) -> str:
    could = "" if np.isnan(at["possible"]) else f", where {at['possible']:.0f} W were possible"
    if at["guessed"]:
        why = "the site exports nothing, and there is no limit signal"
        return f"Possibly curtailed: {at['output']:.0f} W{could}; {why}"
    limit = "its status says" if np.isnan(at["p_limit"]) else f"limit {at['p_limit']:.0f} W"
    return f"Curtailed to {at['output']:.0f} W ({limit}){could}"


@rule(
    "Curtailment",
    needs=["output"],
    hold="30s",
    clear_after="5m",
    severity="info",
    summary=_summary,
    loses_energy=True,
)
def curtailment(frame: Frame) -> Verdict:
    held, tracker = frame.shared(limits), frame.at("tracker")
    possible = np.fmin(
        frame.shared(shortfall).possible, np.where(np.isnan(frame.yr), np.nan, frame.pac_max)
    )
    lost_power = possible - np.maximum(frame.output, 0.0)
    binding = np.where(frame.has("yr"), lost_power, frame.output) > BINDING * frame.p0
    sudden, slow = tracker.shared(drop), tracker.shared(lasting)
    low = (
        sudden.low
        | sudden.still
        | slow.low
        | (slow.achieved < FAR_BELOW)
        | tracker.shared(sight).stopped
    )
    guessed = held.unsignalled & any_of(frame, "tracker", low)
    curtailed = (held.curtailed & binding) | guessed
    # A house may take all there is for a while, and that is still the same spell.
    between = ~curtailed & (frame.since(guessed) < 45 * 60)
    return verdict(curtailed, ~between, lost_power=lost_power, possible=possible, guessed=guessed)
