"""Finds the unit that a rule names. It is looked for in each site, since a cluster parts sites."""

import re

import numpy as np

from pvwatch.engine.fleet.levels import NONE, Fleet
from pvwatch.engine.input.samples import Ints
from pvwatch.errors import did_you_mean

_QUANTITY = re.compile(r"""other_unit\((["'])(.*)\1\)\.(\w+)""")
_LEVELS = ("sensor", "inverter", "tracker", "string", "module")


def prefix(unit: str) -> str:
    """What comes before the dot in the name of another unit's quantity."""
    return f'other_unit("{unit}")'


def split(name: str) -> tuple[str, str] | None:
    """The unit and its quantity, if the name is that of another unit's quantity."""
    found = _QUANTITY.fullmatch(name)
    return (found[2], found[3]) if found else None


def find(fleet: Fleet, unit: str) -> dict[str, Ints]:
    """For each level at which the name occurs, every site's unit of that name, or NONE."""
    if unit not in fleet.found_by_name:
        levels: dict[str, Ints] = {}
        for index, site in enumerate(fleet["site"].addresses):
            place = fleet.locate(f"{site}/{unit}")
            if not place and fleet.config.stand_in:
                place = fleet.locate(f"{site}/{fleet.config.stand_in}")
            if place:
                level, position = place
                levels.setdefault(level, np.full(len(fleet["site"]), NONE))[index] = position
        fleet.found_by_name[unit] = levels
    return fleet.found_by_name[unit]


def why_missing(fleet: Fleet, unit: str) -> str:
    names = dict.fromkeys(
        "/".join(list(labels.values())[1:]) for level in _LEVELS for labels in fleet[level].labels
    )
    if fleet.locate(unit) and "/" in unit:
        hint = f" Leave out the site, as in '{unit.partition('/')[2]}': a unit reads its own site."
    else:
        hint = did_you_mean(unit, names) or f" Name one like {', '.join(list(names)[:5])}."
    return f"No site has a unit '{unit}'.{hint}"
