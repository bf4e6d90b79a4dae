"""One inverter's hour: its means, its sums, and the seconds that they come from."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvwatch.engine.input.samples import Array
from pvwatch.engine.results import Hours
from pvwatch.engine.yields.formulas import added
from pvwatch.engine.yields.records import HOUR, SUM
from pvwatch.engine.yields.runs import RANK
from pvwatch.store.timeline.spans import Span, joined

REACH = 2 * HOUR  # from an hour's start until its last step has ended; a step is at most an hour

Run = tuple[int, int, int]  # begin, end, and the flags of `engine.yields.runs`


@dataclass(frozen=True)
class Hour:
    start: int
    means: dict[str, float]  # what is unknown is left out
    known_for: dict[str, float]  # s, for each mean
    sums: dict[str, float]  # as a day's, but `covered` is by night too
    runs: list[Run]  # a step that begins in the hour may end after it

    @property
    def seconds(self) -> float:
        """The seconds for which anything was known."""
        return max(self.known_for.values(), default=0.0)

    def having(self, flags: int = RANK) -> list[Span]:
        return joined((begin, end) for begin, end, own in self.runs if own & flags)


class Bridge(NamedTuple):
    """What an energy counter gained while it was not seen."""

    begin: int
    end: int
    name: str  # of the sum that it adds to
    hour: int  # the start of the one in which the counter came back
    joules: float
    credited: float = 0.0  # the part that no other data accounts for, and that the hour holds


def painted(runs: Iterable[Run], begin: int, end: int) -> Array:
    """The flags of each second."""
    flags = np.zeros(end - begin, np.uint8)
    for first, last, own in runs:
        flags[max(first - begin, 0) : max(last - begin, 0)] |= own
    return flags


def runs_of(flags: Array, origin: int) -> list[Run]:
    edges = np.flatnonzero(np.diff(flags, prepend=0, append=0)).tolist()
    runs = zip(edges, edges[1:], flags[edges[:-1]].tolist(), strict=False)
    return [(origin + begin, origin + end, own) for begin, end, own in runs if own]


def together(earlier: Hour, later: Hour) -> Hour:
    """Of two parts of one hour that share no data."""
    means, known_for = {}, {}
    for name in earlier.means | later.means:
        parts = [(h.means[name], h.known_for[name]) for h in (earlier, later) if name in h.means]
        seconds = sum(weight for _, weight in parts)
        means[name] = sum(mean * weight for mean, weight in parts) / seconds
        known_for[name] = min(seconds, HOUR)
    runs = earlier.runs + later.runs
    begin, end = min((r[0] for r in runs), default=0), max((r[1] for r in runs), default=0)
    sums = added([earlier.sums, later.sums])
    return Hour(later.start, means, known_for, sums, runs_of(painted(runs, begin, end), begin))


def unpack(hours: Hours, unit: int) -> Iterator[Hour]:
    """Those of one unit, by its index. `hours.runs` must be sorted by unit."""
    runs: dict[int, list[Run]] = defaultdict(list)
    for start, (_, _, begin, end, flags) in _by_hour(hours, hours.runs, unit):
        runs[start].append((begin, end, flags))
    rows = (one[:, unit].tolist() for one in (hours.values, hours.known_for))
    for start, values, seconds in zip(hours.starts.tolist(), *rows, strict=True):
        hour = Hour(start, {}, {}, {"p0": float(hours.p0[unit])}, runs[start])
        for name, value, known_for in zip(hours.names, values, seconds, strict=True):
            if known_for and name.startswith(SUM):
                hour.sums[name.removeprefix(SUM)] = value
            elif known_for:
                hour.means[name], hour.known_for[name] = value, known_for
        if "faulty" in hour.means or hour.runs:
            yield hour


def unpack_bridges(hours: Hours, unit: int) -> Iterator[Bridge]:
    for start, (_, _, begin, end, joules, feeds) in _by_hour(hours, hours.bridges, unit):
        for name in ("metered", "fed")[: 1 + feeds]:
            yield Bridge(begin, end, name, start, joules)


def _by_hour(hours: Hours, rows: Array, unit: int) -> Iterable[tuple[int, Array]]:
    units = rows["unit"]  # which `np.searchsorted` would copy anew for each unit
    own = rows[bisect_left(units, unit) : bisect_left(units, unit + 1)]
    if not len(own):
        return ()
    starts = hours.starts[np.searchsorted(hours.starts, own["at"], side="right") - 1]
    return zip(starts.tolist(), own.tolist(), strict=True)
