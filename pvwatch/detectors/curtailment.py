"""Curtailment: the inverter was told to give less than it could.

It fires when the output is at `p_limit`, the status says so, the grid's frequency or voltage is
high, or a battery is full and nothing may be exported, and if that costs something. Where nothing
is exported and there is no such signal, any loss is taken for curtailment.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import any_of, conditions, is_idle
from pvwatch.detectors.spells import once_a_day
from pvwatch.engine.rules.api import IDLE

BINDING = 0.02  # of P0 that the limit must cost; at night any limit is met
MAY_BIND = 0.05  # the same where no limit is reported: more than the expected power's own error


def _summary(at: Mapping[str, Any]) -> str:
    could = "" if np.isnan(at["possible"]) else f", where {at['possible']:.0f} W were possible"
    if at["guessed"]:
        why = "the site exports nothing, and there is no limit signal"
        return f"Possibly curtailed: {at['output']:.0f} W{could}; {why}"
    if at["by_frequency"]:
        why = f"by the grid, at {at['f_ac']:.2f} Hz"
    elif at["by_voltage"]:
        why = f"by the grid, at {at['v_ac']:.0f} V"
    elif at["by_battery"]:
        why = "the battery takes no more, and nothing is exported"
    elif np.isnan(at["p_limit"]):
        why = "its status says"
    else:
        why = (
            f"limit {at['p_limit']:.0f} W{', split among the inputs' * (at['limit_per_input'] > 0)}"
        )
    return f"Curtailed to {at['output']:.0f} W ({why}){could}"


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
    possible, limits = frame.normal._possible, frame.normal._limits
    possible = np.where(possible > limits.rating, limits.rating, possible)
    lost_power = possible - np.maximum(frame.output, 0.0)
    # A limit that is reported binds whenever it is met. The grid and a battery only may.
    cost = np.where(frame.has("yr") | limits.held_back, lost_power, frame.output)
    binding = cost > np.where(limits.held_back, MAY_BIND, BINDING) * frame.p0
    faulty, known = once_a_day(frame, "Curtailment", (told | guessed) & binding)
    if is_idle(frame, faulty):
        return IDLE
    return verdict(
        faulty,
        known,
        lost_power=np.where(told | guessed, lost_power, 0.0),
        possible=possible,
        guessed=guessed,
        **{why: getattr(limits, why) for why in ("by_frequency", "by_voltage", "by_battery")},
    )
