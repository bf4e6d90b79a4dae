"""The episode of a channel's data problem, which makes one alert of a fault that keeps returning.

The first fault is over as soon as the channel works. After a relapse the channel is on probation:
it must work three times as long as it ever did between two of these faults, and as long as a
fault has lasted, up to a day's sunshine.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvwatch import Frame
from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import DAY, HOUR
from pvwatch.engine.alerts.lifecycle import DRAIN
from pvwatch.engine.rules.stepping import each_step

SUNSHINE = 6 * HOUR  # of a day in which a fault can show, also in winter
CLEARLY_LONGER = 3.0  # a random event's wait exceeds 3 times its mean in one case of 20
# The longest probation after the second fault and the third, which may still be chance. Two
# days cover a fault that comes at one time of the day, with a dull day in between.
EARLY_PROBATIONS = (2 * DAY, 7 * DAY)
PROBATION = 21 * DAY  # the longest of all; a link that works for weeks has been repaired
FORGOTTEN = 30 * DAY  # without a fault, after which the next one is a first one again


class Now(Record):
    step: float
    time: float
    faulty: float  # s of fault that this step shows
    working: bool  # the channel works, at a time when the fault could have shown
    needed: float  # s of fault that make it count
    probation: float


class Episode(Record):
    evidence: float  # s of fault, less the time in which the channel has worked since
    began: float  # Unix time at which that evidence began
    down: bool
    faults: int
    last_fault: float = -np.inf  # Unix time
    worked: float  # s since then
    longest_respite: float  # s that it has worked between two faults
    longest_fault: float  # s, of those that are over
    on_probation: bool


def _step(episode: Episode, now: Now) -> None:
    if now.faulty > 0:
        if episode.evidence == 0:
            episode.began = now.time
        episode.evidence += now.faulty
        if episode.evidence >= now.needed:
            _fail(episode, now)
    elif now.working:
        if episode.down:
            episode.longest_fault = max(episode.longest_fault, now.time - episode.began)
            episode.down, episode.evidence = False, 0.0
        episode.evidence = max(episode.evidence - DRAIN * now.step, 0.0)
        episode.worked += now.step
        episode.on_probation = episode.faults > 1 and _unproven(episode, now)


def _unproven(episode: Episode, now: Now) -> bool:
    proof = max(CLEARLY_LONGER * episode.longest_respite, min(episode.longest_fault, SUNSHINE))
    longest = now.probation
    if episode.faults - 2 < len(EARLY_PROBATIONS):
        longest = min(longest, EARLY_PROBATIONS[episode.faults - 2])
    return episode.worked < proof and now.time - episode.last_fault < longest


def _fail(episode: Episode, now: Now) -> None:
    if not episode.down:
        if now.time - episode.last_fault > FORGOTTEN:
            episode.faults, episode.longest_respite, episode.longest_fault = 1, 0.0, 0.0
        else:
            episode.faults += 1
            episode.longest_respite = max(episode.longest_respite, episode.worked)
    episode.down, episode.last_fault, episode.worked = True, now.time, 0.0


def episodes(frame: Frame, name: str, **now: ArrayLike) -> Any:
    """Each channel's `Episode` after each step, given the fields of `Now` but for the times."""
    return each_step(frame, f"{name}/episode", _step, **now)
