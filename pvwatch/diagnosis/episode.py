"""One loss, from the first suspicion until it is surely over.

    from          to           when
    QUIET         SUSPECT      there is some evidence of a loss, and back when it has drained
    SUSPECT       LOSS         one of the three cumulative sums is full
    LOSS          RECOVERING   the power has regained half of the loss
    RECOVERING    LOSS         a sum is full again; it is still the same episode
    RECOVERING    QUIET        the unit has been healthy for its probation

Each sum runs from 0 to 1, and no reading adds more than its share of time: residuals beyond 5 σ
come 700 times as often on real plants as in a normal distribution.
"""

from enum import IntEnum

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import FAST_DATA, HOUR, MINUTE, clip
from pvwatch.diagnosis.recent_ratio import RecentRatio, Sample, level_error, shade_allowance

FULL = 0.999  # a sum that is 1 but for rounding
# The sudden sum weighs the power against the level of the last minutes.
SUDDEN_LOSS = 0.025  # beyond every allowance; good meters differ by 1 %
SUDDEN_TIME = 35.0  # s of such a loss; a tracker's sweep, seen by a slow device, lasts 20 s
SUDDEN_READINGS, CLOUDY_READINGS = 2.0, 4.0  # at least, in steady and in unsteady light
CLOUDY_WEIGHT = 0.25  # of a reading that is only just beyond its bounds
# The persistent sum weighs it against a healthy day.
PERSISTENT_LOSS, BIAS_SIGMAS = 0.05, 1.8  # a smaller loss is left to the daily test for drift
PERSISTENT_TIME, DEEP_TIME = 90 * MINUTE, 20 * MINUTE  # at most, and at least
SHALLOW = 1.5  # margins; a deeper loss needs less time, in proportion
PERSISTENT_READINGS = 3.0
LOW_SUN_FACTOR = 4.0  # on these times: a shadow that has not been learned yet can last for hours
MOST_ODDS = 2.0  # the log-likelihood that one reading can give
# The astray sum weighs the voltage. In slow data, that adds to the persistent sum instead.
ASTRAY_LOSS = 0.03  # on the curve: 5 % too high or 7 % too low; a tracker dithers by 1 %
ASTRAY_TIME, ASTRAY_READINGS = 15.0, 3.0  # s; a sweep and the way back are shorter
SLOW_ASTRAY_TIME = HOUR  # slow data cannot tell a jump from a passing shadow's pull
# A healthy reading undoes less than a faulty one adds, so that a hunting tracker fills the sum.
DRAIN = 0.4
LAPSE = 5 * MINUTE  # in which a sum drains while the readings tell nothing
SUSPICION = 0.3  # of the persistent sum

REPAIR_TIME, REPAIR_READINGS = 30.0, 3.0  # s; a hunting tracker is off its point again sooner
SETBACK = 3.0  # a faulty reading undoes so many repaired ones
SHARED = 0.9  # neighbours that are lower may be shaded, which would make this unit look repaired
SEEN_PROBATION = 10 * MINUTE  # after a long fault; a hunting tracker can look well for minutes
PROBATION = HOUR  # of healthy light, for a fault that has come back
HIDDEN_PROBATION = 14 * HOUR  # for one that faded unseen: it must meet every light and heat again
MOST_PROBATION = 40 * HOUR  # a week's light; after that, a fault is a new one
PROBATION_GROWTH = 4.0  # each relapse makes the probation so many times longer
PASSING = HOUR  # a loss that is over by then was a single event


class State(IntEnum):
    QUIET = 0
    SUSPECT = 1
    LOSS = 2
    RECOVERING = 3


class Episode(Record):
    state: int = State.QUIET
    sudden: float = 0.0
    persistent: float = 0.0
    astray: float = 0.0
    repaired: float = 0.0
    began: float = np.nan  # Unix time
    sudden_began: float = np.nan
    struck: bool = False  # its start was seen, so that the level before it is known
    reference: float = np.nan  # the ratio that the unit would have without it
    lost: float = 0.0  # s of ya
    sudden_lost: float = 0.0
    lasted: float = 0.0  # s of judged light from its start until it was last seen
    since_seen: float = 0.0  # s
    healthy_for: float = np.inf  # s of judged light
    probation: float = 0.0  # s
    relapses: int = 0  # episodes shortly before this one


def is_sudden(e: Episode) -> bool:
    return max(e.sudden, e.astray) > 0


def weigh_power(e: Episode, level: RecentRatio, s: Sample) -> None:
    spread = (s.high - s.low) / 2
    loss = (level.ratio - s.high / s.neighbours_now) / max(level.ratio, s.healthy)
    margin = SUDDEN_LOSS + level_error(level, s)
    readings = SUDDEN_READINGS if spread < SUDDEN_LOSS else CLOUDY_READINGS
    share = min(s.dt / SUDDEN_TIME, 1 / readings)
    excess = loss - margin - shade_allowance(level, s)
    if excess > 0:  # Under a cloud, readings leave their bounds by a little for a minute or two.
        e.sudden += min(share, s.dt / SUDDEN_TIME * max(excess / spread, CLOUDY_WEIGHT))
    elif not s.low < level.ratio * (1 - SUDDEN_LOSS):
        e.sudden -= DRAIN * share
    else:
        e.sudden -= min(s.dt / LAPSE, DRAIN * share)
    e.sudden = clip(e.sudden, 0.0, 1.0)
    _weigh_against_healthy_day(e, s)


def _weigh_against_healthy_day(e: Episode, s: Sample) -> None:
    # The log-likelihood of a loss of twice the margin against none. A vague reading gives about 0.
    loss = 1 - s.ratio / (s.healthy * s.neighbours)
    margin = max(PERSISTENT_LOSS, BIAS_SIGMAS * s.bias)
    if not np.isnan(loss) and not (s.limited and loss > margin):
        variance = s.bias**2 + (s.ratio - s.low) ** 2 / 4
        odds = clip(2 * margin * (loss - margin) / variance / MOST_ODDS, -1.0, 1.0)
        time = max(PERSISTENT_TIME * min(SHALLOW * margin / abs(loss), 1.0), DEEP_TIME)
        time *= _shadow_factor(s) if odds > 0 else 1.0
        e.persistent += odds * min(s.dt / time, 1 / PERSISTENT_READINGS)
        e.persistent = clip(e.persistent, 0.0, 1.0)


def weigh_voltage(e: Episode, loss: float, s: Sample) -> None:
    """`loss` is what the voltage surely costs; 0 where something explains it."""
    if s.dt <= FAST_DATA:
        share = min(s.dt / ASTRAY_TIME, 1 / ASTRAY_READINGS)
        e.astray = clip(e.astray + (share if loss > ASTRAY_LOSS else -DRAIN * share), 0.0, 1.0)
    # Real voltages wander for minutes, so in slow data the power must bear the loss out.
    lower = s.ratio < s.healthy * s.neighbours * (1 - max(loss / 2, PERSISTENT_LOSS))
    if s.dt > FAST_DATA and s.learned and loss > PERSISTENT_LOSS and lower:
        time = SLOW_ASTRAY_TIME * _shadow_factor(s)
        e.persistent += min(s.dt / time, 1 / PERSISTENT_READINGS)


def _shadow_factor(s: Sample) -> float:
    return 1 + (LOW_SUN_FACTOR - 1) * s.low_sun * s.direct


def _halfway(e: Episode, depth: float, s: Sample) -> float:
    """Half of the loss regained. A threshold nearer to either level would be crossed by noise."""
    return e.reference * max(s.neighbours, SHARED) * (1 - max(depth, PERSISTENT_LOSS) / 2)


def has_regained(e: Episode, depth: float, s: Sample) -> bool:
    """The power has surely regained half of the loss. A vague reading cannot show that."""
    return s.low * (1 - s.habit_spread) > _halfway(e, depth, s)


def weigh_repair(e: Episode, depth: float, voltage_fine: bool, s: Sample) -> None:
    share = min(s.dt / REPAIR_TIME, 1 / REPAIR_READINGS)
    if has_regained(e, depth, s) and voltage_fine:
        e.repaired += share
    elif s.high < _halfway(e, depth, s) or not voltage_fine:
        e.repaired = max(e.repaired - SETBACK * share, 0.0)
        e.lasted, e.since_seen = e.lasted + e.since_seen + s.dt, -s.dt
    e.since_seen += s.dt


def advance(e: Episode, level: RecentRatio, s: Sample, time: float, faded: bool) -> None:
    """`time` is the start of the step, and `faded` whether the loss has shrunk by itself."""
    sudden, persistent = max(e.sudden, e.astray), e.persistent
    if e.state == State.LOSS:
        if e.repaired >= FULL:
            e.state, e.probation = State.RECOVERING, _probation(e, s, faded)
            e.sudden = e.persistent = e.astray = e.healthy_for = 0.0
            level.ratio = np.nan
        return

    if sudden == 0:
        e.sudden_began, e.sudden_lost = np.nan, 0.0
    elif np.isnan(e.sudden_began):
        e.sudden_began = time - (0.0 if e.astray > 0 else s.delay)
    if e.state != State.RECOVERING and persistent == 0:
        e.began, e.lost = np.nan, 0.0
    elif np.isnan(e.began):
        e.began = time - s.delay

    if max(sudden, persistent) >= FULL:
        e.struck = sudden >= FULL
        e.reference = level.ratio if e.struck and not np.isnan(level.ratio) else s.healthy
        if e.state == State.RECOVERING:
            e.lasted += e.healthy_for
            e.relapses = max(e.relapses, 1)
        else:
            e.relapses = e.relapses + 1 if e.healthy_for < MOST_PROBATION else 0
            e.lasted = 0.0
            if e.struck:
                e.began, e.lost = e.sudden_began, e.sudden_lost
        e.state, e.repaired, e.since_seen = State.LOSS, 0.0, 0.0
    else:
        suspect = sudden > 0 or persistent > SUSPICION
        e.healthy_for += 0.0 if suspect else s.dt
        if e.state != State.RECOVERING or e.healthy_for > e.probation:
            e.state = State.SUSPECT if suspect else State.QUIET


def count_loss(e: Episode, level: RecentRatio, s: Sample) -> None:
    """Signed: clamping each reading at zero would count every cloud's edge as a loss."""
    if s.limited:
        return
    reference = e.reference if e.state == State.LOSS else s.healthy
    if e.state != State.RECOVERING and not np.isnan(reference):
        e.lost += (reference - s.ratio) * s.baseline * s.dt
    if not np.isnan(level.ratio):
        e.sudden_lost += (level.ratio - s.ratio) * s.baseline * s.dt


def _probation(e: Episode, s: Sample, faded: bool) -> float:
    """Short after a repair that was seen to happen. Heat or dim light may merely hide a fault."""
    probation = SEEN_PROBATION if e.lasted >= PASSING else 0.0
    if faded or e.since_seen > LAPSE + REPAIR_READINGS * s.dt:
        probation = HIDDEN_PROBATION if faded or e.lasted >= PASSING else PROBATION
    if e.relapses:
        probation = max(probation, e.lasted, PROBATION * PROBATION_GROWTH ** (e.relapses - 1))
    return min(probation, MOST_PROBATION)
