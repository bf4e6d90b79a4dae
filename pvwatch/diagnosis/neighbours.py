"""The other inverters under the same sensor: the second reference.

A loss must show against both the sensor and the neighbours to be a unit's own. What most of them
share is one episode, the sensor's. Where the sensor is silent or wrong, they tell the light.
"""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import MINUTE, Floats, follow, upper_median
from pvwatch.diagnosis.episode import Episode, State, advance, weigh_power, weigh_repair
from pvwatch.diagnosis.level import Level, Sample
from pvwatch.diagnosis.loss import Finding, report
from pvwatch.diagnosis.naming import Name
from pvwatch.diagnosis.signature import Signature, add_power, has_faded

RATIO, OVER_LEVEL, BIAS, SPREAD, LIGHT = range(5)  # what an inverter tells its neighbours
OPINIONS = 5
SMOOTHING = 2 * MINUTE  # the neighbours see each cloud at other moments
STANDS = 2.5  # intervals, for which an inverter's last reading speaks for it


class Vote(Record):
    """An inverter's means over its MPP inputs."""

    values: Floats = np.full(OPINIONS, np.nan)
    inputs: int = 0  # that have spoken at this step
    expires: float = 0.0  # Unix time


class Consensus(Record):
    ratio: float = np.nan  # over that of a healthy day
    over_level: float = np.nan
    light: float = np.nan
    running: int = 0  # inverters that tell that light


def median_of(votes: Any, members: Any, opinion: int, scratch: Floats) -> tuple[float, int]:
    """The upper median, and how many have an opinion."""
    count = 0
    for inverter in members:
        if not np.isnan(votes[inverter].values[opinion]):
            scratch[count] = votes[inverter].values[opinion]
            count += 1
    return upper_median(scratch, count), count


def cast_vote(vote: Vote, s: Sample, level: Level, time: float) -> None:
    """An inverter at its limit shares no loss."""
    vote.inputs += 1
    vote.expires, rate = time + STANDS * s.dt, 1 / vote.inputs
    ratio, over_level = (1.0, 1.0) if s.limited else (s.ratio / s.healthy, s.high / level.ratio)
    vote.values[RATIO] = follow(vote.values[RATIO], ratio, rate)
    vote.values[OVER_LEVEL] = follow(vote.values[OVER_LEVEL], over_level, rate)
    vote.values[BIAS] = follow(vote.values[BIAS], s.bias, rate)
    vote.values[SPREAD] = follow(vote.values[SPREAD], s.ratio - s.low, rate)


def count_votes(
    common: Consensus, s: Sample, votes: Any, members: Any, scratch: Floats, step: int
) -> None:
    """Fills in the consensus, and `s`, the sample of the sensor's own episode."""
    ratio, count = median_of(votes, members, RATIO, scratch)
    s.ratio = ratio if count >= 2 else np.nan
    common.ratio = follow(common.ratio, s.ratio, step / SMOOTHING)
    over_level, count = median_of(votes, members, OVER_LEVEL, scratch)
    common.over_level = over_level if count >= 2 else np.nan
    if not np.isnan(s.ratio):
        s.bias = s.habit_spread = median_of(votes, members, BIAS, scratch)[0]
        spread = median_of(votes, members, SPREAD, scratch)[0]
        s.low, s.high, s.dt, s.baseline = ratio - spread, ratio + spread, step, 0.0


def judge_shared_loss(
    found: Finding, e: Episode, no_level: Level, sign: Signature, s: Sample, time: float
) -> None:
    """Only the persistent sum counts: a sudden loss that all share is a cloud that missed the sensor."""
    if e.state == State.LOSS:
        weigh_repair(e, sign.depth, True, s)
    else:
        weigh_power(e, no_level, s)
        sign.weight = 0.0
    advance(e, no_level, s, time, has_faded(sign))
    if e.state == State.LOSS and e.repaired == 0:
        add_power(sign, e.reference, s)
    report(found, e, sign, Name.UNDERPERFORMANCE if e.state >= State.LOSS else Name.NONE, s)
