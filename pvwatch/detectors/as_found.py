"""An MPP input that has been far below its nameplate from its first bright day."""

from pvwatch import Frame
from pvwatch.detectors.findings import shortfall
from pvwatch.diagnosis.expectation import FAR_BELOW
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.physics.nameplate import USUAL_SHARE

HOLD = "30m"


def far_below(tracker: Frame) -> tuple[Bools, Bools]:
    """Where it is far below, and where that can be judged: not while a newer loss lasts."""
    normal = tracker.normal
    judged = normal.conditions.comparable & (normal.as_found > 0) & ~normal._in_loss
    return judged & (normal.as_found < FAR_BELOW) & ~normal.accepted, judged


def lost_power(frame: Frame) -> Floats:
    return shortfall(frame, USUAL_SHARE * frame.normal.nameplate, frame.normal.as_found < FAR_BELOW)
