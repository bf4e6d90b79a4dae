"""Plants side by side, as in the report FZR-221 (Rindelhardt et al., 1998)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.statistics import THIN, UNIT
from pvwatch.analysis.reports.subjects import Sums, weighted
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.analysis.studies import distributions, stored_hours
from pvwatch.analysis.studies.plants import Notes, Plant, by_unit
from pvwatch.config.ratings import measured_p0
from pvwatch.engine.results import Alert
from pvwatch.engine.yields.formulas import HOUR, added, yields
from pvwatch.engine.yields.sums import LOST
from pvwatch.errors import InputError, did_you_mean
from pvwatch.store import Store

# The lowest PR of each band (Wesselak 2009).
BANDS = {"low": 0.0, "typical": 0.70, "very good": 0.85, "exceptional": 0.90}
MEAN_DAYS = 10
# An outage day has no output for most of its bright time. A minimum of that time rules out dusk.
OUTAGE_AVAILABILITY, LEAST_SUNNY = 0.5, HOUR
MOST_LINES = len(chart.PALETTE)  # in a chart of units, so that each has its own colour

_FIGURES = [
    Column("p0", "kWp", ",.2f", 1e-3),
    Column("energy_ac_wh", "kWh", ",.0f", 1e-3),
    Column("yield_kwh_per_kwp", "kWh/kWp", ",.1f"),
    Column("PR", "PR", ".3f"),
    Column("band", "band"),
    Column("coverage", "data", ".1%"),
    Column("availability", "availability", ".1%"),
    Column("outage_days", "outage days", ".0f"),
]
_RERATED = [
    Column("p0", "nameplate W", ",.0f"),
    Column("p0_measured", "measured W", ",.0f"),
    Column("yield_kwh_per_kwp", "kWh/kWp", ",.1f"),
    Column("yield_rerated", "re-rated", ",.1f"),
    Column("PR", "PR", ".3f"),
    Column("PR_rerated", "re-rated PR", ".3f"),
]
_GROUP = [Column("by", "by"), Column("group", "group"), Column("inverters", "inverters", ".0f")]
_BANDS = [Column("band", "band"), Column("from", "PR from", ".2f"), _GROUP[2]]
_FAULTS = [
    *(Column("alert", "alert"), Column("count", "times", ",.0f")),
    *(Column("units", "units", ",.0f"), Column("hours", "hours open", ",.1f")),
    Column("lost_energy_wh", "lost kWh", ",.1f", 1e-3),
]


@dataclass(frozen=True)
class _Record:
    """What one plant did in the period."""

    plant: Plant
    sums: Sums
    outage_days: int | None


def fleet(
    store: Store, plants: Sequence[Plant], period: Period, by: str | None, now: float
) -> Report:
    groupings = _groupings(plants, by)
    notes = Notes()
    records, daily, classes = [], [], []
    for plant in plants:
        days = stored_hours.days_of(store, plant, period)
        sums = added(days.values()) | {"p0": _mean_rating(days) or plant.p0}
        records.append(_Record(plant, sums, _outages(days)))
        daily += _daily(plant, days)
        classes += distributions.classes(stored_hours.hours(store, plant, period), plant)
        _remark(notes, plant, _figures(records[-1:]), days, period)
    units = [
        one.plant.keys | {"module_type": one.plant.module_type} | _figures([one]) for one in records
    ]
    groups = [row for key in groupings for row in _groups(records, key)]
    rerated = [row for row in units if row["p0_measured"]]
    of_groups = [*_GROUP, *_FIGURES, *_RERATED[-1:] * bool(rerated)]
    tables = [
        Table("By inverter", [UNIT, *_FIGURES], units, "inverters" if by else "rows"),
        Table("By nameplate and by measured power", [UNIT, *_RERATED], rerated, "rerated"),
        Table("By group", of_groups, groups, "rows" if by else "groups"),
        Table("PR bands", _BANDS, _bands(units), "bands"),
        Table("Faults by kind", _FAULTS, _faults(store, records, period, now), "faults"),
        Table("Days", [], daily, "days"),
        Table("Classes", [], classes, "classes"),
    ]
    lined = {plant.address for plant in plants[:MOST_LINES]}
    charts = [
        *_pr_chart("PR by inverter", [(UNIT.text(row), row) for row in units]),
        *_pr_chart("PR by group", [(f"{row['by']} {row['group']}", row) for row in groups]),
        *_daily_chart([row for row in daily if UNIT.text(row) in lined]),
        *distributions.charts([row for row in classes if UNIT.text(row) in lined]),
    ]
    more = f"The curves show the first {MOST_LINES} inverters. Choose others with --unit."
    lines = notes.lines() + [more] * (len(plants) > MOST_LINES)
    return Report(f"Fleet, {period.name}", tables, charts, lines)


def band(pr: float | None) -> str | None:
    return None if pr is None else [name for name, least in BANDS.items() if pr >= least][-1]


def _labels(plant: Plant) -> dict[str, str | None]:
    return {"site": plant.member.site, "module_type": plant.module_type, **plant.tags}


def _groupings(plants: Sequence[Plant], by: str | None) -> list[str]:
    known = list(dict.fromkeys(k for plant in plants for k, v in _labels(plant).items() if v))
    if by is not None and by not in known:
        advice = did_you_mean(by, known) or f" Choose from {', '.join(known)}, or add `tags`."
        raise InputError(f"No inverter has a '{by}' to group by.{advice}")
    return [by] if by else known if len(plants) > 1 else []


def _groups(records: Sequence[_Record], key: str) -> list[Row]:
    members: dict[str, list[_Record]] = defaultdict(list)
    for record in records:
        members[_labels(record.plant).get(key) or "(none)"].append(record)
    return [
        {"by": key, "group": name, "inverters": len(own)} | _figures(own)
        for name, own in sorted(members.items())
    ]


def _figures(records: Sequence[_Record]) -> Row:
    """The figures of several plants together. Each comes from the plants that have it."""

    def of(*needed: str) -> tuple[dict[str, float | None], float]:
        """The yields, and measured over nameplate power if all those plants have both."""
        own = [one for one in records if all(name in one.sums for name in needed)]
        measured = [measured_p0(one.plant.inverter) or np.nan for one in own]
        share = sum(measured) / sum(one.sums["p0"] for one in own) if own else np.nan
        return yields(weighted([one.sums for one in own]) if own else {}), share

    (fed, fed_share), (rated, rated_share) = of("fed"), of("yr", "yf")
    energy, pr = fed["energy_ac_wh"], rated["PR"]
    fed_p0 = sum(one.sums["p0"] for one in records if "fed" in one.sums)
    specific = None if energy is None else energy / fed_p0
    measured = [measured_p0(one.plant.inverter) for one in records]
    outages = [one.outage_days for one in records if one.outage_days is not None]
    p0 = [one.sums["p0"] for one in records]
    coverage = [yields(one.sums)["coverage"] or 0.0 for one in records]
    return {
        "p0": sum(p0),
        "energy_ac_wh": energy,
        "yield_kwh_per_kwp": specific,
        "PR": pr,
        "band": band(pr),
        "coverage": float(np.average(coverage, weights=p0)),
        "availability": of("sunny")[0]["availability"],
        "outage_days": sum(outages) if outages else None,
        "p0_measured": sum(filter(None, measured)) if all(measured) else None,
        "yield_rerated": None if specific is None else specific / fed_share,
        "PR_rerated": None if pr is None else pr / rated_share,
    }


def _mean_rating(days: dict[date, Sums]) -> float | None:
    """In W: the P0 that makes the period's energy the sum of its days' yields."""
    ratings = {sums["p0"] for sums in days.values() if "p0" in sums}
    feeding = [sums for sums in days.values() if sums.get("fed", 0.0) > 0]
    if len(ratings) < 2 or not feeding:
        return max(ratings, default=None)
    return sum(sums["fed"] for sums in feeding) / sum(sums["fed"] / sums["p0"] for sums in feeding)


def _outages(days: dict[date, Sums]) -> int | None:
    judged = [sums for sums in days.values() if sums.get("sunny", 0.0) >= LEAST_SUNNY]
    outages = sum(sums["running"] < OUTAGE_AVAILABILITY * sums["sunny"] for sums in judged)
    return outages if judged else None


def _daily(plant: Plant, days: dict[date, Sums]) -> list[Row]:
    """The mean is a ratio of sums over the day and the nine before it."""
    needed = ["yr", "yf", "covered"]
    rows, every = [], [{k: day[k] for k in needed if k in day} for day in days.values()]
    for n, day in enumerate(days):
        window = [
            sums for sums in every[max(n + 1 - MEAN_DAYS, 0) : n + 1] if len(sums) == len(needed)
        ]
        mean = yields(added(window))["PR"] if 2 * len(window) >= MEAN_DAYS else None
        rows.append(plant.keys | {"date": str(day), "PR": yields(every[n])["PR"], "PR_mean": mean})
    return rows


def _bands(units: list[Row]) -> list[Row]:
    found = [row["band"] for row in units if row["band"]]
    rows = [
        {"band": name, "from": pr, "inverters": found.count(name)} for name, pr in BANDS.items()
    ]
    return rows if found else []


def _faults(store: Store, records: Sequence[_Record], period: Period, now: float) -> list[Row]:
    """Hours and energy are those within the period. A site's alert counts once."""
    by_name: dict[str, dict[str, tuple[Alert, float]]] = defaultdict(dict)
    last_stored = date.fromisoformat((store.dates() or ("", str(period.last)))[1])
    seen = Period(period.first, min(period.last, last_stored), period.name)
    for plant in (record.plant for record in records):
        start, end = seen.bounds(plant.tz)
        for alert in stored_hours.alerts_of(store, plant, seen):
            if alert.severity != "info" and start < end:
                seconds = min(alert.resolved or now, end) - max(alert.since, start)
                by_name[alert.name][alert.id] = alert, max(seconds, 0)
    rows = []
    for name, found in by_name.items():
        lost = [one.sums[LOST + name] for one in records if LOST + name in one.sums]
        units = {tuple(alert.labels.values())[:2] for alert, _ in found.values()}
        rows.append(
            {"alert": name, "count": len(found), "units": len(units)}
            | {"hours": sum(seconds for _, seconds in found.values()) / HOUR}
            | {"lost_energy_wh": sum(lost) / HOUR if lost else None}
        )
    return sorted(rows, key=lambda row: (-(row["lost_energy_wh"] or 0), row["alert"]))


def _remark(notes: Notes, plant: Plant, row: Row, days: dict[date, Sums], period: Period) -> None:
    if not days:
        return notes.add(plant.address, stored_hours.NO_DATA)
    if plant.member.modelled:
        notes.add(plant.address, "Its PR is modelled, from a sensor in another plane.")
    if row["PR"] is None:
        notes.add(plant.address, "No PR without both poa_global and AC power, in daylight.")
    if row["band"] == "exceptional":
        notes.add(plant.address, "A PR this high calls for `pvwatch report sensor`.")
    if row["coverage"] < THIN:
        notes.add(plant.address, f"Data for less than {THIN:.0%} of the daylight lowers the yield.")
    if min(days) > period.first:
        notes.add(plant.address, f"The data begins on {min(days)}, and so do the figures.")
    return None


def _pr_chart(title: str, named: list[tuple[str, Row]]) -> list[chart.Chart]:
    named = [(name, row) for name, row in named if row["PR"] is not None]
    if len(named) < 2:
        return []
    names = [chart.literal(name) for name, _ in named]
    traces = [chart.bars("by nameplate", names, [row["PR"] for _, row in named])]
    if np.isfinite(rerated := [row["PR_rerated"] for _, row in named]).any():
        traces.append(chart.points("by measured power", names, rerated, size=11, symbol="diamond"))
    edges = [
        {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": least, "y1": least}
        | {"line": {"color": chart.GREY, "width": 1, "dash": "dot"}}
        for least in list(BANDS.values())[1:]
    ]
    words = [
        {"text": name, "xref": "paper", "x": 1, "y": least, "showarrow": False}
        | {"xanchor": "left", "yanchor": "bottom", "yshift": -3}
        for name, least in list(BANDS.items())[1:]
    ]
    layout = {"xaxis": {"type": "category"}, "shapes": edges, "annotations": words}
    return [chart.Chart(title, traces, "", "PR", layout | {"margin": {"r": 85}})]


def _daily_chart(daily: list[Row]) -> list[chart.Chart]:
    dots: list[chart.Trace] = []
    means: list[chart.Trace] = []
    for colour, (name, rows) in zip(chart.PALETTE, by_unit(daily).items(), strict=False):
        dates, pr, mean = ([row[key] for row in rows] for key in ("date", "PR", "PR_mean"))
        if any(value is not None for value in pr):
            group = {"legendgroup": str(len(means))}
            points = chart.points(name, dates, pr, color=colour, size=4, opacity=0.45)
            dots.append(points | group | {"showlegend": False})
            means.append(chart.line(name, dates, mean, color=colour) | group)
    title = f"Daily PR, and its mean over {MEAN_DAYS} days"
    return [chart.Chart(title, dots + means, "", "PR", {"showlegend": True})] if dots else []
