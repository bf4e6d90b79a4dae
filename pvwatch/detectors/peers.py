"""When a string's current may be held against those of its peers."""

import numpy as np

from pvwatch import Frame
from pvwatch.compiled import Record
from pvwatch.detectors.findings import any_of, conditions
from pvwatch.diagnosis.basics import DAY, HOUR
from pvwatch.diagnosis.conditions.snow import FROST
from pvwatch.engine.input.samples import Bools
from pvwatch.engine.normal.strings import WORKING
from pvwatch.engine.rules.stepping import each_step

DEAD = 0.08  # of the best peer; in full shade a string still has the diffuse light, 12 % or more
LEAST_LIGHT = 0.12  # suns; below, the shunts' offsets govern
THROTTLED = 0.2  # ya; near open circuit, small differences between strings grow large
SLIDES_WITHIN = 2 * DAY  # after the other strings are clear
NIGHT = 6 * HOUR  # without work, in which snow may have fallen


class Cover(Record):
    worked: float = np.nan  # Unix time, when the string last did
    snowed: float = -np.inf  # when its input last lay under snow
    covered: bool = False


class Now(Record):
    time: float
    works: bool
    snow: bool
    temp_module: float


def _follow_cover(cover: Cover, now: Now) -> None:
    """Snow slides off string by string, so one may lie under it when the rest are clear."""
    cover.worked = now.time if now.works else cover.worked
    cover.snowed = now.time if now.snow else cover.snowed
    snowed = not cover.snowed < cover.worked and now.time - cover.snowed < SLIDES_WITHIN
    cover.covered = snowed or (now.temp_module <= FROST and now.time - cover.worked > NIGHT)


def comparable_strings(string: Frame) -> Bools:
    peers, c = string.normal._peers, conditions(string)
    works = peers.comparable & (string.i_dc > WORKING * peers.best)
    snow = any_of(string, "tracker", c["snow"])
    cover = each_step(string, "strings/snow", _follow_cover, works=works, snow=snow)
    held = (c["curtailed"] | c["throttled"]) & (string.normal.measured < THROTTLED)
    excused = cover["covered"] | any_of(string, "tracker", held) | (string.yr < LEAST_LIGHT)
    return np.asarray(peers.comparable & ~excused)
