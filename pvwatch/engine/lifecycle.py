"""The state machine that makes alerts of verdicts."""

from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from pvwatch.engine.samples import Array, Grid
from pvwatch.engine.settings import Settings

CANNOT_TELL, HEALTHY, FAULTY = 0, 1, 2

# Healthy time drains a pending alert at half the rate at which faulty time fills it, so that a
# fault that is there half of the time, like a hunting tracker, still fires.
DRAIN = 0.5
# A pending alert outlasts "cannot tell" for its hold, and at least for a passing cloud.
LEAST_LAPSE = 120.0  # s


@dataclass
class Episode:
    """A pending alert, or an open one once it has `fired`."""

    since: int
    charge: float = 0.0  # s towards the hold
    healthy: float = 0.0  # s since the last faulty step
    blind: float = 0.0  # s of unbroken "cannot tell"
    fired: int | None = None
    resolved: int | None = None
    summary: str = ""
    severity: str = ""
    superseded_by: str | None = None
    lost: float | None = None  # J
    doubtful: float = 0.0  # J lost since it last looked faulty; they count if it does again
    booked: float = 0.0  # J in the counter: the most that `lost` has been since it fired


class Span(NamedTuple):
    """Rows of a block in which an episode went on, in one and the same state."""

    unit: int
    begin: int
    end: int
    episode: Episode
    verdict: int
    is_open: bool
    recovering: bool  # the last verdict that could tell was healthy


class Change(NamedTuple):
    row: int
    unit: int
    episode: Episode


@dataclass
class Progress:
    """What one block did."""

    spans: list[Span] = field(default_factory=list)
    fired: list[Change] = field(default_factory=list)
    resolved: list[Change] = field(default_factory=list)


class Lifecycle:
    """The episodes of one check. Only units that are faulty, or lately were, cost any time."""

    def __init__(self, grid: Grid, settings: list[Settings]) -> None:
        self._grid = grid
        self._settings = settings
        self.episodes: dict[int, Episode] = {}
        self._start = 0
        self._progress = Progress()

    def skip(self, seconds: float) -> None:
        for unit, episode in list(self.episodes.items()):
            episode.blind += seconds
            if episode.fired is None and episode.blind >= self._lapse(unit):
                del self.episodes[unit]

    def advance(self, start: int, verdicts: Array) -> Progress:
        self._start, self._progress = start, Progress()
        faulty = np.flatnonzero((verdicts >= FAULTY).any(axis=0)).tolist()
        rows = len(verdicts)
        for unit in sorted({*faulty, *self.episodes}):
            column = verdicts[:, unit]
            edges = (np.flatnonzero(column[1:] != column[:-1]) + 1).tolist() if rows > 1 else []
            for begin, end in pairwise([0, *edges, rows]):
                self._run(unit, int(column[begin]), begin, end)
        return self._progress

    def _run(self, unit: int, verdict: int, begin: int, end: int) -> None:
        episode = self.episodes.get(unit)
        if verdict == FAULTY:
            self._faulty(unit, episode or self._begin(unit, begin), begin, end)
        elif episode and verdict == HEALTHY:
            self._healthy(unit, episode, begin, end)
        elif episode:
            self._blind(unit, episode, begin, end)

    def _begin(self, unit: int, row: int) -> Episode:
        self.episodes[unit] = Episode(since=self._grid.time(self._start + row))
        return self.episodes[unit]

    def _faulty(self, unit: int, episode: Episode, begin: int, end: int) -> None:
        episode.healthy = episode.blind = 0.0
        if episode.fired is None:
            last = begin + self._steps(self._settings[unit].hold - episode.charge) - 1
            self._span(unit, episode, FAULTY, begin, min(last, end))
            if last >= end:
                episode.charge += (end - begin) * self._grid.step
                return
            episode.fired = self._end_of(last)
            episode.severity = self._settings[unit].severity
            self._progress.fired.append(Change(last, unit, episode))
            begin = last
        self._span(unit, episode, FAULTY, begin, end)

    def _healthy(self, unit: int, episode: Episode, begin: int, end: int) -> None:
        if episode.fired is None:
            over = begin + self._steps(episode.charge / DRAIN)
            episode.charge -= DRAIN * (end - begin) * self._grid.step
        else:
            over = begin + self._steps(self._settings[unit].clear_after - episode.healthy)
        episode.healthy += (end - begin) * self._grid.step
        episode.blind = 0.0
        self._span(unit, episode, HEALTHY, begin, min(over, end))
        if over <= end:
            self._close(unit, over - 1)

    def _blind(self, unit: int, episode: Episode, begin: int, end: int) -> None:
        over = end + 1
        if episode.fired is None:
            over = begin + self._steps(self._lapse(unit) - episode.blind)
        episode.blind += (end - begin) * self._grid.step
        self._span(unit, episode, CANNOT_TELL, begin, min(over, end))
        if over <= end:
            self._close(unit, over - 1)

    def _close(self, unit: int, row: int) -> None:
        episode = self.episodes.pop(unit)
        if episode.fired is not None:
            episode.resolved = self._end_of(row)
            self._progress.resolved.append(Change(row, unit, episode))

    def _span(self, unit: int, episode: Episode, verdict: int, begin: int, end: int) -> None:
        if end > begin:
            is_open, recovering = episode.fired is not None, episode.healthy > 0
            span = Span(unit, begin, end, episode, verdict, is_open, recovering)
            self._progress.spans.append(span)

    def _lapse(self, unit: int) -> float:
        return max(self._settings[unit].hold, LEAST_LAPSE)

    def _steps(self, seconds: float) -> int:
        return max(1, ceil(seconds / self._grid.step))

    def _end_of(self, row: int) -> int:
        return self._grid.time(self._start + row + 1)
