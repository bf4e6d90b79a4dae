"""MountFault: a row on a single-axis mount is stuck, or off its angle. MountStow: all of them are.

With `mount_angle`, it fires when the row has been 10° off for five minutes, and that costs light.
Without, it fires when half an hour of power fits one fixed angle (mount_fit.py).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import is_idle, shortfall
from pvwatch.detectors.mounts import OFF, rows
from pvwatch.engine.rules.api import IDLE

SYMPTOMS = ["Underperformance", "Shading"]


def _summary(at: Mapping[str, Any]) -> str:
    where = f"at {at['angle']:.0f}°, where {at['ideal']:.0f}° would face the sun"
    if np.isnan(at["mount_angle"]):
        return f"Its power is that of a row stuck {where}"
    if abs(at["angle"] + at["ideal"]) < OFF / 2:
        return f"The row stands {where}. If it does face the sun, give mount_angle `scale: -1`"
    return f"The row stands {where}"


@rule(
    "MountFault",
    level="tracker",
    has=["max_angle"],
    hold="5m",
    clear_after="10m",
    summary=_summary,
    explains=SYMPTOMS,
    loses_energy=True,
)
def mount_fault(frame: Frame) -> Verdict:
    found = frame.shared(rows)
    faulty = found.off & ~found.stowed
    if is_idle(frame, faulty):
        return IDLE
    return verdict(
        faulty,
        faulty | found.on,
        lost_power=shortfall(frame, found.possible, found.astray),
        angle=found.angle,
        ideal=found.ideal,
    )


@rule(
    "MountStow",
    level="site",
    has=["row_count"],
    hold="5m",
    clear_after="10m",
    severity="info",
    summary="All rows stand at about {angle:.0f}°, as they do in wind, hail or snow",
    explains=SYMPTOMS,
    loses_energy=True,
)
def mount_stow(frame: Frame) -> Verdict:
    tracker = frame.at("tracker")
    found = tracker.shared(rows)
    stowed = frame.gather("tracker", found.stowed & found.off, "max") > 0
    if is_idle(frame, stowed):
        return IDLE
    return verdict(
        stowed,
        stowed | (frame.gather("tracker", found.on & tracker.has("max_angle"), "max") > 0),
        lost_power=shortfall(tracker, found.possible, found.stowed),
        angle=frame.gather("tracker", found.angle, "median"),
    )
