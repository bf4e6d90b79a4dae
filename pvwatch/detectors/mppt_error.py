"""MpptError: the inverter holds an MPP input off its maximum power point, or hunts about it.

It fires when a loss episode (diagnosis/episode.py) fits one of the MpptError rows of the naming
table (diagnosis/naming.py): the voltage is high, swings, or is low with the current up; or, where
it is not measured, the power keeps turning or comes back by itself.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule
from pvwatch.detectors.findings import HOLD, any_of, episode_verdict, is_idle, named
from pvwatch.detectors.module_fault import low_modules
from pvwatch.diagnosis.episode import PROBATION
from pvwatch.diagnosis.naming import Name
from pvwatch.engine.rules.api import IDLE

_VOLTAGE = (
    "{volts:.0f} V, where the maximum power point lies at {vmp:.0f} V. That costs {depth:.0%} at "
    "{light:.0f} W/m²"
)
_SUMMARIES = {
    Name.STUCK_HIGH: f"Stuck high at {_VOLTAGE}",
    Name.STUCK_LOW: f"Stuck low at {_VOLTAGE}. If it does not move, look for shorted modules",
    Name.HUNTING: f"Hunting about {_VOLTAGE}",
    Name.ERRATIC: "Power swings up and down at {light:.0f} W/m², {depth:.0%} low on average, and "
    "clouds do not explain it",
    Name.CAME_BACK: "Power was {depth:.0%} low and came back by itself, and clouds do not "
    "explain it",
}


def _summary(at: Mapping[str, Any]) -> str:
    values = {name: at[name] for name in ("volts", "light")} | {"depth": max(at["depth"], 0)}
    return _SUMMARIES[at["name"]].format(vmp=at["volts"] / at["voltage"], **values)


@rule(
    "MpptError",
    level="tracker",
    has=["yr", "output"],
    hold=HOLD,
    summary=_summary,
    explains=["StringMismatch", "Underperformance"],
    loses_energy=True,
    may_become=["ModuleFault"],
)
def mppt_error(frame: Frame, probation: float = PROBATION) -> Verdict:
    if is_idle(frame, named(frame, _SUMMARIES)):
        return IDLE
    found = episode_verdict(frame, _SUMMARIES, probation)
    one_module_is_low = any_of(frame, "module", frame.at("module").shared(low_modules))
    return replace(found, known=np.logical_and(found.known, ~one_module_is_low), anew=False)
