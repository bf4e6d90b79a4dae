"""Where the energy went, from the reference yield down to the final yield."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.periods import Period, daily_sums
from pvwatch.analysis.reports.statistics import MAX_CHARTS, THIN, UNIT, left_out, missing
from pvwatch.analysis.reports.subjects import Subject, Sums, modelled_note
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.engine.yields.formulas import HOUR, added, yields
from pvwatch.engine.yields.sums import LOST
from pvwatch.store import Store

_WORDS = {"Clipping": "clipping", "Curtailment": "curtailment", "Snow": "snow", "Shading": "shade"}
_IN_THE_INVERTER = "EfficiencyLow"  # its loss is part of Ls; every other cause's, of Lcm

_COLUMNS = [
    UNIT,
    Column("cause", "cause"),
    Column("hours", "hours", ",.2f"),
    Column("energy_wh", "kWh", ",.1f", 1e-3),
    Column("share", "of Yr", ".1%"),
]


def losses(store: Store, subjects: Sequence[Subject], period: Period, now: float) -> Report:
    rows: list[Row] = []
    charts: list[chart.Chart] = []
    notes: list[str] = []
    unlit = []
    for subject in subjects:
        every = daily_sums(store, subject, period, datetime.fromtimestamp(now, subject.tz).date())
        days = [day for day in every.values() if "yr" in day and day.keys() & {"yf", "ya"}]
        if not days:
            unlit += [subject] * any(len(day) > 1 for day in every.values())
            continue
        hours, energy = _added_up(days)
        own = [
            subject.keys
            | {"period": period.name, "cause": cause, "hours": value, "energy_wh": energy[cause]}
            | {"share": value / hours["Yr"] if hours["Yr"] > 0 else None}
            for cause, value in hours.items()
        ]
        rows += own
        notes += left_out(subject, days)
        if len(charts) < MAX_CHARTS:
            charts.append(_waterfall(subject, own))
        if (coverage := yields(added(every.values()))["coverage"]) and coverage < THIN:
            notes.append(f"{subject.name} has data for {coverage:.0%} of the period's daylight.")
    notes = notes[:5] + [
        f"{subject.name} has no irradiance, and so no Yr." for subject in unlit[:5]
    ]
    if rows:
        notes.append(
            "Unexplained is what no alert accounts for: mismatch, wiring, soiling, dim light, an "
            "error of the sensor or the nameplate, and any loss above that lacks its channel."
        )
    notes += missing(store, [subject for subject in subjects if subject not in unlit], rows, period)
    table = Table("Yr less the losses is Yf", _COLUMNS, rows)
    notes += modelled_note(member for subject in subjects for member in subject.members)
    return Report(f"Losses, {period.name}", [table], charts, notes)


def _added_up(days: list[Sums]) -> tuple[dict[str, float], dict[str, float]]:
    """Hours and Wh by cause. Each day has its own P0, which may have been changed."""
    hours: dict[str, float] = defaultdict(float)
    energy: dict[str, float] = defaultdict(float)
    output = "Yf" if any("yf" in day for day in days) else "Ya"
    for day in days:
        for cause, value in _of_day(day, output).items():
            hours[cause] += value
            energy[cause] += value * day["p0"]
    first = ("Yr", "temperature", "conversion", *_WORDS.values())
    faults = sorted(hours.keys() - {*first, "unexplained", output}, key=lambda c: -hours[c])
    order = (*first, *faults, "unexplained", output)
    return {cause: hours[cause] for cause in order if cause in hours}, energy


def _of_day(day: Sums, output: str) -> dict[str, float]:
    figures = yields(day)
    reference, final = figures["Yr"], figures[output]
    if reference is None or final is None:
        return {}
    booked = {name.removeprefix(LOST): j for name, j in day.items() if name.startswith(LOST)}
    lost = {_WORDS.get(name, name): joules / day["p0"] / HOUR for name, joules in booked.items()}
    if figures["Lct"] is not None:
        lost["temperature"] = figures["Lct"]
    if figures["Ls"] is not None:
        lost["conversion"] = figures["Ls"] - lost.get(_IN_THE_INVERTER, 0.0)
    return {
        "Yr": reference,
        **lost,
        "unexplained": reference - final - sum(lost.values()),
        output: final,
    }


def _waterfall(subject: Subject, rows: list[Row]) -> chart.Chart:
    first, *between, last = rows
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [chart.literal(row["cause"]) for row in rows],
        "x": [first["hours"], *(-row["hours"] for row in between), last["hours"]],
        "measure": ["absolute", *["relative"] * len(between), "absolute"],
        "text": ["" if row["share"] is None else f"{row['share']:.1%}" for row in rows],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "y+text+delta",
        "totals": {"marker": {"color": chart.BLUE}},
        "decreasing": {"marker": {"color": chart.RED}},
        "increasing": {"marker": {"color": chart.GREEN}},
        "connector": {"line": {"color": chart.GREY, "width": 1}},
    }
    layout = {"yaxis": {"autorange": "reversed"}, "margin": {"r": 50}}
    return chart.Chart(
        f"{subject.name}, with each loss as a share of Yr", [trace], "hours (kWh/kWp)", "", layout
    )
