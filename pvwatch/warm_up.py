"""Compiles all that an engine can need, or loads it from the cache, before real work begins.

Otherwise the daemon would stand still for it at its first tick, at its first midnight, and after a
reload that adds a detector. `python -m pvwatch.warm_up` fills the cache.
"""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module

from pvwatch import compiled
from pvwatch.detectors import BUILT_IN
from pvwatch.diagnosis.basics import DAY
from pvwatch.engine.alerts.planned import Window
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.plugins.plant import SITE, Plant


def _to_stderr(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warm_up(say: Callable[[str], None] = _to_stderr) -> None:
    """Says so if it has to compile."""
    with compiled.announcing(say):
        _run_across_midnight()
    import_module("river.linear_model")  # which would hold up the first midnight for a second


@cache
def _run_across_midnight() -> None:
    """The made-up plant has every channel, so every detector runs."""
    plant = Plant(int(DAY) - 1, 2, Grid(), inverters=2, strings=2, modules=2, extra={})
    engine = Engine(plant.config(), BUILT_IN, plant.grid, records=False)
    engine.heed([Window(SITE, plant.start, int(DAY), "so that an alert books its cost")])
    engine.process(plant.samples())


if __name__ == "__main__":
    warm_up()
