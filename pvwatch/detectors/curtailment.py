"""Curtailment: the inverter was told to give less than it could.

It fires when the output is at `p_limit`, or the status says so, and the limit costs something. At a
site that exports nothing and has no such signal, any loss is taken for curtailment.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import any_of, conditions
from pvwatch.detectors.spells import once_a_day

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
    told, guessed = (
        any_of(frame, "tracker", conditions(frame)[n]) for n in ("curtailed", "throttled")
    )
    possible = frame.normal._possible
    possible = np.where(possible > frame.pac_max, frame.pac_max, possible)
    lost_power = possible - np.maximum(frame.output, 0.0)
    binding = np.where(frame.has("yr"), lost_power, frame.output) > BINDING * frame.p0
    return verdict(
        *once_a_day(frame, "Curtailment", (told | guessed) & binding),
        lost_power=np.where(told | guessed, lost_power, 0.0),
        possible=possible,
        guessed=guessed,
    )
