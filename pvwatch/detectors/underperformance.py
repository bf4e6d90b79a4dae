"""Underperformance: a loss with no more precise name.

It has three forms, with labels of their own, so that one that stands hides none of the others.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence import nameplate
from pvwatch.detectors.evidence.drop import PROVEN_AFTER, drop
from pvwatch.detectors.evidence.evening import shadowlike
from pvwatch.detectors.evidence.lasting import LEAST_LOSS, lasting
from pvwatch.detectors.evidence.level import level
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.peers import WORKING, peers
from pvwatch.detectors.evidence.repair import just_repaired
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.strings import dropped_strings
from pvwatch.detectors.evidence.timing import DAY, HOUR, Bools, Floats, all_of, any_of


def _summary(at: Mapping[str, Any]) -> str:
    against = "what it gave just before" if at["sudden"] else "its normal"
    causes = []
    if not at["has_voltage"]:
        causes += ["a tracker off its maximum power point", "shorted modules"]
    if not at["has_currents"]:
        causes.append("dead strings")
    if not at["has_dc"]:
        causes.append("the inverter's conversion")
    causes += [
        "derating or an unreported limit",
        "a bad contact" if at["sudden"] else "dirt",
        "new shade",
    ]
    return (
        f"Power is {at['size']:.0%} below {against} at {at['poa_global']:.0f} W/m², and clouds do "
        "not "
        f"explain it. Candidates: {', '.join(causes)}"
    )


def _lowest_yet(tracker: Frame) -> Bools:
    """A loss that varies with light and heat falls again and again, and that is no news."""
    sudden = tracker.shared(drop)
    left = np.where(sudden.proven, tracker.shared(level).share * (1 - sudden.size), np.nan)
    lowest = tracker.last(tracker.min(left, DAY), sudden.began == 0)
    return ~(left > (1 - LEAST_LOSS) * lowest)


def _accounted_for(tracker: Frame) -> Floats:
    """The share of the power that dead strings take, or a sudden loss that still stands."""
    sudden, string = tracker.shared(drop), tracker.at("string")
    others = string.shared(peers)
    dead = string.last(string.i_dc < WORKING * others.best, others.comparable) > 0
    by_drop = np.where(sudden.standing, tracker.last(sudden.size, sudden.proven), 0.0)
    return np.fmax(tracker.gather("string", dead) / tracker.string_count, by_drop)


@rule(
    "Underperformance",
    needs=["yr"],
    has=["output"],
    hold=PROVEN_AFTER,
    clear_after="2m",
    summary=_summary,
    loses_energy=True,
    vague=True,
)
def underperformance(frame: Frame) -> Verdict:
    tracker = frame.at("tracker")
    sudden, slow = tracker.shared(drop), tracker.shared(lasting)
    unshaded = ~tracker.shared(shadowlike)
    fresh, still = sudden.low & unshaded, sudden.still & unshaded
    lasts = slow.proven & ~tracker.shared(just_repaired)
    by_normal = lasts & ~fresh & ~still
    faulty = fresh | still | lasts
    healthy = (sudden.fine | slow.fine) & ~sudden.unmended & ~slow.standing
    further = sudden.distinct & _lowest_yet(tracker)
    # A loss that struck in poor light is proven against the normal only on a later day.
    deeper = slow.deeper & by_normal & (slow.size > _accounted_for(tracker) + LEAST_LOSS)

    def worst(values: Any) -> Any:
        return np.nan_to_num(frame.gather("tracker", np.where(faulty, values, np.nan), "max"))

    low = any_of(frame, "tracker", faulty) & ~frame.shared(limits).unsignalled
    return verdict(
        low,
        low | all_of(frame, "tracker", healthy),
        began=worst(np.where(fresh, sudden.began, np.where(lasts, slow.began, 0.0))),
        anew=worst((further & (tracker.shared(dropped_strings) == 0)) | deeper) > 0,
        lost_power=frame.shared(shortfall).of_array,
        lost_before=worst(np.where(by_normal, slow.lost, sudden.lost)),
        size=worst(np.where(by_normal, slow.size, tracker.last(sudden.size, sudden.low))),
        sudden=worst(~by_normal) > 0,
        has_voltage=frame.has("v_dc"),
        has_dc=frame.has("ya"),
        has_currents=any_of(frame, "string", frame.at("string").has("i_dc")),
    )


@underperformance.also(
    "inverter",
    needs=["yr"],
    has=["output"],
    labels={"against": "nameplate"},
    hold=nameplate.HOLD,
    clear_after=3 * HOUR,
    stops_learning=False,
    summary="From the start it has given {achieved:.0%} of its nameplate's power. Candidates: a "
    "wrong "
    "p0, a sensor that reads high or lies in another plane, dead strings, dirt. If it is as it "
    "should be, run `pvwatch accept`",
)
def from_the_start(frame: Frame) -> Verdict:
    found = frame.at("tracker").shared(nameplate.as_found)
    low = any_of(frame, "tracker", found.low) & ~frame.shared(limits).unsignalled
    return verdict(
        low,
        low | all_of(frame, "tracker", found.fine),
        began=np.nan_to_num(frame.gather("tracker", found.began, "max")),
        lost_power=nameplate.lost_power(frame),
        achieved=frame.gather("tracker", found.achieved, "min"),
    )


@underperformance.also(
    "inverter",
    has=["yr", "output"],
    labels={"against": "history"},
    hold=0,
    clear_after=0,
    stops_learning=False,  # the test needs the days to go on; it keeps them from being learned
    summary="For {days:.0f} days power has been {size:.1%} below its learned normal. Candidates: "
    "dirt, "
    "a failed module or bypass diode, a drifting sensor. If it is to stay so, run `pvwatch accept`",
)
def drifted(frame: Frame) -> Verdict:
    normal, zeros = frame.normal, np.zeros(frame.shape)
    size = frame.gather("tracker", normal.drift, "max") + zeros
    began = frame.time - frame.gather(
        "tracker", np.where(normal.drift > 0, normal.drift_began, np.nan), "min"
    )
    return verdict(
        size > 0,
        ~np.isnan(size),
        began=np.nan_to_num(began),
        lost_before=frame.gather("tracker", normal.drift_lost),
        size=size,
        days=began / 86400,
    )
