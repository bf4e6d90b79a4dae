"""The minutes after a repair, in which the mean power still holds the fault."""

from pvwatch import Frame
from pvwatch.detectors.evidence.lasting import WINDOW
from pvwatch.detectors.evidence.peers import WORKING, peers
from pvwatch.detectors.evidence.timing import Bools, any_of
from pvwatch.detectors.evidence.voltage import voltage


def dead_string(tracker: Frame) -> Bools:
    string = tracker.at("string")
    others = string.shared(peers)
    return any_of(tracker, "string", others.comparable & (string.i_dc < WORKING * others.best))


def just_repaired(tracker: Frame) -> Bools:
    """Currents and voltage show a repair at once; under clouds, the power does not."""
    broken = tracker.shared(dead_string)
    if tracker.has("v_dc").any():
        broken = broken | tracker.shared(voltage).off
    return ~broken & (tracker.since(broken) < WINDOW)
