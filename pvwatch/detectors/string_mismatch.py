"""StringMismatch: a string is lastingly weaker than its peers.

It fires when its current over ten minutes is `max_shortfall` below the median of the working
strings, and either fell at once or has been so for longer than a shadow lasts.
"""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.compiled import Record
from pvwatch.detectors.findings import any_of, conditions, shortfall
from pvwatch.detectors.peers import DEAD, comparable_strings
from pvwatch.diagnosis.basics import FAST_DATA, HOUR, MINUTE, follow
from pvwatch.engine.stepping import each_step

LEAST_LIGHT = 0.25  # suns
# Clouds can hold one of a large plant's strings at half its peers' current for a minute.
SMOOTHING = 5 * MINUTE
LONGEST_SHADOW = 5 * HOUR  # a string that faces east or west is behind its peers for half a day
JUST_BEFORE = 20.0  # s, in which no shadow crosses a string
AS_FOUND = 3 * HOUR  # after `accept`, in which its share is taken as its normal
MOST_PROBATION = 14 * HOUR  # so that a string that is weak only in some light is one alert


class Share(Record):
    own: float = np.nan  # A, over some minutes
    typical: float = np.nan
    seen: float = 0.0  # s
    usual: float = np.nan  # its share when it was first seen
    shortfall: float = np.nan
    before: float = np.nan  # its share in the last seconds
    struck: bool = False
    began: float = np.nan  # Unix time
    weak_for: float = 0.0  # s since it was last fine
    weak: bool = False
    fine: bool = False
    owed: float = 0.0  # s for which it must be fine: as long as it was weak


class Now(Record):
    judged: bool
    i_dc: float
    typical: float
    accepted: bool
    max_shortfall: float
    time: float
    step: float
    interval: float


def _follow_share(share: Share, now: Now) -> None:
    share.weak = share.fine = False
    if not now.judged:
        return
    share.seen += now.step
    rate = now.step / min(SMOOTHING, share.seen)
    share.own, share.typical = (
        follow(share.own, now.i_dc, rate),
        follow(share.typical, now.typical, rate),
    )
    if share.seen <= AS_FOUND:
        share.usual = follow(share.usual, share.own / share.typical, now.step / share.seen)
    share.shortfall = 1 - share.own / share.typical / (
        min(share.usual, 1.0) if now.accepted else 1.0
    )
    present = now.i_dc / now.typical
    share.weak = share.shortfall > now.max_shortfall and present < 1 - now.max_shortfall / 2
    share.fine = share.shortfall < now.max_shortfall * 2 / 3
    if present > 1 - now.max_shortfall / 2:
        share.struck = False
    share.struck |= now.interval <= FAST_DATA and present < share.before - now.max_shortfall
    share.before = follow(share.before, present, now.step / JUST_BEFORE)
    if share.weak:
        share.began, share.weak_for = min(now.time, share.began), share.weak_for + now.step
        share.owed = min(share.owed + now.step, MOST_PROBATION)
    elif share.fine:
        share.began, share.weak_for, share.owed = np.nan, 0.0, max(share.owed - now.step, 0.0)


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
    judged = frame.shared(comparable_strings) & ~throttled & ~(frame.yr < LEAST_LIGHT)
    judged &= frame.i_dc > DEAD * typical  # a dead one is a StringFailure
    given = {"accepted": any_of(frame, "tracker", normal.accepted), "max_shortfall": max_shortfall}
    share = each_step(
        frame, "StringMismatch", _follow_share, judged=judged, typical=typical, **given
    )

    proven = share["weak"] & (share["struck"] | (share["weak_for"] > LONGEST_SHADOW))
    return verdict(
        proven,
        proven | (share["fine"] & (share["owed"] == 0)),
        began=np.nan_to_num(frame.time - share["began"]),
        lost_power=shortfall(frame, normal.measured / normal._peers.left),
        typical=typical,
        shortfall=1 - share["own"] / share["typical"],
    )
