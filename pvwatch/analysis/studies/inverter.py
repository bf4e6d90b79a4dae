"""What an inverter does in the field, measured as in the report FZR-221."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import cycle

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.statistics import UNIT
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.analysis.studies import clipping, efficiency, filters, stored_hours, tracking, trips
from pvwatch.analysis.studies.plants import Notes, Plant, by_unit
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.yields.records import HOUR
from pvwatch.physics.nameplate import LONG_STEP
from pvwatch.store import Store

SIZES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2)  # AC limit over P0
THD_CLASS, THD_LOAD = 0.1, 0.5  # of the AC limit; at low load, THD is high for any inverter
UNTOLD = 0.1  # of the clipped records, that may lack light or temperature
WHOLE_YEAR = 350  # days
_STOPS = ("InverterTrip", "Curtailment", "Maintenance")

_FIGURES = [
    Column("pac_max", "limit kW", ",.2f", 1e-3),
    Column("peak_efficiency", "peak", ".1%"),
    Column("european_efficiency", "European", ".1%"),
    Column("annual_efficiency", "annual", ".1%"),
    Column("tracking_efficiency", "tracking", ".1%"),
    Column("startup_irradiance", "starts at W/m²", ".0f"),
    Column("clipping_loss_wh", "clipped kWh", ",.1f", 1e-3),
    Column("clipping_share", "clipped", ".2%"),
    Column("trips", "trips", ",.0f"),
    Column("thd_i", "THD %", ".1f"),
]
_CLASS = [Column("from", "from", ",.0f"), Column("to", "to", ",.0f")]
_HOURS = Column("hours", "hours", ",.1f")
_TABLES = {
    "rows": ("Efficiencies and limits", _FIGURES),
    "loads": (
        "By load, as a share of the AC limit, or else of P0",
        [
            *(Column("from", "from", ".0%"), Column("to", "to", ".0%"), _HOURS),
            *(Column("efficiency", "efficiency", ".1%"), Column("thd_i", "THD %", ".1f")),
        ],
    ),
    "sizes": (
        "What other sizes would have yielded",
        [
            *(Column("size", "limit / P0", ".2f"), Column("pac_max", "kW", ",.2f", 1e-3)),
            Column("energy_ac_wh", "kWh", ",.1f", 1e-3),
            Column("change", "against this one", "+.2%"),
        ],
    ),
    "trip_classes": (
        "Trips by grid voltage (V) and irradiance (W/m²)",
        [
            *(Column("quantity", "quantity"), *_CLASS, Column("trips", "trips", ".0f"), _HOURS),
            Column("trips_per_100_hours", "per 100 h", ",.1f"),
        ],
    ),
    "trips": ("Trips", []),
    "curve": ("Efficiency curve", []),
}


class _Study:
    def __init__(self, store: Store, plant: Plant, period: Period, notes: Notes) -> None:
        self._store, self._plant, self._notes = store, plant, notes
        self.records = records = stored_hours.finest(store, plant, period)
        self._alerts = stored_hours.alerts_of(store, plant, period)
        self._start = period.bounds(plant.tz)[0]
        self._hours: Floats = records.spans / HOUR
        self._p_ac, self._p_dc = stored_hours.ac_power(records), records["p_dc"]
        self._limit = clipping.ac_limit(records, plant)
        self._clipped = clipping.at_limit(records, self._limit)
        self._working: Bools = stored_hours.output(records) > tracking.FEEDING * plant.p0
        stopped = stored_hours.during(records, (a for a in self._alerts if a.name in _STOPS))
        self._unstopped = self._working & ~stopped
        self._sound = ~stored_hours.during(records, filter(filters.is_fault, self._alerts))

    def tables(self) -> dict[str, list[Row]]:
        keys, records = self._plant.keys, self.records
        fired = [a for a in self._alerts if a.name == "InverterTrip" and a.since >= self._start]
        found = trips.trips(self._store, self._plant, records, fired)
        if found and not stored_hours.has(records, "v_ac"):
            self._note("Trips cannot be set against the grid voltage without v_ac.")
        if trips.at_high_voltage(found, records, self._working):
            self._note(
                "Most trips came at a high grid voltage. Its own feed-in may be raising a weak "
                "grid to the protection limit."
            )
        row = keys | {"pac_max": self._limit, **self._efficiencies(), **self._following()}
        loaded = self._working & (self._load >= THD_LOAD)
        row |= {**self._clipping(), "trips": len(found), "thd_i": self._thd(loaded)}
        return {
            "rows": [row],
            "loads": [keys | one for one in self._loads()],
            "sizes": [keys | one for one in self._sizes()],
            "trip_classes": trips.rates(self._plant, found, records, self._working),
            "trips": found,
            "curve": [keys | one for one in self._classes()],
        }

    def _note(self, text: str) -> None:
        self._notes.add(self._plant.address, text)

    @cached_property
    def _load(self) -> Floats:
        return self._p_ac / (self._limit or self._plant.p0)

    @cached_property
    def _converting(self) -> Bools:
        return self._unstopped & (self._p_dc > 0)

    @cached_property
    def _curve(self) -> efficiency.Curve | None:
        p_dc, p_ac, hours = (x[self._converting] for x in (self._p_dc, self._p_ac, self._hours))
        return efficiency.measured(p_dc, p_ac, hours, self._plant.p0)

    def _classes(self) -> list[Row]:
        if (curve := self._curve) is None:
            return []
        names = ("p_dc", "efficiency", "hours", "energy_share")
        columns = [getattr(curve, name) for name in names]
        return [
            {"ya": row[0] / self._plant.p0, **dict(zip(names, row, strict=True))}
            for row in zip(*columns, strict=True)
        ]

    def _efficiencies(self) -> Row:
        curve, limit = self._curve, self._limit
        row: Row = dict.fromkeys(("peak_efficiency", "european_efficiency", "annual_efficiency"))
        if not (stored_hours.has(self.records, "p_dc") and stored_hours.has(self.records, "p_ac")):
            self._note("No efficiency without both p_ac and p_dc.")
        elif curve is None:
            self._note("Too little data for an efficiency curve.")
        elif curve.is_impossible:
            self._note(
                f"AC power reads up to {curve.efficiency.max():.0%} of DC power, which is a "
                "metering fault. The curve is shown, but no figure is taken from it."
            )
        else:
            row["peak_efficiency"] = max(one["efficiency"] or 0.0 for one in self._loads())
            row["annual_efficiency"] = float(curve.efficiency @ curve.energy_share)
            days = np.unique(stored_hours.local_dates(self.records.starts, self._plant.tz))
            if len(days) < WHOLE_YEAR:
                self._note("The annual efficiency is of less than a year.")
            if not limit:
                self._note("The European efficiency and other sizes need pac_max.")
            elif not curve.spans(limit):
                self._note(
                    "The European efficiency and other sizes need data from "
                    f"{efficiency.LOWEST_NEEDED:.0%} to {efficiency.HIGHEST_NEEDED:.0%} load."
                )
            else:
                row["european_efficiency"] = curve.european(limit)
        return row

    def _following(self) -> Row:
        free = self._unstopped & ~clipping.near_limit(self.records, self._limit)
        tracked = tracking.tracking_efficiency(self.records, self._plant, free)
        if tracked is None:
            self._note(
                "The tracking efficiency needs a single tracker with v_dc, irradiance and "
                "temperature, modules_per_string, and a module_type with voltages and currents."
            )
        if (starts := tracking.startup_irradiance(self.records, self._plant)) is None:
            self._note(
                f"The start-up threshold needs {tracking.LEAST_MORNINGS} dawns with poa_global and "
                f"p_ac, at steps of up to {tracking.LONGEST_STEP // 60} min."
            )
        return {"tracking_efficiency": tracked, "startup_irradiance": starts}

    def _unclipped(self, power: Floats) -> Floats:
        return clipping.unclipped(self.records, self._plant, power, self._limit, self._sound)

    def _is_told(self, estimate: Floats) -> bool:
        return bool(np.isnan(estimate[self._clipped]).sum() <= UNTOLD * self._clipped.sum())

    def _clipping(self) -> Row:
        lost = (self._unclipped(self._p_ac) - self._p_ac) * self._hours
        fed = np.nansum(self._p_ac * self._hours)
        if np.isnan(self._p_ac).all():
            self._note("No clipping loss without p_ac.")
        elif not self._limit:
            self._note("No pac_max is given, and the output shows no ceiling.")
        elif not self._is_told(lost):
            self._note(
                "The clipping loss needs irradiance, temperature and unclipped bright hours."
            )
        elif fed > 0:
            total = np.nansum(lost)
            if np.nansum(lost[self.records.spans >= LONG_STEP]) > total / 2:
                self._note(
                    "Long steps hide the peaks, so the clipping loss and the other sizes are good "
                    "to 1 or 2 % of the energy."
                )
            return {"clipping_loss_wh": total, "clipping_share": total / (fed + total)}
        return {"clipping_loss_wh": None, "clipping_share": None}

    def _sizes(self) -> list[Row]:
        curve, limit, p0 = self._curve, self._limit, self._plant.p0
        if not (curve and limit) or curve.is_impossible or not curve.spans(limit):
            return []
        p_dc = self._unclipped(self._p_dc)
        if not self._is_told(p_dc):
            return []
        known = self._converting & (p_dc > 0)
        hours, sizes = self._hours[known], np.unique([limit, *np.round(np.multiply(SIZES, p0), 3)])
        fed = float(self._p_ac[known] @ hours)
        energies = curve.energies(p_dc[known], hours, fed, limit, sizes)
        return [
            {"size": watts / p0, "pac_max": watts, "energy_ac_wh": energy}
            | {"change": round(energy / fed - 1, 8)}
            for watts, energy in zip(sizes, energies, strict=True)
        ]

    def _loads(self) -> list[Row]:
        classes, rows = np.minimum(self._load // THD_CLASS, 9 if self._limit else np.inf), []
        for n in np.unique(classes[self._working & np.isfinite(classes)]):
            own = self._working & (classes == n)
            hours = np.where(own & self._converting, self._hours, 0.0)
            ac, dc = np.nansum(self._p_ac * hours), np.nansum(self._p_dc * hours)
            enough = np.count_nonzero(hours) >= efficiency.LEAST_RECORDS
            rows.append(
                {"from": round(n * THD_CLASS, 2), "to": round((n + 1) * THD_CLASS, 2)}
                | {"hours": self._hours[own].sum(), "efficiency": ac / dc if enough else None}
                | {"thd_i": self._thd(own)}
            )
        return rows

    def _thd(self, chosen: Bools) -> float | None:
        known = chosen & np.isfinite(thd := self.records["thd_i"])
        return float(np.average(thd[known], weights=self._hours[known])) if known.any() else None


def inverter(store: Store, plants: Sequence[Plant], period: Period) -> Report:
    notes = Notes()
    found: dict[str, list[Row]] = defaultdict(list)
    for plant in plants:
        study = _Study(store, plant, period, notes)
        if not len(study.records):
            notes.add(plant.address, stored_hours.NO_DATA)
            found["rows"].append(plant.keys | dict.fromkeys(column.key for column in _FIGURES))
            continue
        for key, rows in study.tables().items():
            found[key] += rows
    tables = [
        Table(title, [UNIT, *columns] if columns else [], found[key], key)
        for key, (title, columns) in _TABLES.items()
    ]
    return Report(f"Inverters, {period.name}", tables, _charts(found), notes.lines())


def _charts(found: dict[str, list[Row]]) -> list[chart.Chart]:
    colours = dict(zip(by_unit(found["rows"]), cycle(chart.PALETTE)))

    def traces(key: str, x: str, y: str, mode: str = "lines+markers") -> list[chart.Trace]:
        """`x` may be "middle", that of a class."""
        rows = [row | {"middle": (row.get("from", 0) + row.get("to", 0)) / 2} for row in found[key]]
        rows = [row for row in rows if row.get("quantity") != "v_ac" and row[y] is not None]
        suffix = {"markers": ", trips", "lines": ", usual"}.get(mode, "")
        return [
            chart.line(
                name + suffix, *([row[k] for row in own] for k in (x, y)), color=colours[name]
            )
            | {
                "mode": mode,
                "marker": {"color": colours[name], "size": 4 + 4 * (mode == "markers")},
            }
            for name, own in by_unit(row for row in rows if np.isfinite(row[x] + row[y])).items()
        ]

    def layout(**y_axis: object) -> dict[str, object]:
        return {"xaxis": {"tickformat": ".0%"}, "yaxis": y_axis, "showlegend": True}

    # The first classes fall towards zero, and would flatten the rest.
    loaded = [row["efficiency"] for row in found["curve"] if row["ya"] >= 0.04] or [1.0]
    shown = [min(loaded) - 0.02, max(*loaded, 0.99) + 0.01]
    charts = [
        chart.Chart(
            "Efficiency",
            traces("curve", "ya", "efficiency"),
            *("DC power over P0", "AC over DC power", layout(tickformat=".1~%", range=shown)),
        ),
        chart.Chart(
            "Yield with an inverter of another size",
            traces("sizes", "size", "change"),
            *("AC limit over P0", "against this one", layout(tickformat="+.1~%")),
        ),
        chart.Chart(
            "Grid voltage and irradiance just before each trip",
            traces("trips", "poa_global", "v_ac", "markers")
            + traces("trip_classes", "middle", "usual_v_ac", "lines"),
            *("irradiance, W/m²", "V", {"showlegend": True, "xaxis": {"rangemode": "tozero"}}),
        ),
        chart.Chart(
            "Harmonic distortion of the current",
            traces("loads", "middle", "thd_i"),
            *("load", "THD, %", layout(rangemode="tozero")),
        ),
    ]
    return [one for one in charts if one.traces]
