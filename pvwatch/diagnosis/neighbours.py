"""The other inverters under the same sensor: the second reference.

A loss must show against both the sensor and the neighbours to be a unit's own. What most of them
share is one episode, the sensor's. Where the sensor is silent or wrong, they tell the light.
"""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import MINUTE, Floats, follow, upper_median
from pvwatch.diagnosis.recent_ratio import RecentRatio, Sample

RATIO, OVER_LEVEL, BIAS, SPREAD, LIGHT, RESIDUAL = range(6)  # what an inverter tells the others
SMOOTHING = 2 * MINUTE  # the neighbours see each cloud at other moments
STANDS = 2.5  # intervals, for which an inverter's last reading speaks for it
LEAST_VOTES = 2  # one inverter's loss is its own


class Vote(Record):
    """An inverter's means over its MPP inputs."""

    values: Floats = np.full(RESIDUAL + 1, np.nan)
    inputs: int = 0  # that have spoken at this step
    expires: float = 0.0  # Unix time


class Consensus(Record):
    ratio: float = np.nan  # over that of a healthy day
    over_level: float = np.nan  # the ratio over the level of the last minutes


def median_of(votes: Any, members: Any, what: int, room: Floats) -> tuple[float, int]:
    """The upper median, and how many know that value."""
    count = 0
    for inverter in members:
        if not np.isnan(votes[inverter].values[what]):
            room[count] = votes[inverter].values[what]
            count += 1
    return upper_median(room, count), count


def shared(votes: Any, members: Any, what: int, room: Floats) -> float:
    median, count = median_of(votes, members, what, room)
    return median if count >= LEAST_VOTES else np.nan


def expire_vote(vote: Vote, time: float) -> None:
    vote.inputs = 0
    if time >= vote.expires:
        vote.values[:LIGHT] = np.nan


def cast_vote(vote: Vote, s: Sample, level: RecentRatio) -> None:
    """An inverter at its limit shares no loss."""
    vote.inputs += 1
    vote.expires = s.time + STANDS * s.dt
    ratio, over_level = (1.0, 1.0) if s.limited else (s.ratio / s.healthy, s.high / level.ratio)
    for what, value in enumerate((ratio, over_level, s.bias, s.ratio - s.low)):
        if vote.inputs == 1 or not np.isnan(value):
            vote.values[what] = follow(vote.values[what], value, 1 / vote.inputs)


def count_votes(common: Consensus, s: Sample, votes: Any, members: Any, room: Floats) -> None:
    """Fills in the consensus, and `s`, the sample of the sensor's own episode."""
    s.ratio = shared(votes, members, RATIO, room)
    common.ratio = follow(common.ratio, s.ratio, s.dt / SMOOTHING)
    common.over_level = shared(votes, members, OVER_LEVEL, room)
    if not np.isnan(s.ratio):
        s.bias = s.habit_spread = shared(votes, members, BIAS, room)
        spread = shared(votes, members, SPREAD, room)
        s.low, s.high, s.baseline = s.ratio - spread, s.ratio + spread, 0.0
