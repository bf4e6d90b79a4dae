"""Each day's performance: the output over what the light, or a washed neighbour, promised."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pvwatch.analysis.studies import clipping, filters
from pvwatch.analysis.studies.plants import Plant
from pvwatch.analysis.studies.stored_hours import during, local_dates, output, promised
from pvwatch.engine.input.samples import Bools, Floats, Ints
from pvwatch.engine.results import Alert
from pvwatch.engine.yields.records import HOUR, SUM
from pvwatch.physics.nameplate import low_light_factor
from pvwatch.physics.normalized import G_STC
from pvwatch.store.history import Series

LEAST_POWER = 0.18  # of P0, promised: what 200 W/m² give, below which sensors' offsets count
LEAST_HOURS = 2  # a single hour has nothing to show that it is odd
ODD_HOUR = 0.05  # from its day's median: shade or a short stop, since dirt stays all day


@dataclass(frozen=True)
class Hourly:
    """One inverter's hours. Powers are in W."""

    starts: Ints
    days: Ints  # local dates, as days since 1970
    power: Floats
    promised: Floats
    light: Floats  # W/m², or what stands for it
    fit: Bools  # whole, and neither clipped nor touched by a fault
    p0: float
    limit: float  # infinite if there is none

    @classmethod
    def of(cls, hours: Series, plant: Plant, alerts: list[Alert]) -> Self:
        limit, light = clipping.ac_limit(hours, plant), hours["poa_global"]
        fit = hours[f"{SUM}covered"] >= filters.LEAST_COVERED * HOUR
        fit &= ~clipping.at_limit(hours, limit) & ~during(hours, filter(filters.is_fault, alerts))
        days = local_dates(hours.starts, plant.tz).astype(np.int64)
        due = promised(hours, plant) * low_light_factor(light / G_STC)
        return cls(hours.starts, days, output(hours), due, light, fit, plant.p0, limit or np.inf)

    def against(self, washed: "Hourly") -> Self:
        """The washed unit takes the place of the sensor, as in IEC 61724-1's soiling ratio."""
        theirs = pd.DataFrame({"power": washed.power, "fit": 1.0 * washed.fit}, washed.starts)
        power, fit = theirs.reindex(self.starts).to_numpy().T
        share = power / washed.p0
        light = np.where(np.isnan(self.light), G_STC * share, self.light)
        return replace(self, promised=share * self.p0, light=light, fit=self.fit & (fit > 0))


def daily_index(hourly: Hourly) -> pd.DataFrame:
    """By day: `value`, which is ln(Σ output / Σ promised), with its `hours` and their `load`."""
    kept = hourly.fit & (hourly.promised >= LEAST_POWER * hourly.p0) & (hourly.power > 0)
    table = pd.DataFrame(
        {"power": hourly.power[kept], "promised": hourly.promised[kept]}, hourly.days[kept]
    )
    ratio = table["power"] / table["promised"]
    usual = (ratio / ratio.groupby(level=0).transform("median") - 1).abs() <= ODD_HOUR
    by_day = table[usual.to_numpy()].groupby(level=0)
    means, hours = by_day.mean(), by_day.size()
    value, load = np.log(means["power"] / means["promised"]), means["promised"] / hourly.p0
    return pd.DataFrame({"value": value, "load": load, "hours": hours})[hours >= LEAST_HOURS]
