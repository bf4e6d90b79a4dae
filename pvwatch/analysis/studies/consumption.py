"""What a household uses, and how much of it comes from its roof (FZR-221)."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.statistics import MAX_CHARTS
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.analysis.studies import stored_hours
from pvwatch.analysis.studies.plants import Notes, Plant
from pvwatch.engine.input.samples import Array, Floats
from pvwatch.engine.yields.records import HOUR
from pvwatch.physics import sun
from pvwatch.store import Store

LEAST_COVERAGE = 0.8  # of the hours; gaps at night or by day would tilt the shares
# An inverter that is silent below this light, or this sun, is asleep.
DARK, LOW_SUN = 30.0, 5.0  # W/m², degrees
METER_ERROR = 0.02  # of the PV energy, by which the export may seem to exceed it

_ENERGIES = {"pv_wh": "PV", "export_wh": "export", "import_wh": "import"}
_FIGURES = [
    *(Column(key, title, ",.1f", 1e-3) for key, title in _ENERGIES.items()),
    Column("consumption_wh", "consumption", ",.1f", 1e-3),
    Column("solar_fraction", "solar fraction", ".2f"),
    Column("direct_use", "direct use", ".2f"),
    Column("direct_use_published", "published", ".2f"),
    Column("coverage", "coverage", ".0%"),
]
_SITE = Column("site", "site")


def consumption(store: Store, plants: Sequence[Plant], period: Period) -> Report:
    """`plants` are all those of their sites."""
    notes = Notes()
    by_site: dict[str, list[Plant]] = defaultdict(list)
    for plant in plants:
        by_site[plant.member.site].append(plant)
    months, totals, charts = [], [], []
    for site, own in by_site.items():
        starts = np.arange(*period.bounds(own[0].tz), HOUR)
        flows = _flows(store, own, period, starts)
        if not len(metered := np.flatnonzero(np.isfinite(flows["import_wh"] + flows["export_wh"]))):
            notes.add(site, "The store has no hourly data of a grid meter in this period.")
            continue
        if np.isnan(flows["pv_wh"]).all():
            notes.add(site, "No figures without the AC power or energy of every inverter.")
            continue
        span = slice(metered[0], metered[-1] + 1)
        table = np.array([flows[key][span] for key in _ENERGIES])
        month_of = stored_hours.local_dates(starts[span], own[0].tz, "M")
        rows = [
            {"site": site, "month": str(month)} | _figures(table[:, month_of == month], site, notes)
            for month in np.unique(month_of)
        ]
        months += rows
        sound = [np.datetime64(row["month"]) for row in rows if row["consumption_wh"] is not None]
        if sound:
            total = _figures(table[:, np.isin(month_of, sound)], site, notes)
            totals.append({"site": site, "months": len(sound)} | total)
            charts.append(_energy_chart(site, rows))
    counted = [_SITE, Column("months", "months", ".0f"), *_FIGURES]
    tables = [
        Table("By month, in kWh", [_SITE, Column("month", "month"), *_FIGURES], months),
        Table("Over the months that have figures", counted, totals, "sites"),
    ]
    charts = [_relation_chart(months), *charts[:MAX_CHARTS]] if totals else []
    return Report(f"Consumption, {period.name}", tables, charts, notes.lines())


def published(solar_fraction: Floats | float) -> Floats:
    """fd ≈ 0.12 / fs + 0.15, for houses without a battery. No more than all can be used."""
    return np.asarray(np.minimum(0.12 / solar_fraction + 0.15, 1.0))


def _flows(
    store: Store, plants: Sequence[Plant], period: Period, starts: Array
) -> dict[str, Floats]:
    """Wh in each hour. The PV energy is known only where every inverter's is."""
    flows = {key: np.full(len(starts), np.nan) for key in _ENERGIES} | {"pv_wh": 0.0 * starts}
    place = np.array(plants[0].member.latitude), np.array(plants[0].member.longitude)
    low_sun = sun.position(starts + HOUR / 2, *place)[0] < LOW_SUN
    for plant in plants:
        hours = stored_hours.hours(store, plant, period)
        places = np.searchsorted(starts, hours.starts, side="right") - 1
        power, light = np.full((2, len(starts)), np.nan)
        power[places], light[places] = stored_hours.ac_power(hours), hours["poa_global"]
        asleep = np.isnan(power) & (low_sun | (light < DARK)) & np.isfinite(power).any()
        flows["pv_wh"] += np.where(asleep, 0.0, power)
        for flow in ("import", "export"):
            flows[f"{flow}_wh"][places] = np.fmax(flows[f"{flow}_wh"][places], hours[f"p_{flow}"])
    return flows


def _figures(table: Floats, site: str, notes: Notes) -> Row:
    """E_v = E_pv − E_export + E_import; fs = E_pv / E_v; fd = (E_pv − E_export) / E_pv."""
    known = np.isfinite(table).all(axis=0)
    row: Row = dict.fromkeys(column.key for column in _FIGURES) | {"coverage": known.mean()}
    if known.mean() < LEAST_COVERAGE:
        notes.add(
            site,
            f"A month needs the meter and every inverter for {LEAST_COVERAGE:.0%} of its hours. "
            "If inverters are silent at night, give the site's location.",
        )
        return row
    pv, export, imported = table[:, known].sum(axis=1).tolist()
    row |= dict(zip(_ENERGIES, (pv, export, imported), strict=True))
    # A reversed meter exports all night, which the month's sums alone need not show.
    beyond_pv = np.maximum(table[1] - table[0], 0.0)[known].sum()
    if export > (1 + METER_ERROR) * pv or beyond_pv > max(0.5 * export, METER_ERROR * pv):
        notes.add(
            site,
            "More is exported than the inverters give. Check the meter's sign (import is "
            "positive) and unit, and that all of the site's generators are in the config.",
        )
        return row
    used = row["consumption_wh"] = max(pv - export, 0.0) + imported
    if pv > 0 and used > 0:
        row |= {"solar_fraction": pv / used, "direct_use": max(pv - export, 0.0) / pv}
        row["direct_use_published"] = float(published(pv / used))
    return row


def _relation_chart(months: list[Row]) -> chart.Chart:
    by_site: dict[str, list[Row]] = defaultdict(list)
    for row in months:
        by_site[row["site"]] += [row] if row["solar_fraction"] else []
    traces = [
        chart.points(
            site, [r["solar_fraction"] for r in rows], [r["direct_use"] for r in rows], size=9
        )
        | {"text": [row["month"] for row in rows]}
        for site, rows in by_site.items()
    ]
    highest = max(row["solar_fraction"] or 1.0 for row in months)
    fractions = np.geomspace(0.02, 1.1 * max(highest, 1.0), 120)
    traces.append(chart.line("0.12 / fs + 0.15", fractions, published(fractions), color=chart.GREY))
    axes = "solar fraction: PV over consumption", "direct use: share of PV used on site"
    return chart.Chart(
        "Each month beside the published relation", traces, *axes, {"yaxis": {"range": [0, 1.05]}}
    )


def _energy_chart(site: str, rows: list[Row]) -> chart.Chart:
    pv, export, imported, used = (
        np.array([row[key] for row in rows], float) / 1000 for key in (*_ENERGIES, "consumption_wh")
    )
    months, blank = [row["month"] for row in rows], 0 * used
    traces = [
        chart.bars("PV used on site", months, pv - export + blank, color=chart.GREEN),
        chart.bars("import", months, imported + blank, color=chart.GREY),
        chart.bars("export", months, blank - export, color=chart.ORANGE),
    ]
    layout = {"barmode": "relative", "xaxis": {"type": "category"}}
    return chart.Chart(
        f"{site}: consumption above the line, export below", traces, "", "kWh", layout
    )
