"""Two small state machines that several detectors share."""

import numpy as np
from numpy.typing import ArrayLike

from pvwatch import Frame
from pvwatch.compiled import Record
from pvwatch.detectors.findings import any_of, expectation
from pvwatch.diagnosis.basics import DAY, HOUR
from pvwatch.diagnosis.nightly import SHADED
from pvwatch.engine.samples import Bools, Floats
from pvwatch.engine.stepping import each_step

LONGEST_SHADOW = 3 * HOUR  # that a low sun casts in good light
NIGHT = 0.02  # suns, or the share of P0 where no light is known


class Spell(Record):
    began: float = np.nan  # Unix time
    seconds: float = 0.0  # for which it applied
    day: float = np.nan  # on which it began


class Moment(Record):
    applies: bool
    over: bool
    time: float
    step: float
    day: float


def _follow(spell: Spell, now: Moment) -> None:
    if now.over or now.day != spell.day:
        spell.began = np.nan
    if now.applies and np.isnan(spell.began):
        spell.began = now.time
        spell.seconds, spell.day = 0.0, now.day
    spell.seconds += now.step * now.applies


def _follow_notice(spell: Spell, now: Moment) -> None:
    if now.day != spell.day:
        spell.began, spell.seconds, spell.day = np.nan, 0.0, now.day
    if now.applies and spell.seconds == 0:
        spell.began, spell.seconds = now.time, now.step
    elif now.over and not now.applies:
        spell.began = np.nan


def outlasts_shadow(frame: Frame, name: str, low: Bools, fine: Bools) -> tuple[Bools, Floats]:
    """Where a string or module is low and no shadow accounts for it, and for how many s it is."""
    spell = each_step(frame, f"{name}/spell", _follow, applies=low, over=fine, day=_day(frame))
    e = expectation(frame)
    shadows = (e["low_sun"] | (e["shade"] > SHADED)) & frame.at("tracker").has("yr")
    proven = low & (~any_of(frame, "tracker", shadows) | (spell["seconds"] > LONGEST_SHADOW))
    return proven, np.nan_to_num(frame.time - spell["began"])


def once_a_day(
    frame: Frame, name: str, applies: Bools, over: ArrayLike = False
) -> tuple[Bools, Bools]:
    """A notice's faulty and known. It stays open between its spells, until dusk or it is `over`."""
    light = frame.gather("tracker", expectation(frame)["light"], "max")
    dark = np.where(np.isnan(light), frame.output / frame.p0, light) < NIGHT
    spell = each_step(
        frame, f"{name}/day", _follow_notice, applies=applies, over=dark | over, day=_day(frame)
    )
    going_on = ~np.isnan(spell["began"])
    return applies & going_on, applies | ~going_on


def _day(frame: Frame) -> Floats:
    """The number of the solar day."""
    return np.asarray(
        (frame.time + frame.gather("site", frame.normal._diagnosis.solar_offsets)) // DAY
    )
