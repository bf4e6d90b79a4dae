"""A plant's records and days, and the arithmetic that several studies do on them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date, tzinfo

import numpy as np
import pandas as pd

from pvwatch.analysis.reports.periods import Period, daily_sums
from pvwatch.analysis.reports.subjects import Sums
from pvwatch.analysis.studies.plants import Plant
from pvwatch.engine.input.samples import Array, Bools, Floats
from pvwatch.engine.results import Alert
from pvwatch.engine.yields.formulas import added
from pvwatch.engine.yields.records import HOUR, MINUTE, SUM
from pvwatch.physics import normalized
from pvwatch.store import Store
from pvwatch.store.history import Series

NO_DATA = "The store has no data in this period."


def hours(store: Store, plant: Plant, period: Period) -> Series:
    return store.series(HOUR, plant.address, *period.bounds(plant.tz))


def finest(store: Store, plant: Plant, period: Period) -> Series:
    """The stored minutes, and the hours whose minutes have expired."""
    coarse = hours(store, plant, period)
    fine = store.series(MINUTE, plant.address, *period.bounds(plant.tz))
    before, after = np.searchsorted(fine.starts, [coarse.starts, coarse.starts + HOUR])
    coarse = only(coarse, before == after)
    both = Series(
        np.concatenate([coarse.starts, fine.starts]),
        np.concatenate([coarse.spans, fine.spans]),
        {
            name: np.concatenate([coarse[name], fine[name]])
            for name in coarse.columns.keys() | fine.columns.keys()
            if not name.startswith(SUM)
        },
    )
    return only(both, np.argsort(both.starts))


def only(series: Series, rows: Array) -> Series:
    columns = {name: values[rows] for name, values in series.columns.items()}
    return Series(series.starts[rows], series.spans[rows], columns)


def has(series: Series, name: str) -> bool:
    return bool(np.isfinite(series[name]).any())


def ac_power(series: Series) -> Floats:
    """W fed in; for an inverter that has only an energy counter, from that."""
    by_counter = series[f"{SUM}fed"] / series.spans
    return np.where(np.isnan(series["p_ac"]), by_counter, np.maximum(series["p_ac"], 0.0))


def output(series: Series) -> Floats:
    """W of AC, or of DC if that is all there is."""
    power = ac_power(series)
    return power if np.isfinite(power).any() else series["p_dc"]


def promised(series: Series, plant: Plant) -> Floats:
    """yT · P0 in W, by today's config: a rating that was corrected must not look like a change."""
    yr = normalized.reference_power(series["poa_global"])
    yt = normalized.corrected_reference_power(yr, series["temp_module"], np.array(plant.gamma_pdc))
    return yt * plant.p0


def local_dates(starts: Array, tz: tzinfo, unit: str = "D") -> Array:
    """As datetime64 of that unit: "D" for days, "M" for months."""
    local = pd.to_datetime(starts, unit="s", utc=True).tz_convert(tz).tz_localize(None)
    return local.to_numpy().astype(f"datetime64[{unit}]")


def during(series: Series, alerts: Iterable[Alert]) -> Bools:
    """The records that one of the alerts touches."""
    touched, ends = np.zeros(len(series), bool), series.starts + series.spans
    for alert in alerts:
        first = np.searchsorted(ends, alert.since, side="right")
        touched[first : np.searchsorted(series.starts, alert.resolved or np.inf)] = True
    return touched


def alerts_of(store: Store, plant: Plant, period: Period) -> list[Alert]:
    """The plant's alerts, including those of its site."""
    return store.alerts(plant.member.site, plant.member.inverter, period.bounds(plant.tz))


def ratio_of_sums(groups: Array, above: Floats, below: Floats) -> tuple[Array, Floats]:
    """The groups that have both terms, in order, and each one's ratio."""
    known = np.isfinite(above + below)
    names, which = np.unique(groups[known], return_inverse=True)
    return names, np.bincount(which, above[known]) / np.bincount(which, below[known])


def days_of(store: Store, plant: Plant, period: Period) -> dict[date, Sums]:
    """From its first day with data. Each has the P0 that it had."""
    last_stored = (store.dates() or ("", str(period.last)))[1]
    every = daily_sums(store, plant.subject, period, date.fromisoformat(last_stored))
    first = next((day for day, sums in every.items() if "p0" in sums), date.max)
    return {day: sums for day, sums in every.items() if day >= first}


def added_by(days: Mapping[date, Sums], key: Callable[[date], str]) -> dict[str, Sums]:
    groups: dict[str, list[Sums]] = defaultdict(list)
    for day, sums in days.items():
        groups[key(day)].append(sums)
    return {name: added(group) for name, group in groups.items()}


def month_of(day: date) -> str:
    return str(day)[:7]
