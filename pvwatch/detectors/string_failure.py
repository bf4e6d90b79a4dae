"""StringFailure: a string or a DC input gives nothing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence import nameplate
from pvwatch.detectors.evidence.drop import drop
from pvwatch.detectors.evidence.evening import shadowlike
from pvwatch.detectors.evidence.lasting import lasting
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.peers import WORKING, peers
from pvwatch.detectors.evidence.repair import just_repaired
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.sight import LIT
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.strings import dropped_strings, strings_out
from pvwatch.detectors.evidence.timing import HOUR, MINUTE, Bools, any_of
from pvwatch.detectors.evidence.voltage import voltage

DEAD = 0.08  # of the best peer; in full shade a string still has the diffuse light, 12 % or more
SHADOW_PASSES = 5 * MINUTE  # in which a growing shadow may cost just what a string would
SOUND_PLANT = (0.83, 1.05)  # the range of sound plants, as a share of the nameplate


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
    others = frame.shared(peers)
    share = frame.i_dc / others.best
    dead = share < DEAD
    return verdict(
        dead,
        others.comparable & (dead | (share > WORKING)),
        lost_power=_of_dead_strings(frame, dead & others.comparable),
        typical=others.typical,
    )


def _of_dead_strings(frame: Frame, dead: Bools) -> Any:
    """What the peers give is what they would give, whatever the sensor or the nameplate say."""
    inverter, tracker = frame.at("inverter"), frame.at("tracker")
    out = tracker.gather("string", frame.last(dead, frame.shared(peers).comparable) > 0)
    watts = np.nan_to_num(tracker.ya, nan=1.0) * tracker.p0
    missing = np.nan_to_num(watts * out / (tracker.string_count - out), posinf=0.0)
    gain = 1 + np.nan_to_num(
        inverter.gather("tracker", missing) / inverter.gather("tracker", watts)
    )
    output = np.maximum(inverter.output, 0.0)
    return frame.normal.limited(output * gain) - frame.normal.limited(output)


def _by_power(at: Mapping[str, Any]) -> str:
    if at["input_dead"]:
        return f"The input gives {at['p_dc']:.0f} W, the best other {at['best']:.0%} of its rating"
    return (
        f"Power is {at['size']:.0%} low at {at['poa_global']:.0f} W/m² and stays so, "
        f"as if {at['out']:.0f} of {at['string_count']:.0f} strings gave nothing"
    )


@string_failure.also("tracker", has=["output"], hold="100s", clear_after="2m", summary=_by_power)
def by_power(frame: Frame) -> Verdict:
    sudden, slow = frame.shared(drop), frame.shared(lasting)
    throttled = any_of(frame, "inverter", frame.at("inverter").shared(limits).unsignalled)
    allowed = ~throttled & _voltage_fits(frame)
    fresh_out = np.where(allowed, frame.shared(dropped_strings), 0.0)
    # A loss whose start was seen is named by that, since the level before it is known best.
    named = frame.last(fresh_out, sudden.proven)
    slow_out = np.where(allowed & ~sudden.standing, strings_out(frame, slow.size, 0.015), 0.0)
    by_drop = (sudden.low & (fresh_out > 0)) | (sudden.still & ~sudden.low & (named > 0))
    by_drop &= ~(frame.shared(shadowlike) & (sudden.lasted < SHADOW_PASSES))
    by_normal = slow.proven & (slow_out > 0) & ~frame.shared(just_repaired)

    best = frame.gather("inverter", frame.at("inverter").gather("tracker", frame.ya, "max"))
    compared = (frame.tracker_count > 1) & (best > LIT) & ~(frame.yr < LIT) & ~frame.shared(snow)
    input_dead = compared & (frame.ya < DEAD * best)
    input_alive = compared & (frame.ya > WORKING * best) & ~frame.has("yr")

    faulty = by_drop | by_normal | input_dead
    healthy = ((sudden.fine | slow.fine) & ~sudden.unmended & ~slow.standing) | input_alive
    healthy |= (
        compared
        & (frame.ya > WORKING * best)
        & (frame.since(input_dead) < frame.since(by_drop | by_normal))
    )
    # Clouds or a limit may have hidden the loss for a while, and it is still the same one.
    again = sudden.standing & ~sudden.distinct & (sudden.lasted < HOUR)
    began = np.where(again, np.fmax(sudden.lasted, sudden.began), sudden.began)
    return verdict(
        faulty,
        faulty | healthy,
        began=np.where(by_normal, slow.began, np.where(sudden.low, began, 0.0)),
        anew=sudden.distinct & (fresh_out > 0) & (sudden.began > 100),
        lost_power=frame.at("inverter").shared(shortfall).of_array,
        lost_before=np.where(by_normal, slow.lost, np.nan_to_num(sudden.lost)),
        size=np.where(by_normal, slow.size, frame.last(sudden.size, sudden.low)),
        out=np.where(by_normal, slow_out, frame.last(fresh_out, fresh_out > 0)),
        input_dead=input_dead,
        best=best,
    )


def _voltage_fits(frame: Frame) -> Bools:
    """An open string leaves the voltage as it is."""
    if not frame.has("v_dc").any():
        return np.ones(frame.shape, bool)
    return ~(frame.since(frame.shared(voltage).loss > 0.03) < 5)


def missing_from_the_start(frame: Frame) -> Any:
    """How many strings a plant that has always been low seems to lack; 0 if none fits."""
    achieved, count = frame.shared(nameplate.as_found).achieved, frame.string_count
    out = np.rint((1 - achieved / nameplate.USUAL) * count)
    rest = achieved / (1 - out / count)
    fits = (rest > SOUND_PLANT[0]) & (rest < SOUND_PLANT[1]) & (count <= 4)
    return np.where(fits & _voltage_fits(frame), strings_out(frame, out / count, 0.0), 0.0)


@string_failure.also(
    "tracker",
    needs=["yr"],
    has=["output", "string_count"],
    labels={"against": "nameplate"},
    hold=nameplate.HOLD,
    clear_after=HOUR,
    stops_learning=False,
    summary="From the start it has given {achieved:.0%} of its nameplate's power, as if {out:.0f} "
    "of "
    "{string_count:.0f} strings gave nothing. If they all work, check p0 and the sensor",
)
def from_the_start(frame: Frame) -> Verdict:
    found, out = frame.shared(nameplate.as_found), missing_from_the_start(frame)
    faulty = found.low & (out > 0)
    lost_power = nameplate.lost_power(frame.at("inverter"))
    return verdict(
        faulty,
        faulty | found.fine,
        began=found.began,
        lost_power=lost_power,
        achieved=found.achieved,
        out=out,
    )
