"""The normalized quantities of the last few seconds, for the gauges."""

from math import ceil

import numpy as np

from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.yields.sums import YIELDS
from pvwatch.physics.normalized import LOSSES, performance_ratio

_LEVELS = dict.fromkeys((*YIELDS, "expected", "output"), "inverter") | {"i_dc": "string"}


class Rolling:
    def __init__(self, fleet: Fleet, window: float, step: int) -> None:
        self._steps = max(1, ceil(window / step))
        self._recent = {
            name: np.full((1, len(fleet[level])), np.nan) for name, level in _LEVELS.items()
        }

    def skip(self) -> None:
        self._recent = {name: rows[-1:] * np.nan for name, rows in self._recent.items()}

    def process(self, q: Quantities, expected: Floats) -> None:
        for name, rows in self._recent.items():
            latest = (expected if name == "expected" else q.get(_LEVELS[name], name))[
                -self._steps :
            ]
            self._recent[name] = np.concatenate([rows, latest])[-self._steps :]

    def expected_power(self) -> Floats:
        return _mean(self._recent["expected"])

    def output_power(self) -> Floats:
        return _mean(self._recent["output"])

    def string_currents(self) -> Floats:
        return _mean(self._recent["i_dc"])

    def ratios(self) -> dict[str, Floats]:
        """Each over the steps in which its terms are known; NaN if one of them is unknown now."""
        recent = self._recent
        ratios = {name: _mean(recent[name]) for name in YIELDS}
        for loss, (before, after) in LOSSES.items():
            ratios[loss] = _mean(recent[before] - recent[after])
        yr, yf = recent["yr"], recent["yf"]
        return ratios | {"pr": performance_ratio(_mean(yf + 0 * yr), _mean(yr + 0 * yf))}


def _mean(rows: Floats) -> Floats:
    known = ~np.isnan(rows)
    total = np.where(known, rows, 0.0).sum(axis=0)
    return np.asarray(total / np.where(known[-1], known.sum(axis=0), np.nan))
