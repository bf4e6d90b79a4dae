"""Takes seconds out of an hour: by its stored minutes, or pro rata once they have expired."""

from dataclasses import replace

import numpy as np

from pvwatch.engine.input.samples import Array, Bools, Floats
from pvwatch.engine.yields.runs import COUNTED, DAYLIGHT, RANK
from pvwatch.engine.yields.sums import LIT, LOST, SUNNY, YIELDS
from pvwatch.store.history import Series
from pvwatch.store.timeline.hour import Hour, painted, runs_of


def without(hour: Hour, gone: Bools, origin: int, minutes: Series) -> Hour:
    """`gone` is over the seconds from `origin`, which include all of the hour's runs."""
    flags = painted(hour.runs, origin, origin + len(gone))
    had = (flags & RANK) > 0
    lost, kept = int((had & gone).sum()), had & ~gone
    if not lost:
        return hour
    by_time = float(kept.sum() / had.sum())
    values = _by_second(minutes, kept, origin)
    counted = (flags[kept] & COUNTED) > 0
    estimates = _sums(values, counted) if values else {}
    estimates["covered"] = float(counted.sum())

    def share(name: str) -> float:
        if name.startswith(LOST) and "faulty" in values:
            faulty = hour.means.get("faulty", 0.0) * hour.seconds
            return _part(float(np.nansum(values["faulty"])), faulty, by_time)
        lead = "fed" if name == "metered" else name.partition("|")[0]
        return _part(estimates.get(lead, np.nan), hour.sums.get(lead, 0.0), by_time)

    sums = {name: value * share(name) for name, value in hour.sums.items() if by_time}
    known_for = {name: left for name, was in hour.known_for.items() if (left := was - lost) > 0}
    means = {
        name: float(np.nanmean(values[name])) if name in values else hour.means[name]
        for name in known_for
    }
    runs = runs_of(np.where(gone, flags & DAYLIGHT * ~had, flags), origin)
    sums["p0"] = hour.sums["p0"]
    return replace(hour, means=means, known_for=known_for, sums=sums, runs=runs)


def _by_second(minutes: Series, wanted: Bools, origin: int) -> dict[str, Floats]:
    """The known means of the minute that each wanted second lies in; none if one has no minute."""
    rows = np.full(len(wanted), -1)
    for row, (start, span) in enumerate(zip(minutes.starts - origin, minutes.spans, strict=True)):
        rows[max(start, 0) : max(start + span, 0)] = row
    if (rows[wanted] < 0).any():
        return {}
    values = {name: column[rows[wanted]] for name, column in minutes.columns.items()}
    return {name: column for name, column in values.items() if not np.isnan(column).all()}


def _sums(values: dict[str, Floats], counted: Bools) -> dict[str, float]:
    terms: dict[str, Array] = {name: values[name] * counted for name in YIELDS if name in values}
    if "p_ac" in values:
        terms |= {"fed": np.maximum(values["p_ac"], 0.0), "drawn": np.maximum(-values["p_ac"], 0.0)}
    if "yr" in terms and (output := terms.get("yf", terms.get("ya"))) is not None:
        terms |= {"sunny": terms["yr"] > SUNNY, "running": (terms["yr"] > SUNNY) & (output > LIT)}
    return {name: float(np.nansum(term)) for name, term in terms.items()}


def _part(estimate: float, whole: float, otherwise: float) -> float:
    return min(max(estimate / whole, 0.0), 1.0) if whole and estimate == estimate else otherwise
