"""StringFailure: a string or an MPP input gives nothing.

It fires when a string's current, or an input's power, is next to nothing beside its peers. Without
those meters, it fires when a loss episode (diagnosis/episode.py) is a steady k/N of the power at
the usual voltage (diagnosis/naming.py), or when the input has lacked that share from the start.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors import as_found
from pvwatch.detectors.findings import (
    any_of,
    conditions,
    episode_verdict,
    expectation,
    is_idle,
    named,
    shortfall,
)
from pvwatch.detectors.peers import DEAD, comparable_strings
from pvwatch.diagnosis.conditions.excuses import LIT
from pvwatch.diagnosis.expectation import FAR_BELOW
from pvwatch.diagnosis.naming import MOST_FOR_SEVERAL, Name
from pvwatch.engine.normal.strings import WORKING
from pvwatch.engine.rules.api import IDLE
from pvwatch.physics.nameplate import USUAL_SHARE

DEAD_INPUT = 0.03  # of the best other, which may face the sun while this one lies in shade
HEALTHY_PLANT = (0.83, 1.05)  # the range of healthy plants, as a share of the nameplate


@rule(
    "StringFailure",
    level="string",
    needs=["i_dc"],
    hold="15s",
    summary="The string carries {i_dc:.2f} A, its peers {typical:.2f} A",
    explains=["StringMismatch", "Underperformance"],
    loses_energy=True,
    standing=True,
)
def string_failure(frame: Frame) -> Verdict:
    peers, normal = frame.normal._peers, frame.normal
    share = frame.i_dc / peers.best
    dead, comparable = share < DEAD, frame.shared(comparable_strings)
    if is_idle(frame, dead & comparable):
        return IDLE
    # What the peers give is what it would give, whatever the sensor or the nameplate say.
    tracker = frame.at("tracker")
    out = np.nan_to_num(tracker.gather("string", dead & (peers.best > 0)))
    healthy = normal.measured / np.maximum(1 - np.nan_to_num(out / tracker.string_count), DEAD)
    return verdict(
        dead,
        comparable & (dead | (share > WORKING)),
        lost_power=shortfall(frame, healthy),
        typical=peers.typical,
    )


def _by_power(at: Mapping[str, Any]) -> str:
    if at["input_dead"]:
        return f"The input gives {at['p_dc']:.0f} W, the best other {at['best']:.0%} of its rating"
    return (
        f"Power is {at['depth']:.0%} low at {at['light']:.0f} W/m² and stays so, "
        f"as if {at['strings_out']:.0f} of {at['string_count']:.0f} strings gave nothing"
    )


@string_failure.also("tracker", has=["output"], hold="15s", clear_after="2m", summary=_by_power)
def by_power(frame: Frame) -> Verdict:
    e, c = expectation(frame), conditions(frame)
    best = frame.gather("inverter", frame.at("inverter").gather("tracker", frame.ya, "max"))
    compared = (frame.tracker_count > 1) & (best > LIT) & ~(frame.yr < LIT) & ~c["snow"]
    dead, alive = compared & (frame.ya < DEAD_INPUT * best), compared & (frame.ya > WORKING * best)
    if is_idle(frame, dead | named(frame, [Name.STRING_FAILURE])):
        return IDLE
    found: Any = episode_verdict(frame, [Name.STRING_FAILURE])
    lost_power = shortfall(frame, np.where(np.isnan(e["expected"]), best, e["expected"]), dead)
    any_dead = any_of(frame.at("inverter"), "tracker", dead)
    return verdict(
        found.faulty | dead,
        found.known | dead | (alive & ~frame.has("yr")),
        began=np.where(dead, 0.0, found.began),
        anew=found.anew,
        lost_power=np.where(any_dead, lost_power, found.lost_power),
        lost_before=np.where(dead, 0.0, found.lost_before),
        **found.evidence | {"input_dead": dead, "best": best},
    )


@string_failure.also(
    "tracker",
    has=["yr", "output", "string_count"],
    labels={"against": "nameplate"},
    hold=as_found.HOLD,
    clear_after="1h",
    stops_learning=False,
    summary="From the start it has given {achieved:.0%} of its nameplate's power, as if {out:.0f} "
    "of {string_count:.0f} strings gave nothing. If they all work, check p0 and the sensor",
)
def from_the_start(frame: Frame) -> Verdict:
    if is_idle(frame, frame.normal.as_found < FAR_BELOW):
        return IDLE
    low, judged = as_found.far_below(frame)
    achieved, count = frame.normal.as_found, frame.normal._diagnosis.facts["unmeasured_strings"]
    out = np.rint((1 - achieved / USUAL_SHARE) * count)
    rest = achieved / (1 - out / count)
    fits = (rest > HEALTHY_PLANT[0]) & (rest < HEALTHY_PLANT[1]) & (count <= MOST_FOR_SEVERAL)
    lost_power = as_found.lost_power(frame)
    return verdict(low & fits, judged, lost_power=lost_power, achieved=achieved, out=out)
