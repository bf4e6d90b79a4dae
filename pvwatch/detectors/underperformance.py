"""Underperformance: a loss with no more precise name.

It has five forms, with labels of their own, so that one that stands hides none of the others:

    an inverter                     has a loss episode (diagnosis/episode.py) with no other alert
    an inverter, against history    has fallen short for days (diagnosis/drift.py)
    an inverter, against nameplate  has been far below it from the start (as_found.py)
    a sensor                        most of its inverters share a loss (diagnosis/neighbours.py)
    a sensor, against history       most of them have fallen short for days
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors import as_found
from pvwatch.detectors.findings import (
    HOLD,
    all_of,
    among,
    any_of,
    episode_verdict,
    expectation,
    is_idle,
    named,
    shortfall,
)
from pvwatch.detectors.mounts import may_be_the_mount
from pvwatch.diagnosis.basics import DAY
from pvwatch.diagnosis.episode import State
from pvwatch.diagnosis.expectation import FAR_BELOW
from pvwatch.diagnosis.naming import Name
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.rules.api import IDLE

_ANY_NAME = set(Name) - {Name.NONE}
_SHARED = "Candidates: dirt, a limit for the whole plant, a sensor that reads high"
_ACCEPT = "If it is to stay so, run `pvwatch accept`"


def _summary(at: Mapping[str, Any]) -> str:
    causes = []
    if not at["has_voltage"]:
        causes += ["a tracker off its maximum power point", "shorted modules"]
    if not at["has_currents"]:
        causes.append("dead strings")
    if not at["has_dc"]:
        causes.append("the inverter's conversion")
    causes += [
        "derating or an unreported limit",
        "a bad contact" if at["struck"] else "dirt",
        "new shade",
    ]
    return (
        f"Power is {at['depth']:.0%} below its normal at {at['light']:.0f} W/m², and clouds do not "
        f"explain it. Candidates: {', '.join(causes)}"
    )


@rule(
    "Underperformance",
    has=["p_expected", "output"],
    hold=HOLD,
    clear_after="2m",
    summary=_summary,
    loses_energy=True,
    vague=True,
)
def underperformance(frame: Frame) -> Verdict:
    """Faulty for a loss of any name. The detector of a sharper name explains it, if it is on."""
    if is_idle(frame, named(frame.at("tracker"), _ANY_NAME)):
        return IDLE
    found: Any = episode_verdict(frame.at("tracker"), _ANY_NAME)
    age = among(frame, found.faulty, found.began, "min")
    newest = found.faulty & (found.began == frame.at("tracker").gather("inverter", age))

    def of_newest(values: Any) -> Floats:
        return np.nan_to_num(among(frame, newest, values, "max"))

    faulty = any_of(frame, "tracker", found.faulty)
    unused = frame.normal.conditions.stopped  # an input that is out does not keep the alert open
    healthy = all_of(frame, "tracker", found.known | unused) & any_of(frame, "tracker", found.known)
    return verdict(
        faulty,
        faulty | healthy,
        began=np.nan_to_num(age),
        anew=True,  # A new loss gets an alert, even if one that would explain it is older.
        lost_power=found.lost_power,
        lost_before=of_newest(found.lost_before),
        has_voltage=frame.has("v_dc"),
        has_dc=frame.has("ya"),
        has_currents=any_of(frame, "string", frame.at("string").has("i_dc")),
        **{name: of_newest(found.evidence[name]) for name in ("depth", "light", "struck")},
    )


@underperformance.also(
    "inverter",
    has=["yr", "output"],
    labels={"against": "nameplate"},
    hold=as_found.HOLD,
    clear_after="3h",
    stops_learning=False,
    summary="From the start it has given {achieved:.0%} of its nameplate's power. Candidates: a "
    f"wrong p0, a sensor that reads high or lies in another plane, dead strings, dirt. {_ACCEPT}",
)
def from_the_start(frame: Frame) -> Verdict:
    if is_idle(frame, frame.normal.as_found < FAR_BELOW):
        return IDLE
    low, judged = as_found.far_below(frame.at("tracker"))
    faulty = any_of(frame, "tracker", low)
    return verdict(
        faulty,
        faulty | all_of(frame, "tracker", judged),
        lost_power=as_found.lost_power(frame),
        achieved=frame.gather("tracker", frame.normal.as_found, "min"),
    )


@underperformance.also(
    "inverter",
    has=["yr", "output"],
    labels={"against": "history"},
    hold=0,
    clear_after=0,
    stops_learning=False,  # the test needs the days to go on; it keeps them from being learned
    summary="For {days:.0f} days power has been {depth:.1%} below its learned normal. Candidates: "
    f"dirt, a failed module or bypass diode, a drifting sensor. {_ACCEPT}",
)
def drifted(frame: Frame) -> Verdict:
    normal = frame.normal
    if is_idle(frame, normal.drift > 0):
        return IDLE
    depth = frame.gather("tracker", normal.drift, "max") + np.zeros(frame.shape)
    began = among(frame, normal.drift > 0, normal.drift_began, "min")
    return verdict(
        depth > 0,
        ~np.isnan(depth),
        began=np.nan_to_num(frame.time - began),
        lost_power=shortfall(frame, normal.expected, normal.drift > 0),
        lost_before=frame.gather("tracker", normal.drift_lost),
        depth=depth,
        days=(frame.time - began) / DAY,
    )


@underperformance.also(
    "sensor",
    has=["yr"],
    summary="Most of this sensor's inverters are {depth:.0%} below their normal. " + _SHARED,
)
def shared(frame: Frame) -> Verdict:
    found = frame.normal._trace.shared
    in_loss = found["state"] == State.LOSS
    if is_idle(frame, in_loss):
        return IDLE
    affected = frame.at("tracker").gather("sensor", in_loss) > 0
    by_mount = any_of(frame, "tracker", frame.at("tracker").shared(may_be_the_mount))
    return verdict(
        in_loss,
        found["judged"] & (found["state"] != State.RECOVERING) & ~(in_loss & by_mount),
        began=np.nan_to_num(frame.time - found["began"]),
        lost_power=shortfall(frame, expectation(frame)["baseline"], affected),
        depth=found["depth"],
    )


@underperformance.also(
    "sensor",
    has=["yr"],
    labels={"against": "history"},
    hold=0,
    clear_after=0,
    stops_learning=False,
    summary="For {days:.0f} days most of this sensor's inverters have been {depth:.1%} below their "
    f"learned normal. {_SHARED}. {_ACCEPT}",
)
def shared_drift(frame: Frame) -> Verdict:
    normal, drift = frame.normal, frame.normal._diagnosis.sensors.drift
    if is_idle(frame, drift["loss"] > 0):
        return IDLE
    depth, age = drift["loss"] + np.zeros(frame.shape), frame.time - drift["began"]
    of_inputs = frame.at("tracker").gather("sensor", drift["loss"])
    return verdict(
        depth > 0,
        drift["days"] + drift["total"] > 0,
        began=np.nan_to_num(age),
        lost_power=shortfall(frame, normal.expected, of_inputs > 0),
        depth=depth,
        days=age / DAY,
    )
