"""How fast each plant and each module type loses power."""

from calendar import month_abbr
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.statistics import MAX_CHARTS, UNIT
from pvwatch.analysis.reports.subjects import Sums, weighted
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.analysis.studies import filters, stc, stored_hours, trend
from pvwatch.analysis.studies.plants import Notes, Plant, by_unit
from pvwatch.engine.input.samples import Array, Floats
from pvwatch.engine.yields.formulas import yields
from pvwatch.store import Store
from pvwatch.store.history import Series

LEAST_HOURS = 10  # kept in a month or a year, for it to get a value at STC
_TOO_SHORT = (
    "No rate. It takes two years of data, with 60 usable days, spread over half a year, that each "
    "have a usable day a year before."
)


@dataclass(frozen=True)
class _Month(Column):
    def text(self, row: Row) -> str:
        return super().text({self.key: row[self.key][list(month_abbr).index(self.title) - 1]})


_RATE = [
    Column("rate_percent_per_year", "%/a", "+.2f"),
    Column("low", "low", "+.2f"),
    Column("high", "high", "+.2f"),
]
_TYPE = Column("module_type", "module type")
_YEAR = [Column("year", "year"), Column("PR", "PR", ".3f"), Column("PR_stc", "at STC", ".3f")]
_ROWS = [UNIT, _TYPE, Column("power", "from"), *_RATE, Column("pairs", "pairs of days", ",.0f")]
_TYPES = [_TYPE, Column("inverters", "inverters", ".0f"), *_RATE]
_YEARS = [UNIT, *_YEAR, Column("coverage", "coverage", ".0%")]
_MONTHS = [_Month("monthly_PR", name, ".2f") for name in month_abbr[1:]]
_FILTERS = [
    Column(name, name.replace("_", " "), ",.0f") for name in ("hours", *filters.NAMES, "kept")
]
_STC = [
    *(UNIT, Column("quantity", "quantity"), Column("first_year", "first year", ",.2f")),
    *(Column("last_year", "last year", ",.2f"), Column("unit", "in"), *_RATE),
]


@dataclass(frozen=True)
class _Ageing:
    """One plant's kept hours at STC."""

    plant: Plant
    power: str
    dates: Array
    light: Floats
    values: dict[str, Floats]

    def by(self, groups: Array, name: str) -> tuple[Array, Floats]:
        """Means weighted by the light."""
        return stored_hours.ratio_of_sums(groups, self.values[name] * self.light, self.light)

    def per(self, unit: str, name: str) -> dict[str, float]:
        """For each month ("M") or year ("Y") that has enough hours."""
        groups = self.dates.astype(f"datetime64[{unit}]")
        return {
            str(group): float(mean)
            for group, mean in zip(*self.by(groups, name), strict=True)
            if np.count_nonzero(groups == group) >= LEAST_HOURS
        }

    def slopes(self, name: str) -> trend.Slopes:
        return trend.slopes(*self.by(self.dates, name))


def degradation(store: Store, plants: Sequence[Plant], period: Period) -> Report:
    notes = Notes()
    tables: dict[str, list[Row]] = defaultdict(list)
    by_type: dict[str, list[trend.Slopes]] = defaultdict(list)
    type_years: dict[tuple[str, str], list[tuple[Sums, Row]]] = defaultdict(list)
    stc_charts: list[chart.Chart] = []
    for plant in plants:
        ageing = _ageing(store, plant, period, notes, tables["filters"])
        slopes = [ageing.slopes(ageing.power)] if ageing else []
        rate = _rate(slopes)
        tables["rows"].append(
            plant.keys
            | {"module_type": plant.module_type, "power": ageing.power if ageing else None}
            | rate
            | {"pairs": sum(len(one.values) for one in slopes)}
        )
        months, years = _ratios(store, plant, period, ageing)
        tables["months"] += months
        tables["years"] += [row for _, row in years]
        if plant.module_type:
            by_type[plant.module_type] += slopes if rate["low"] is not None else []
            for sums, row in years:
                type_years[plant.module_type, row["year"]].append((sums, row))
        if ageing and rate["low"] is None:
            notes.add(plant.address, _TOO_SHORT)
        if ageing and len(ageing.values) > 1:
            tables["stc"] += [_quantity(ageing, name) for name in ageing.values]
            if ageing.values.keys() - {"p_ac", "p_dc"} and len(stc_charts) < MAX_CHARTS:
                stc_charts.append(_stc_chart(ageing))
    types = [
        {"module_type": name, "inverters": len(slopes)} | _rate(slopes)
        for name, slopes in by_type.items()
    ]
    yearly = [_type_year(*key, found) for key, found in sorted(type_years.items())]
    charts = [
        *_rate_chart([*((UNIT.text(row), row) for row in tables["rows"]), *_named(types)]),
        *_monthly_chart(tables["months"], "PR_stc", "Power at STC over P0", tables["rows"]),
        *_monthly_chart(tables["months"], "PR", "Monthly PR, of all hours", []),
        *_type_chart(yearly),
        *stc_charts,
    ]
    interval = f"with the {trend.CONFIDENCE} % interval"
    return Report(
        f"Degradation, {period.name}",
        [
            Table(f"Change of the power at STC, {interval}", _ROWS, tables["rows"]),
            Table("By module type", _TYPES, types, "module_types"),
            Table("PR by module type", [_TYPE, *_YEAR], yearly, "module_type_years"),
            Table(
                "Hours that each filter removed", [UNIT, *_FILTERS], tables["filters"], "filters"
            ),
            Table("Yearly and monthly PR", [*_YEARS, *_MONTHS], tables["years"], "years"),
            Table("Months", [], tables["months"], "months"),
            Table("Power, current and voltage at STC", _STC, tables["stc"], "stc"),
        ],
        charts,
        notes.lines() + _caveat(tables["rows"]),
    )


def _ageing(
    store: Store, plant: Plant, period: Period, notes: Notes, counts: list[Row]
) -> _Ageing | None:
    hours = stored_hours.hours(store, plant, period)
    if lack := _lack(hours):
        notes.add(plant.address, lack)
        return None
    ac = stored_hours.ac_power(hours)
    name, power = ("p_ac", ac) if np.isfinite(ac).any() else ("p_dc", hours["p_dc"])
    found = filters.filtered(hours, plant, power, stored_hours.alerts_of(store, plant, period))
    kept = stored_hours.only(hours, found.kept)
    counts.append(plant.keys | {"hours": len(hours), **found.removed, "kept": len(kept)})
    if found.removed["clearness_index"] is None:
        text = "The clearness filter needs the site's location, and its sensor's tilt and azimuth."
        notes.add(plant.address, text)
    values = {key: one for key, one in stc.at_stc(kept, plant).items() if (one > 0).any()}
    if name not in values:
        notes.add(plant.address, "No rate: the filters left no hour.")
        return None
    days = stored_hours.days_of(store, plant, period).values()
    if len({sums["p0"] for sums in days if "p0" in sums}) > 1:
        text = "Its p0 changed. The rate is that of the watts, so if modules were added or removed"
        notes.add(plant.address, f"{text}, choose a period with one rating by --from and --to.")
    dates = stored_hours.local_dates(kept.starts, plant.tz)
    return _Ageing(plant, name, dates, kept["poa_global"], values)


def _lack(hours: Series) -> str | None:
    if not len(hours):
        return stored_hours.NO_DATA
    if not stored_hours.has(hours, "poa_global"):
        return "No rate without poa_global."
    if not stored_hours.has(hours, "temp_module"):
        return "No rate without temp_module or temp_air."
    if np.isnan(np.fmax(stored_hours.ac_power(hours), hours["p_dc"])).all():
        return "No rate without p_ac or p_dc."
    return None


def _rate(slopes: Sequence[trend.Slopes]) -> Row:
    rate = trend.rate(slopes) if slopes else None
    values = (rate.median, rate.low, rate.high) if rate else (None, None, None)
    return dict(zip((column.key for column in _RATE), values, strict=True))


def _ratios(
    store: Store, plant: Plant, period: Period, ageing: _Ageing | None
) -> tuple[list[Row], list[tuple[Sums, Row]]]:
    """The months, and the years with their sums."""
    days = stored_hours.days_of(store, plant, period)
    at_stc = ageing.per("M", ageing.power) | ageing.per("Y", ageing.power) if ageing else {}

    def row(kind: str, name: str, sums: Sums) -> Row:
        figures, corrected = yields(sums), at_stc.get(name)
        ratios = {"PR": figures["PR"], "PR_stc": corrected and corrected / sums.get("p0", plant.p0)}
        return plant.keys | {kind: name, **ratios, "coverage": figures["coverage"]}

    by_month = stored_hours.added_by(days, stored_hours.month_of)
    months = {name: row("month", name, sums) for name, sums in by_month.items()}
    years = []
    for year, sums in stored_hours.added_by(days, lambda day: str(day.year)).items():
        monthly = [months.get(f"{year}-{n:02}", {}).get("PR") for n in range(1, 13)]
        years.append((sums, row("year", year, sums) | {"monthly_PR": monthly}))
    return list(months.values()), years


def _type_year(name: str, year: str, found: list[tuple[Sums, Row]]) -> Row:
    sums = [sums for sums, _ in found if "p0" in sums]
    at_stc = [(row["PR_stc"], sums["p0"]) for sums, row in found if row["PR_stc"] and "p0" in sums]
    p0 = sum(p0 for _, p0 in at_stc)
    return {
        "module_type": name,
        "year": year,
        "PR": yields(weighted(sums))["PR"] if sums else None,
        "PR_stc": sum(ratio * watts for ratio, watts in at_stc) / p0 if p0 else None,
    }


def _quantity(ageing: _Ageing, name: str) -> Row:
    """Its first and last 365 days, which hold every season."""
    days, values = ageing.by(ageing.dates, name)
    age = (days - days[0]).astype(int)
    first, last = values[age < trend.YEAR], values[age > age[-1] - trend.YEAR]
    return (
        ageing.plant.keys
        | {"quantity": name, "unit": stc.UNITS[name], "first_year": float(np.median(first))}
        | {"last_year": float(np.median(last)) if age[-1] >= trend.LEAST_SPAN else None}
        | _rate([ageing.slopes(name)])
    )


def _caveat(rows: list[Row]) -> list[str]:
    text = "A rate includes lasting dirt and the irradiance sensor's drift; its interval does not."
    return [text] * any(row["low"] is not None for row in rows)


def _named(types: list[Row]) -> list[tuple[str, Row]]:
    return [(f"type {row['module_type']}", row) for row in types]


def _rate_chart(named: list[tuple[str, Row]]) -> list[chart.Chart]:
    named = [(name, row) for name, row in named if row["low"] is not None]
    if len(named) < 2:
        return []
    rate, low, high = (np.array([row[column.key] for _, row in named]) for column in _RATE)
    colours = [chart.BLUE if "site" in row else chart.ORANGE for _, row in named]
    names = [chart.literal(name) for name, _ in named]
    trace = chart.points("rate", names, rate, size=10, color=colours)
    trace["error_y"] = {"array": high - rate, "arrayminus": rate - low, "color": chart.GREY}
    layout = {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}}
    return [chart.Chart("Rates, with their intervals", [trace], "", "% per year", layout)]


def _monthly_chart(months: list[Row], key: str, title: str, rates: list[Row]) -> list[chart.Chart]:
    rate_of = {UNIT.text(row): row["rate_percent_per_year"] for row in rates}
    traces: list[chart.Trace] = []
    for colour, (unit, rows) in zip(cycle(chart.PALETTE), by_unit(months).items()):
        names, values = [row["month"] for row in rows], np.array([row[key] for row in rows], float)
        if not len(known := np.flatnonzero(np.isfinite(values))):
            continue
        group = {"legendgroup": str(len(traces))}
        if (rate := rate_of.get(unit)) is not None:
            slope = rate / 1200 * np.median(values[known[:12]])  # per month
            ends = np.median(values[known] - slope * known) + slope * known[[0, -1]]
            line = chart.line(unit, np.take(names, known[[0, -1]]), ends, color=colour, dash="dash")
            traces.append(line | group | {"showlegend": False})
            unit = f"{unit}, {rate:+.2f} %/a"
        traces.append(_marked(unit, names, values) | group | {"line": {"color": colour}})
    return [chart.Chart(title, traces, layout={"showlegend": True})] if traces else []


def _type_chart(yearly: list[Row]) -> list[chart.Chart]:
    by_type: dict[str, list[Row]] = defaultdict(list)
    for row in yearly:
        by_type[row["module_type"]] += [row] if row["PR_stc"] else []
    traces = [
        _marked(name, [int(row["year"]) for row in rows], [row["PR_stc"] for row in rows])
        for name, rows in by_type.items()
        if rows
    ]
    layout = {"xaxis": {"dtick": 1, "tickformat": "d"}}
    title = "Power at STC over P0, by module type"
    return [chart.Chart(title, traces, layout=layout)] if len(traces) > 1 else []


def _stc_chart(ageing: _Ageing) -> chart.Chart:
    first, last = ageing.dates[[0, -1]].astype("datetime64[M]")
    months = [str(month) for month in np.arange(first, last + 1)]
    traces: list[chart.Trace] = []
    for name in ageing.values:
        means = ageing.per("M", name)
        values = np.array([means.get(month, np.nan) for month in months])
        if means:
            traces.append(_marked(name, months, values / np.median(list(means.values())[:12])))
    title = f"{ageing.plant.address} at STC, relative to its first year"
    return chart.Chart(title, traces, layout={"yaxis": {"tickformat": ".1~%"}})


def _marked(name: str, x: Sequence[str | int], y: Sequence[float] | Floats) -> chart.Trace:
    return chart.line(name, np.array(x), y) | {"mode": "lines+markers", "marker": {"size": 4}}
