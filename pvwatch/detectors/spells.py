"""Two small state machines that several detectors share: a spell, and a day's notice."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvwatch import Frame
from pvwatch.compiled import Record
from pvwatch.detectors.findings import expectation
from pvwatch.diagnosis.basics import DAY
from pvwatch.diagnosis.episode import HIDDEN_PROBATION, MOST_PROBATION, PROBATION_GROWTH
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.stepping import each_step

NIGHT = 0.02  # suns, or the share of P0 where no light is known


class Spell(Record):
    began: float = np.nan  # Unix time
    low_for: float = 0.0  # s since it was last fine
    fine_for: float = np.inf  # s since it was last proven
    owed: float = 0.0  # s for which it must still be fine
    proven: bool = False
    over: bool = False


class Notice(Record):
    day: float = np.nan  # on which it last began
    going_on: bool = False


class Now(Record):
    low: bool
    fine: bool
    needed: float  # s
    time: float
    step: float


class Today(Record):
    applies: bool
    over: bool
    day: float


def _follow_spell(spell: Spell, now: Now) -> None:
    if now.low:
        spell.began, spell.low_for = min(now.time, spell.began), spell.low_for + now.step
    elif now.fine:
        spell.began, spell.low_for = np.nan, 0.0
        spell.owed, spell.fine_for = spell.owed - now.step, spell.fine_for + now.step
    spell.proven = now.low and spell.low_for >= now.needed
    if spell.proven:
        # It owes the time that it has been low, or after a relapse a multiple of its respite.
        relapse = PROBATION_GROWTH * spell.fine_for if spell.fine_for < MOST_PROBATION else 0.0
        lasted = min(max(spell.owed, 0.0) + now.step, HIDDEN_PROBATION)
        spell.owed, spell.fine_for = max(spell.owed, lasted, min(relapse, MOST_PROBATION)), 0.0
    spell.over = now.fine and not now.low and spell.owed <= 0


def spell(frame: Frame, name: str, low: Bools, fine: Bools, needed: ArrayLike) -> Any:
    """A `Spell` is proven once it has been low for the `needed` s without being fine.

    A fault may show only in some light or at some loads. So it is over only when it has been fine
    for as long as it was low, and after a relapse for far longer than it was fine in between.
    """
    return each_step(frame, f"{name}/spell", _follow_spell, low=low, fine=fine, needed=needed)


def _follow_notice(notice: Notice, now: Today) -> None:
    if now.applies and now.day != notice.day:
        notice.day, notice.going_on = now.day, True
    elif (now.over and not now.applies) or now.day != notice.day:
        notice.going_on = False


def _dark_and_day(frame: Frame) -> tuple[Bools, Floats]:
    light = frame.gather("tracker", expectation(frame)["light"], "max")
    dark = np.where(np.isnan(light), frame.output / frame.p0, light) < NIGHT
    offsets = frame.gather("site", frame.normal._diagnosis.solar_offsets)
    return dark, np.floor((frame.time + offsets) / DAY)


def once_a_day(
    frame: Frame, name: str, applies: Bools, over: Bools | bool = False
) -> tuple[Bools, Bools]:
    """A notice's faulty and known. It stays open between its spells, until dusk or it is `over`."""
    dark, day = frame.shared(_dark_and_day)
    notice = each_step(
        frame, f"{name}/day", _follow_notice, applies=applies, over=dark | over, day=day
    )
    return applies & notice["going_on"], applies | ~notice["going_on"]
