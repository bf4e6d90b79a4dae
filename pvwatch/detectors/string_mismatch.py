"""StringMismatch: a string is lastingly weaker than its peers.

It fires when its current over ten minutes is `max_shortfall` below the median of the working
strings, and either fell at once in steady light or has been so for longer than a shadow lasts.
"""

import numpy as np

from pvwatch import Frame, Verdict, rule
from pvwatch.detectors.findings import any_of, conditions, expectation, is_idle, judged, shortfall
from pvwatch.detectors.peers import DEAD, comparable_strings
from pvwatch.detectors.spells import spell
from pvwatch.diagnosis.basics import FAST_DATA, HOUR, MINUTE
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.rules.api import IDLE
from pvwatch.engine.rules.stepping import last_known, smoothed

LEAST_LIGHT = 0.25  # suns
# Clouds can hold one of a large plant's strings at half its peers' current for a minute.
SMOOTHING = 5 * MINUTE  # a running mean with this time constant spans some ten minutes
HALF_DAY = 5 * HOUR  # a string that faces east or west is behind its peers for half a day
JUST_BEFORE = 20.0  # s, in which no shadow crosses a string
AS_FOUND = 3 * HOUR  # after `accept`, in which its share is taken as its normal
FINE = 2 / 3  # of `max_shortfall`: the 10 % by which healthy strings differ


@rule(
    "StringMismatch",
    level="string",
    needs=["i_dc"],
    hold="20m",
    clear_after="30m",
    summary="The string carries {i_dc:.2f} A, its peers {typical:.2f} A: {shortfall:.0%} less "
    "over ten minutes",
    explains=["Underperformance"],
    loses_energy=True,
    standing=True,
)
def string_mismatch(frame: Frame, max_shortfall: float = 0.15) -> Verdict:
    """Healthy strings differ by up to 10 % (Rindelhardt et al., 1998)."""
    normal, c, typical = frame.normal, conditions(frame), frame.normal._peers.typical
    throttled = any_of(frame, "tracker", c["at_rating"] | c["curtailed"] | c["throttled"])
    usable = frame.shared(comparable_strings) & ~throttled & ~(frame.yr < LEAST_LIGHT)
    usable &= frame.i_dc > DEAD * typical  # a dead one is a StringFailure
    present = np.where(usable, frame.i_dc / typical, np.nan)

    def mean(name: str, values: Floats, seconds: float) -> Floats:
        return smoothed(frame, f"StringMismatch/{name}", np.where(usable, values, np.nan), seconds)

    share = mean("own", frame.i_dc, SMOOTHING) / mean("typical", typical, SMOOTHING)
    seen = spell(frame, "StringMismatch/seen", usable, usable, AS_FOUND)["low_for"]  # s, in all
    as_found = mean("as_found", np.where(seen <= AS_FOUND, share, np.nan), AS_FOUND)
    lack = 1 - share / np.where(any_of(frame, "tracker", normal.accepted), np.fmin(as_found, 1), 1)

    back = present > 1 - max_shortfall / 2
    fell = present < mean("before", present, JUST_BEFORE) - max_shortfall
    fell &= any_of(frame, "tracker", expectation(frame)["calm"])  # else the sun may show a shadow
    events = np.where(fell & (frame.interval <= FAST_DATA), 1.0, np.where(back, 0.0, np.nan))
    struck = last_known(frame, "StringMismatch/struck", events)[0] > 0
    weak, fine = usable & (lack > max_shortfall) & ~back, usable & (lack < FINE * max_shortfall)
    found = spell(frame, "StringMismatch", weak, fine, HALF_DAY * ~struck)
    if is_idle(frame, found["proven"]):
        return IDLE
    return judged(
        frame,
        *(found[name] for name in ("proven", "over", "began")),
        lost_power=shortfall(frame, normal.measured / normal._peers.left),
        typical=typical,
        shortfall=1 - share,
    )
