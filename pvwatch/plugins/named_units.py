"""Checks that the other units which rules read exist, and can know what is read of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from pvwatch.config.schema import Config
from pvwatch.config.tree import list_sources
from pvwatch.engine.core import Engine
from pvwatch.engine.fleet import other_units
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.input.samples import Samples
from pvwatch.engine.results import DetectorError
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.containment import Overdue
from pvwatch.engine.rules.detector import Detector, Judgement
from pvwatch.engine.rules.frame import Block, UnknownQuantity, check_quantity
from pvwatch.plugins.conformance import PATIENCE
from pvwatch.plugins.deadline import within
from pvwatch.plugins.plant import Plant
from pvwatch.plugins.sentry import LastWords


def check_readable(fleet: Fleet, level: str, name: str) -> None:
    """As `check_quantity`. A named unit that can never know its quantity is a mistake too."""
    check_quantity(fleet, level, name)
    named = other_units.split(name)
    if named and not fleet.config.is_share and not Plan(fleet).has("site", name).any():
        unit, quantity = named
        raise UnknownQuantity(
            f"'{unit}' has no {quantity}. Give it the channels for that, or read another unit."
        )


def wrong_names(
    rules: Sequence[Rule], plant: Plant, config: Config, last_words: Mapping[str, LastWords]
) -> Iterator[tuple[Rule, str]]:
    """A function may take a unit's name from an option, so only a call shows what it reads.

    An engine for a large config takes seconds, so the small `plant` first shows who reads any.
    """
    readers = _names_read(rules, plant.config(), plant, last_words)
    if not readers or config.is_share:
        return
    rules, fleet = [rule for rule in rules if rule.name in readers], Fleet(config)
    read = _names_read(rules, config, plant, last_words)
    for rule in rules:
        for name in sorted(read.get(rule.name, ())):
            try:
                check_readable(fleet, "site", name)
            except UnknownQuantity as error:
                yield rule, str(error)


def _names_read(
    rules: Sequence[Rule], config: Config, plant: Plant, last_words: Mapping[str, LastWords]
) -> dict[str, set[str]]:
    """By rule, the quantities of other units that it asks for in one step without readings."""
    read: dict[str, set[str]] = {}

    def note(detector: Detector, block: Block, _errors: list[DetectorError]) -> Judgement:
        block.read_of_others.clear()
        with suppress(Overdue):  # other mistakes are for the trial and the daemon to report
            within(PATIENCE, lambda: detector.judge(block, []), last_words.get(detector.rule.name))
        if block.read_of_others:
            read.setdefault(detector.rule.name, set()).update(block.read_of_others)
        return detector.cannot_tell(block)

    blank = np.full((1, len(list_sources(config))), np.nan)
    engine = Engine(config, rules, plant.grid, intervals=np.ones(blank.size), records=False)
    engine.supervise(note)
    engine.process(Samples(plant.start // plant.grid.step, blank, np.zeros(blank.shape, bool)))
    return read
