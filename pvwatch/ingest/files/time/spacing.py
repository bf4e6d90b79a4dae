"""Finds a file's step and gaps, and how often each of its columns is filled."""

import numpy as np

from pvwatch.ingest.files.spool import Rows, Spool
from pvwatch.ingest.files.time.cadence import Rhythm, count_distances
from pvwatch.ingest.files.time.spelling import DAY


class Spacing:
    def __init__(self, spool: Spool, counters: list[int]) -> None:
        self._counters = counters
        self.rows = Rhythm()
        self.columns = [Rhythm() for _ in range(spool.width)]  # of the filled cells
        self.spans: list[list[int]] = []  # first and last stamps, parted by gaps of over a day
        self.rises = np.zeros(spool.width, np.int64)  # from one row to the next, of the counters
        self.falls = np.zeros(spool.width, np.int64)
        for rows in spool.windows():
            self._add(rows)

    def _add(self, rows: Rows) -> None:
        distances = count_distances(rows.time)
        self.rows.add(rows.time, distances)
        changes = np.diff(rows.values[:, self._counters], axis=0)
        self.rises[self._counters] += (changes > 0).sum(axis=0)
        self.falls[self._counters] += (changes < 0).sum(axis=0)
        blank = np.isnan(rows.values)
        for column, rhythm in enumerate(self.columns):
            if blank[:, column].any():
                rhythm.add(rows.time[~blank[:, column]])
            else:
                rhythm.add(rows.time, distances)
        for part in np.split(rows.time, np.flatnonzero(np.diff(rows.time) > DAY) + 1):
            if not self.spans or part[0] - self.spans[-1][1] > DAY:
                self.spans.append([int(part[0]), 0])
            self.spans[-1][1] = int(part[-1])
