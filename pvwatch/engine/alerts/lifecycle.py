"""The state machine that makes alerts of verdicts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.input.samples import Array, Grid
from pvwatch.engine.rules.settings import Settings

# ANEW is faulty by a further loss. NAMED is "cannot tell", at the step at which a cause fires.
# AT_WORK is "cannot tell" in a window of planned work, to which an open alert gives way.
CANNOT_TELL, HEALTHY, FAULTY, ANEW, NAMED, AT_WORK = range(6)

# Healthy time drains a pending alert at half the rate at which faulty time fills it, so that a
# fault that is there half of the time, like a hunting tracker, still fires.
DRAIN = 0.5
# A pending alert outlasts "cannot tell" for its hold, and at least for a passing cloud.
LEAST_LAPSE = 120.0  # s
# Two detectors may date the start of one loss this far apart.
SAME_LOSS = 600.0  # s


@dataclass
class Account:
    """One inverter's part in an episode's lost energy, in J."""

    lost: float = 0.0
    doubtful: float = 0.0  # lost since it last looked faulty; it counts if it does again
    booked: float = 0.0  # in the counter: the most that `lost` has been since the alert fired


@dataclass
class Episode:
    """A pending alert, or an open one once it has `fired`."""

    since: int
    noticed: int  # the start of its first faulty step; `since` may be dated earlier
    charge: float = 0.0  # s towards the hold
    healthy: float = 0.0  # s since the last faulty step
    blind: float = 0.0  # s of unbroken "cannot tell"
    fired: int | None = None
    resolved: int | None = None
    summary: str = ""
    severity: str = ""
    superseded_by: str | None = None
    last_healthy: float = 0.0  # Unix time
    accounts: dict[str, Account] = field(default_factory=dict)  # by the inverter's name
    lost_before: float = 0.0  # J, before the first faulty step; booked when it fires
    moved: float = 0.0  # J, to or from the episode that superseded the other; already booked
    former_id: str | None = None  # of its alert, from before its unit was renamed
    dismissed: bool = False  # its alert is closed; it goes on so that no other is raised for it

    @property
    def is_open(self) -> bool:
        return self.fired is not None and not self.dismissed

    @property
    def lost(self) -> float | None:
        """The accounts are signed, so that errors of the expectation cancel. A gain is no loss."""
        if not (self.accounts or self.moved):
            return None
        return max(0.0, sum(account.lost for account in self.accounts.values()) + self.moved)

    def as_json(self) -> dict[str, Any]:
        """Ten times as fast as `asdict`, which counts when a whole site is out."""
        return vars(self) | {"accounts": {name: {**vars(a)} for name, a in self.accounts.items()}}


class Cause(NamedTuple):
    name: str
    episode: Episode


class Context(NamedTuple):
    """What the verdicts come with; the arrays are (row, unit)."""

    began: Array
    lost_before: Array
    named_by: dict[tuple[int, int], Cause]
    work_ended: Callable[[int, int], int] = lambda unit, time: 0  # last, before that time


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
    handed_over: list[tuple[Episode, Episode]] = field(default_factory=list)  # from, to


class Lifecycle:
    """The episodes of one check. Only units that are faulty, or lately were, cost any time."""

    def __init__(self, name: str, grid: Grid, settings: list[Settings]) -> None:
        self._name = name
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

    def advance(self, start: int, verdicts: Array, context: Context) -> Progress:
        self._start, self._context, self._progress = start, context, Progress()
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
        if verdict == ANEW and episode and episode.fired is not None:
            self._anew(unit, episode, begin, end)
        elif verdict in (FAULTY, ANEW):
            self._faulty(unit, episode or self._begin(unit, begin), begin, end)
        elif verdict == NAMED:
            for row in range(begin, end):
                self._named(unit, row)
        elif episode and verdict == AT_WORK and not episode.dismissed:
            episode.superseded_by = PLANNED
            self._close(unit, begin - 1)
        elif episode and verdict == HEALTHY:
            self._healthy(unit, episode, begin, end)
        elif episode:
            self._blind(unit, episode, begin, end)

    def _begin(self, unit: int, row: int) -> Episode:
        before = 3600 * float(np.nan_to_num(self._context.lost_before[row, unit]))
        since = int(self._onsets(unit, row, row + 1)[0])
        if since < (ended := self._context.work_ended(unit, self._end_of(row - 1))):
            since, before = ended, 0.0  # what went before is booked already
        self.episodes[unit] = Episode(since, self._end_of(row - 1), lost_before=before)
        return self.episodes[unit]

    def _onsets(self, unit: int, begin: int, end: int) -> Array:
        began = np.nan_to_num(self._context.began[begin:end, unit], posinf=0.0)
        return np.asarray(
            self._grid.time(self._start) + self._grid.step * np.arange(begin, end) - began
        )

    def _anew(self, unit: int, standing: Episode, begin: int, end: int) -> None:
        """A further loss gets an alert of its own at once; its detector has made sure of it."""
        later = (
            self._onsets(unit, begin, end) > max(standing.since, standing.last_healthy) + SAME_LOSS
        )
        row = begin + int(later.argmax()) if later.any() else end
        if row > begin:
            self._faulty(unit, standing, begin, row)
        if row < end:
            standing.superseded_by = self._name
            self._close(unit, row)
            episode = self._begin(unit, row)
            episode.charge, episode.lost_before = self._settings[unit].hold, 0.0
            self._faulty(unit, episode, row, row + 1)
            if row + 1 < end:
                self._anew(unit, episode, row + 1, end)

    def _named(self, unit: int, row: int) -> None:
        """A cause that began with this very loss takes it over, with its start and its cost."""
        if (episode := self.episodes.get(unit)) is None:
            return
        name, cause = self._context.named_by[row, unit]
        if episode.since < cause.since - SAME_LOSS - self._grid.step:
            self._blind(unit, episode, row, row + 1)
            return
        if episode.since <= cause.since + SAME_LOSS and episode.fired is not None:
            cause.since, cause.lost_before = min(cause.since, episode.since), 0.0
            self._progress.handed_over.append((episode, cause))
        episode.superseded_by = name
        self._close(unit, row)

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
        episode.blind, episode.last_healthy = 0.0, self._end_of(min(over, end) - 1)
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
        if episode.fired is not None and not episode.dismissed:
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
