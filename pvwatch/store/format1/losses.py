"""Gives the diagnosis an episode for each loss that has an open alert of format 1.

Of that state, only an alert's summary says how deep the loss is. Its wording is that of format 1,
which no longer changes.
"""

import re
from typing import Any

import numpy as np

from pvwatch.diagnosis.episode import PASSING, PERSISTENT_LOSS, Episode, State
from pvwatch.diagnosis.expectation import Learned
from pvwatch.diagnosis.loss import Finding
from pvwatch.diagnosis.naming import YOUNG, Name
from pvwatch.diagnosis.signature import FIRST_READINGS, Signature
from pvwatch.diagnosis.state import FIRST, FURTHER
from pvwatch.physics.nameplate import USUAL_SHARE
from pvwatch.store.format1.records import Records

# By the alert's name and the start of its summary. Other alerts need no episode.
_NAMES = {
    ("Underperformance", "Power is"): Name.UNDERPERFORMANCE,
    ("StringFailure", "Power is"): Name.STRING_FAILURE,
    ("ModuleFault", "The tracker"): Name.MODULE_FAULT,
    ("MpptError", "Stuck low"): Name.STUCK_LOW,
    ("MpptError", "Stuck high"): Name.STUCK_HIGH,
    ("MpptError", "Hunting"): Name.HUNTING,
    ("MpptError", "Power swings"): Name.ERRATIC,
}


def share_in(summary: str) -> float:
    """The first percentage in it."""
    found = re.search(r"(-?\d+)%", summary)
    return int(found[1]) / 100 if found else np.nan


def begin_episode(rule: str, alert: dict[str, Any], unit: int, new: Records) -> None:
    """On that MPP input. If it is healthy, the episode ends after a few readings."""
    summary = alert["summary"]
    names = (name for (r, start), name in _NAMES.items() if r == rule and summary.startswith(start))
    episodes, signs, findings = (
        new.of("tracker", f"diagnosis/{name}", kind, 2).view(np.recarray)[unit]
        for name, kind in (("episodes", Episode), ("signatures", Signature), ("findings", Finding))
    )
    layer = FURTHER if episodes[FIRST].state == State.LOSS else FIRST
    if (name := next(names, None)) is None or episodes[layer].state == State.LOSS:
        return
    e, sign, found = episodes[layer], signs[layer], findings[layer]

    e.state = found.state = State.LOSS
    e.began = found.began = found.latest = alert["since"]
    # Ratios are to the model, or to the nameplate while there is none.
    learned = new.of("tracker", "diagnosis/learned", Learned)["days"][unit] > 0
    e.reference = 1.0 if learned else USUAL_SHARE
    if layer == FURTHER:
        e.reference *= 1 - signs[FIRST].depth
    # It counts as old, so that it keeps its name: a new name would be a new alert.
    found.name, sign.age, e.lasted = name, YOUNG, PASSING

    depth = np.fmax(share_in(summary), PERSISTENT_LOSS)
    sign.depth = sign.first_depth = found.depth = depth
    sign.weight, sign.spread = FIRST_READINGS, 0.0
    if strings := re.search(r"as if (\d+) of", summary):
        found.strings_out = int(strings[1])
    if len(volts := re.findall(r"(\d+) V", summary)) == 2:  # the input's, and the expected
        sign.volts = found.volts = float(volts[0])
        sign.voltage = found.voltage = sign.volts / float(volts[1])
