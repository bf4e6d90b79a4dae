"""Small ways of looking back, built from the frame's own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvwatch import Frame

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
RESPITE = MINUTE  # of sound time, after which a fault that shows again has relapsed
LEAST_RELAPSING = 5 * MINUTE  # of faulty time; less is no pattern
PROBATION = HOUR  # of sound time; a bank of clouds can hide a hunting tracker for nearly so long


def age(frame: Frame, active: Any, reset: Any) -> Floats:
    """Seconds since the first active step after the last reset; 0 before there is one."""
    return np.maximum(frame.total(frame.latched(active, reset), reset) - frame.step, 0.0)


def readings(frame: Frame, active: Any, reset: Any) -> Floats:
    """How many fresh readings were active since the last reset. A held one is no new evidence."""
    return frame.total(active & frame.fresh, reset) / frame.step


def on_probation(
    frame: Frame, faulty: Bools, healthy: Bools, probation: float, relapses: int = 1
) -> Bools:
    """The fault has come back that often, so a short respite must not close its alert."""
    sound = frame.total(healthy, faulty)
    over = sound >= probation
    lasted = frame.total(faulty, over)
    again = faulty & (lasted > frame.step) & (frame.ago(sound, frame.step) >= RESPITE)
    return (frame.total(again, over) >= relapses * frame.step) & (lasted >= LEAST_RELAPSING)


def any_of(frame: Frame, level: str, condition: Any) -> Bools:
    """Whether it holds for the unit's ancestor at that level, or for one of its descendants."""
    return frame.gather(level, condition, "max") > 0


def all_of(frame: Frame, level: str, condition: Any) -> Bools:
    return frame.gather(level, condition, "min") > 0
