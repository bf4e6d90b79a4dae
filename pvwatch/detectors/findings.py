"""How the detectors read the diagnosis. `diagnosis/naming.py` says which loss gets which name."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvwatch import Frame, Verdict, verdict
from pvwatch.detectors.mounts import may_be_the_mount
from pvwatch.diagnosis.basics import HOUR
from pvwatch.diagnosis.conditions.excuses import LIT, STOPPED
from pvwatch.diagnosis.episode import PROBATION, State
from pvwatch.diagnosis.naming import Name
from pvwatch.diagnosis.state import FIRST, FURTHER
from pvwatch.engine.input.samples import Bools, Floats, Ints

HOLD = "5s"  # the episode has already outlasted whatever could feign a loss
EFFICIENCY = 0.96  # of a usual inverter, for energy that is known only as DC
EVIDENCE = ("name", "struck", "depth", "strings_out", "volts", "voltage")


def is_idle(frame: Frame, faulty: Bools) -> bool:
    """Nothing is faulty, and no alert waits to be cleared. The detector may then answer `IDLE`.

    That saves working out what is healthy, the evidence and the cost. So whatever remembers must
    come before: state machines, windows, `shared`, and the first use of a normalized quantity.
    """
    return frame._block.may_idle and not faulty.any()


def any_of(frame: Frame, level: str, condition: ArrayLike) -> Bools:
    """Whether it holds for the unit's ancestor at that level, or for one of its descendants."""
    return frame.gather(level, condition, "max") > 0


def all_of(frame: Frame, level: str, condition: ArrayLike) -> Bools:
    return frame.gather(level, condition, "min") > 0


def among(frame: Frame, where: ArrayLike, values: ArrayLike, how: str) -> Floats:
    """The "min", "median" or "max" over those of the unit's MPP inputs `where` something holds."""
    return frame.gather("tracker", np.where(where, values, np.nan), how)


def judged(frame: Frame, faulty: Any, healthy: Any, since: ArrayLike, **more: Any) -> Verdict:
    """A verdict that cannot tell where it is neither. `since` is the fault's Unix time."""
    return verdict(faulty, faulty | healthy, began=np.nan_to_num(frame.time - since), **more)


def expectation(frame: Frame) -> Any:
    """`diagnosis.expectation.Expectation`, over (step, MPP input)."""
    return frame.normal._trace.expectation


def conditions(frame: Frame) -> Any:
    """`diagnosis.conditions.Conditions`, over (step, MPP input)."""
    return frame.normal._trace.conditions


def shortfall(frame: Frame, expected: Floats, where: ArrayLike = True) -> Floats:
    """Each inverter's W that its inputs give less than the `expected` ya, within its limit.

    Both sides go through one efficiency curve, so that its error cancels.
    """
    normal = frame.normal
    could = normal._output_of(np.where(where, expected, normal.measured))
    return normal.limited(could) - normal.limited(normal._output_of(normal.measured))


def named(tracker: Frame, names: Collection[int]) -> Bools:
    """Where a loss has one of these names. Nowhere else can `episode_verdict` be faulty."""
    mine = _among(tracker.shared(_names), names)
    return mine[..., FIRST] | mine[..., FURTHER]


def episode_verdict(
    tracker: Frame, names: Collection[int], probation: ArrayLike = PROBATION
) -> Verdict:
    """Faulty while a loss of one of these names is seen, and healthy after its probation.

    `probation` scales each of the episode's probations. The evidence is
    that of the newer loss, if one came on top of another.
    """
    findings, mine = tracker.normal._trace.findings, _among(tracker.shared(_names), names)
    state = np.array(findings["state"])
    shows = mine & (((state == State.LOSS) & findings["judged"]) | (findings["announce_for"] > 0))
    scale = np.asarray(probation)[..., None] / PROBATION
    served = (state != State.LOSS) & (findings["healthy_for"] >= findings["probation"] * scale)
    over = np.where(mine | (state < State.LOSS), served, True)
    faulty = (shows[..., FIRST] | shows[..., FURTHER]) & ~tracker.shared(may_be_the_mount)
    healthy = over[..., FIRST] & over[..., FURTHER] & findings["judged"][..., FIRST]

    further = mine[..., FURTHER]
    found = {
        field: np.where(further, findings[field][..., FURTHER], findings[field][..., FIRST])
        for field in ("began", "latest", "lost", *EVIDENCE)
    }
    began, latest, lost = found.pop("began"), found.pop("latest"), found.pop("lost")
    relapse = (np.asarray(probation) < PROBATION) & (latest > began)  # with an alert of its own
    return judged(
        tracker,
        faulty,
        healthy,
        np.where(relapse, latest, began),
        anew=further,
        lost_power=tracker.shared(_lost_power),
        lost_before=np.where(relapse, 0.0, lost) * EFFICIENCY * tracker.p0 / HOUR,
        light=1000 * expectation(tracker)["light"],
        **found,
    )


def _among(found: Ints, names: Collection[int]) -> Bools:
    return np.asarray(np.array([name in names for name in range(len(Name))]).take(found))


def _names(tracker: Frame) -> Ints:
    tracker.shared(may_be_the_mount)  # It remembers, so it must also run while all are idle.
    return np.array(tracker.normal._trace.findings["name"])


def _lost_power(tracker: Frame) -> Floats:
    """What weak strings take is theirs, and is booked by their own alerts."""
    normal = tracker.normal
    found = normal._trace.findings
    in_loss = found["state"] == State.LOSS
    if not in_loss.any():
        return np.zeros(tracker.at("inverter").shape)
    # In dim light the expectation is vaguer than the share that the fault was seen to take.
    left = np.where(in_loss, np.clip(1 - found["depth"], STOPPED, 1), 1).prod(axis=-1)
    dim = expectation(tracker)["light"] < LIT
    could = np.where(dim, normal.measured / left, normal.expected * normal._peers.left)
    return shortfall(tracker, could, in_loss.any(axis=-1))
