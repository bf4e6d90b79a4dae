"""How often a check is called for each block, with which options, and for which units."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.input.samples import Bools, Ints
from pvwatch.engine.rules.api import Check
from pvwatch.engine.rules.settings import Settings
from pvwatch.engine.state.memory import Memory
from pvwatch.engine.state.series_names import take_over

# Part of the names of the built-in detectors' series. It keeps them from reading those of format 1.
BUILT_IN_REVISION = "~2"


@dataclass(eq=False)
class Call:
    name: str  # of its series
    options: dict[str, Any]
    chosen: Bools  # the units whose answers count
    units: Ints  # the same, as positions
    inverters: Ints  # that they belong to, or that belong to them


def plan_calls(
    key: str, check: Check, settings: list[Settings], runs: Bools, fleet: Fleet, memory: Memory
) -> list[Call]:
    """A user's function gets plain values, so it is called once for each set of options.

    A built-in one is called once, and gets an array for an option that differs among the units.
    So is a class, each of whose instances has its own unit's options.
    """

    def call(name: str, options: dict[str, Any], chosen: Bools) -> Call:
        inverters = fleet.gather(chosen, check.level, "inverter", np.fmax) > 0
        return Call(name, options, chosen, np.flatnonzero(chosen), np.flatnonzero(inverters))

    if not runs.any():
        return []
    if check.is_built_in:
        return [call(key + BUILT_IN_REVISION, _by_unit(settings, runs), runs)]

    # Units that are switched off count here, so that the series for their options are kept.
    alike: dict[str, Bools] = defaultdict(lambda: np.zeros(len(settings), bool))
    for unit, own in enumerate(settings):
        alike[repr(own.options)][unit] = True
    name = key + check.series_revision
    if check.is_class:
        # Format 1 has these series once for each set of options.
        commonest = max(alike, key=lambda options: (alike[options] & runs).sum())
        take_over(memory, key, check.series_revision, dict.fromkeys(("()", commonest), f"{name}()"))
        return [call(f"{name}()", {}, runs)]
    take_over(memory, key, check.series_revision, {options: name + options for options in alike})
    return [
        call(name + options, dict(settings[units.argmax()].options), units & runs)
        for options, units in alike.items()
        if (units & runs).any()
    ]


def _by_unit(settings: list[Settings], runs: Bools) -> dict[str, Any]:
    options = dict(settings[runs.argmax()].options)
    for position, (name, first) in enumerate(options.items()):
        values = np.array([own.options[position][1] for own in settings])
        if (values[runs] != first).any():
            values.flags.writeable = False
            options[name] = values
    return options
