"""Reads one unit's values over a short time. Its index is Unix seconds, or dates for days."""

from math import isnan
from typing import Literal

import numpy as np
import pandas as pd

from pvwatch.analysis.extract.units import Unit
from pvwatch.analysis.reports.periods import Period, as_reported
from pvwatch.analysis.reports.subjects import Member
from pvwatch.analysis.studies.stored_hours import local_dates
from pvwatch.engine.yields.channel_means import NETTED
from pvwatch.engine.yields.formulas import yields
from pvwatch.engine.yields.records import HOUR, MINUTE, SUM
from pvwatch.engine.yields.sums import YIELDS
from pvwatch.physics.normalized import performance_ratio
from pvwatch.store import Store
from pvwatch.store.history import SECONDS, Series

Step = Literal["minute", "hour", "day"]

# What an inverter has besides its channels.
DERIVED: dict[Step, tuple[str, ...]] = {
    "minute": ("p_expected", *YIELDS, "pr"),
    "hour": ("p_expected", *YIELDS, "pr", "energy_ac_wh"),
    "day": ("p_expected", "Yr", "YT", "Ya", "Yf", "PR", "energy_ac_wh", "coverage"),
}
ARRAY_POWER = "p_array"  # W: a hybrid's AC power without the battery's


class Reader:
    def __init__(self, store: Store, step: Step) -> None:
        self._store, self._step, self._bundles = store, step, store.bundles()

    def __call__(self, unit: Unit, period: Period) -> pd.DataFrame:
        """`seconds` is the time for which anything was known. An unknown column may be absent."""
        span, bounds = MINUTE if self._step == "minute" else HOUR, period.bounds(unit.tz)
        measured = self._store.channel_series(span, self._bundles.get(unit.address, {}), *bounds)
        table = self._means(measured, unit)
        if unit.member:
            own = self._of_inverter(unit, unit.member, period)
            both = own.combine_first(table)
            table = both.assign(seconds=np.fmax(*own["seconds"].align(table["seconds"])))
        return table.sort_index()

    def _of_inverter(self, unit: Unit, member: Member, period: Period) -> pd.DataFrame:
        begin, end = period.bounds(unit.tz)
        records = hours = self._store.series(HOUR, unit.address, begin, end)
        if self._step == "minute":
            records = self._store.series(MINUTE, unit.address, begin, end)
        table = self._means(_with_expected_power(records, hours, member), unit)
        if unit.is_hybrid:  # what it measures is among the single channels
            table = table.rename(columns={"p_ac": ARRAY_POWER})
            table = table.drop(columns=list(NETTED), errors="ignore")
        if self._step == "minute":
            return table.assign(pr=performance_ratio(records["yf"], records["yr"]))
        if self._step == "hour":
            figures = _hourly_figures(hours)
            return table.assign(pr=figures["PR"], energy_ac_wh=figures["energy_ac_wh"])
        days = self._store.days(str(period.first), str(period.last), member.site, member.inverter)
        rows = [yields(day.sums) for day in as_reported(days, [member])]
        dates = pd.to_datetime([day.date for day in days]).as_unit("s")
        return table.join(pd.DataFrame(rows, dates, list(DERIVED["day"][1:]), dtype=float))

    def _means(self, series: Series, unit: Unit) -> pd.DataFrame:
        names = [name for name in series.columns if not name.startswith((SUM, SECONDS))]
        means = pd.DataFrame({name: series[name] for name in names}, series.starts)
        if self._step != "day":
            return means.assign(seconds=series[SECONDS])
        # An hour weighs by the seconds for which it knew the quantity.
        known_for = {name: np.fmin(series[SECONDS + name], series[SECONDS]) for name in names}
        weights = pd.DataFrame(known_for, series.starts).where(means.notna())
        dates = local_dates(series.starts, unit.tz).astype("datetime64[s]")
        daily = (means * weights).groupby(dates).sum() / weights.groupby(dates).sum(min_count=1)
        return daily.assign(seconds=pd.Series(series[SECONDS]).groupby(dates).sum())


def _with_expected_power(records: Series, hours: Series, member: Member) -> Series:
    """The store has it as a share of P0, and each hour has the P0 that was then in force."""
    ratings = pd.Series(hours[f"{SUM}p0"], hours.starts).reindex(records.starts, method="ffill")
    columns = records.columns | {
        "p_expected": records["expected"] * ratings.fillna(member.p0).to_numpy(),
        f"{SECONDS}p_expected": records[f"{SECONDS}expected"],
    }
    return Series(records.starts, records.spans, columns)


def _hourly_figures(hours: Series) -> pd.DataFrame:
    sums = {n.removeprefix(SUM): hours[n].tolist() for n in hours.columns if n.startswith(SUM)}
    rows = [
        yields({name: values[row] for name, values in sums.items() if not isnan(values[row])})
        for row in range(len(hours))
    ]
    return pd.DataFrame(rows, hours.starts, ["PR", "energy_ac_wh"], dtype=float)
