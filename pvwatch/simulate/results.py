"""What a simulation gives: readings, and the truth behind them."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from pvwatch.simulate.plant import Site


@dataclass(frozen=True)
class Truth:
    """One fault, and its cost against the same plant and seed without it."""

    kind: str
    unit: str  # with the site: lab/inv1/s2
    start: datetime
    end: datetime  # at most the end of the simulation
    size: float
    lost_energy_wh: float  # of `p_array`, including the way back of the tracker or the row
    lost_share: float  # of the energy that the inverter would have given from start to end
    poa_global: float  # W/m² on the array at the start

    @property
    def inverter(self) -> str:
        return self.unit.split("/")[1]


@dataclass(frozen=True)
class Simulation:
    """The tables share one index: the start of each step, in UTC."""

    site: Site
    step: int  # s
    readings: pd.DataFrame  # as measured; columns such as roof.poa_global and inv1.s2.i_dc
    p_ac: pd.DataFrame  # true W, a column an inverter
    p_ac_healthy: pd.DataFrame  # the same without any fault
    truth: list[Truth]
    p_array: pd.DataFrame  # true W of AC that the array gives: p_ac, were there no battery
    poa_global: pd.DataFrame  # true W/m² on the modules as they stand, the mean over the strings
    poa_rear: pd.DataFrame  # the same on the rear of bifacial modules, and 0 for others

    def performance_ratio(self, name: str) -> float:
        """An inverter's true PR = Σ P / P0 / Σ ((G + φ · G_rear) / 1000 W/m²), by IEC 61724-1."""
        (inverter,) = (one for one in self.site.inverters if one.name == name)
        light = self.poa_global[name] + inverter.bifaciality * self.poa_rear[name]
        return float(self.p_array[name].clip(lower=0).sum() / inverter.p0 / light.sum() * 1000)

    def labels(self) -> pd.DataFrame:
        """By inverter, the faults that touch each step (open_string@s2+trip) and healthy power."""
        starts = self.readings.index
        columns = {}
        for inverter in self.site.inverters:
            names = np.full(starts.size, "", dtype=object)
            for fault in self.truth:
                if fault.inverter == inverter.name:
                    earliest = fault.start - pd.Timedelta(seconds=self.step)
                    rows = (starts > earliest) & (starts < fault.end)
                    label = "@".join([fault.kind, *fault.unit.split("/", 2)[2:]])
                    names[rows] = [f"{name}+{label}" if name else label for name in names[rows]]
            columns[f"{inverter.name}.fault"] = names
            healthy = self.p_ac_healthy[inverter.name].to_numpy()
            columns[f"{inverter.name}.p_ac_healthy"] = healthy.round(1)
        return pd.DataFrame(columns, index=starts)

    def write_csv(self, path: Path | str) -> None:
        """Readings and labels; compressed if the name ends in .gz."""
        table = pd.concat([self.readings, self.labels()], axis=1)
        naive = pd.DatetimeIndex(table.index).tz_localize(None).to_numpy()
        table.index = pd.Index(np.datetime_as_string(naive, "s", "UTC"), name="time")
        table.to_csv(path)
