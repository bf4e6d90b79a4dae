"""Adds the fields of format 2 to hours of format 1, when their day is first written to again.

An old hour records how many seconds it holds, but not which. Its rating and lost energy are stored
only with its day.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pvwatch.engine.results import Place
from pvwatch.engine.yields import runs
from pvwatch.engine.yields.records import HOUR
from pvwatch.engine.yields.sums import LIT, LOST
from pvwatch.physics import sun
from pvwatch.store.history import SECONDS, Series
from pvwatch.store.timeline.hour import Hour, painted, runs_of
from pvwatch.store.timeline.spans import Span


def completed(
    hours: Sequence[Hour],
    day: Mapping[str, float],
    place: Place,
    minutes: Callable[[int, int], Series],
) -> list[Hour]:
    """`hours` are all those of the day."""
    weights = np.array([hour.means.get("faulty", 0.0) * hour.seconds for hour in hours])
    weights = weights if weights.any() else np.array([hour.seconds for hour in hours])
    lost = {name: joules for name, joules in day.items() if name.startswith(LOST)}
    starts, done = {hour.start for hour in hours}, []
    for hour, share in zip(hours, (weights / weights.sum()).tolist(), strict=True):
        sums = hour.sums | {name: share * joules for name, joules in lost.items()}
        sums["p0"] = day.get("p0", np.nan)
        known = [(*span, _flags(hour)) for span in _known(hour, starts, minutes)]
        flags = painted(known, hour.start, hour.start + HOUR)
        if place.latitude is not None:
            times = np.arange(hour.start + 30, hour.start + HOUR + 30, 60.0)[:, None]
            elevation, _ = sun.position(times, np.array([place[1]]), np.array([place[2]]))
            flags[np.repeat(elevation[:, 0] > 0, 60)[: len(flags)]] |= runs.DAYLIGHT
        elif max(hour.means.get(name, 0.0) for name in ("yr", "ya", "yf")) > LIT:
            flags[flags > 0] |= runs.DAYLIGHT
        done.append(replace(hour, sums=sums, runs=runs_of(flags, hour.start)))
    return done


def _flags(hour: Hour) -> int:
    counted = hour.sums.get("covered", 0.0) > 0
    flags = runs.OUTPUT + runs.COUNTED * counted + runs.METERED * ("metered" in hour.sums)
    return flags + runs.LIGHT * ("yr" in hour.sums) + runs.AC * ("fed" in hour.sums)


def _known(hour: Hour, starts: set[int], minutes: Callable[[int, int], Series]) -> list[Span]:
    """When it had an output."""
    if not hour.sums.keys() & {"fed", "ya"}:
        return []
    seconds = int(hour.sums.get("covered") or hour.seconds)
    if seconds < HOUR:
        own = minutes(hour.start, hour.start + HOUR)
        fed = ~np.isnan(np.fmax(np.fmax(own["yf"], own["ya"]), own["energy_ac"]))
        periods = [one[fed].tolist() for one in (own.starts, own.spans, own[SECONDS].astype(int))]
        if fed.any():
            beside = set(periods[0])
            return [_placed(t, span, n, beside) for t, span, n in zip(*periods, strict=True)]
    return [_placed(hour.start, HOUR, seconds, starts)]


def _placed(start: int, span: int, seconds: int, starts: set[int]) -> Span:
    """Places the known part of a period next to the neighbouring period that has data."""
    if start + span in starts and start - span not in starts:
        return start + span - seconds, start + span
    return start, start + seconds
