"""The sun's place at each site, worked out ahead since each call of pvlib has a high fixed cost."""

import numpy as np

from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.input.samples import Floats, Grid
from pvwatch.physics import sun

AHEAD = 600  # steps: ten minutes live, and some weeks of hourly data


class Almanac:
    def __init__(self, fleet: Fleet) -> None:
        ratings = fleet["site"].ratings
        self._places = ratings["latitude"], ratings["longitude"]
        self._located = not np.isnan(ratings["latitude"]).all()
        self._grid, self._first = Grid(), 0
        self._rows = np.zeros(0, np.int64)  # of the angles, for each step from the first
        self._angles = np.zeros((2, 0, len(fleet["site"])))

    def position(self, grid: Grid, start: int, steps: int) -> tuple[Floats, Floats]:
        """Elevation and azimuth over (step, site), to the minute. NaN without a location."""
        if grid != self._grid or not 0 <= start - self._first <= len(self._rows) - steps:
            self._fill(grid, start, steps + AHEAD)
        elevation, azimuth = self._angles[:, self._rows[start - self._first :][:steps]]
        return elevation, azimuth

    def _fill(self, grid: Grid, start: int, steps: int) -> None:
        middles = grid.time(start) + grid.step * (np.arange(steps) + 0.5)
        minutes, self._rows = np.unique(middles // 60, return_inverse=True)
        self._grid, self._first = grid, start
        self._angles = np.full((2, len(minutes), len(self._places[0])), np.nan)
        if self._located:
            self._angles[:] = sun.position(60 * minutes[:, None] + 30, *self._places)
