"""Häberlin's year, month and day statistics: a bar for each month, day or hour."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from math import nan

from pvwatch.analysis.reports import chart, dc_only
from pvwatch.analysis.reports.periods import Period, daily_sums, hourly_sums
from pvwatch.analysis.reports.subjects import Subject, Sums, modelled_note
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.engine.yields.formulas import added, yields
from pvwatch.engine.yields.records import HOUR
from pvwatch.phrases import some_of
from pvwatch.store import Store

THIN = 0.9  # coverage below which a yield is visibly too low
MAX_CHARTS = 24
YIELDS = ("Yr", "YT", "Ya", "Yf", "Lct", "Lcm", "Ls")

FIGURES = [
    *(Column(name, name, ".2f") for name in YIELDS),
    Column("PR", "PR", ".3f"),
    Column("PR_dc", "Ya/Yr", ".3f"),
    *(Column(name, name, ".3f") for name in ("kT", "kG", "nI")),
    Column("energy_ac_wh", "kWh", ",.1f", 1e-3),
    Column("coverage", "coverage", ".0%"),
    Column("availability", "availability", ".1%"),
]
_COLOURS = {"Ls": chart.SKY, "Lcm": chart.RED, "Lct": chart.YELLOW}


@dataclass(frozen=True)
class Bar:
    period: str
    label: str
    sums: Sums
    days: int | None = None  # that its yields are the mean of

    @property
    def has_data(self) -> bool:
        return bool(self.sums.keys() - {"daylight"})

    def figures(self) -> Row:
        figures: Row = yields(self.sums)
        if self.days is not None:
            known = (name for name in YIELDS if figures[name] is not None)
            figures |= {name: round(figures[name] / max(self.days, 1), 8) for name in known}
            figures["days"] = self.days
        return figures


def statistic(
    store: Store, subjects: Sequence[Subject], kind: str, period: Period, now: float
) -> Report:
    rows, totals, notes = [], [], []
    charts: list[chart.Chart] = []
    for subject in subjects:
        days = daily_sums(store, subject, period, datetime.fromtimestamp(now, subject.tz).date())
        bars = _hours(store, subject, period) if kind == "day" else _BARS[kind](period, days)
        whole = _mean_day(period.name, "", list(days.values()))
        if not any(bar.has_data for bar in bars) and not whole.has_data:
            continue
        notes += left_out(subject, days.values())
        if kind == "day" and len({member.tz for member in subject.members}) > 1:
            notes.append("The fleet's sites are added by the hours of their own clocks.")
        whole = whole if kind == "year" else Bar(period.name, "", whole.sums)
        rows += [_row(subject, bar) for bar in bars if bar.has_data]
        totals.append(_row(subject, whole))
        if len(charts) < MAX_CHARTS:
            charts.append(_chart(subject, kind, bars, totals[-1]))
    unit = "hours a day (kWh/kWp/d)" if kind == "year" else "hours (kWh/kWp)"
    columns = [Column("period", "period", ""), UNIT, *dc_only.fitted(FIGURES, rows + totals), MARK]
    if kind == "year":
        columns.insert(2, Column("days", "days", "d"))
    by = {"year": "month", "month": "day", "day": "hour"}[kind]
    tables = [
        Table(f"By {by}; yields and losses in {unit}", [_when(kind), *columns[1:]], rows),
        Table(f"The whole {kind}", columns, totals, "totals"),
    ]
    notes = notes[:5] + missing(store, subjects, totals, period) + dc_only.notes(totals)
    notes += modelled_note(member for subject in subjects for member in subject.members)
    if any(_is_thin(row) for row in (*rows, *totals)):
        notes.append(
            f"Thin (hatched): data for under {THIN:.0%} of the time, so the yields may mislead."
        )
    if len(totals) > MAX_CHARTS:
        notes.append(
            f"Charts are drawn for the first {MAX_CHARTS} units. Choose others with --unit."
        )
    return Report(f"{kind.capitalize()} statistic, {period.name}", tables, charts, notes)


def missing(
    store: Store, subjects: Sequence[Subject], rows: list[Row], period: Period
) -> list[str]:
    """Says who has no data, and what the store does hold."""
    having = {(row["site"], row["inverter"]) for row in rows}
    without = [s.name for s in subjects if (s.site, s.inverter) not in having]
    if not without:
        return []
    dates = store.dates()
    held = "The store holds {} to {}.".format(*dates) if dates else "The store holds no day yet."
    return [f"No data for {some_of(without)} in {period.name}. {held}"]


def left_out(subject: Subject, days: Iterable[Sums]) -> list[str]:
    """A note if the yields of a site or the fleet never cover all of its inverters."""
    least = min(member.p0 for member in subject.members)
    whole = sum(member.p0 for member in subject.members)
    rated = max((day["p0"] for day in days if day.get("covered")), default=whole)
    if len(subject.members) == 1 or rated > whole - least / 2:
        return []
    return [
        f"The yields and losses of {subject.name} are those of {rated / 1000:,.1f} of its "
        f"{whole / 1000:,.1f} kWp. The other inverters lack irradiance or AC power."
    ]


def facts(row: Row) -> list[tuple[str, str]]:
    unit = " h/d" if "days" in row else " h"
    shown = (column for column in FIGURES if row[column.key] is not None)
    return [(c.title, c.text(row) + unit * (c.key in YIELDS)) for c in shown]


def unit_name(row: Row) -> str:
    return "/".join(filter(None, (row["site"], row["inverter"]))) or "fleet"


def _is_thin(row: Row) -> bool:
    return row["coverage"] is not None and row["coverage"] < THIN


UNIT = Column("unit", "unit", read=unit_name)
MARK = Column("thin", "", read=lambda row: "thin" * _is_thin(row))


def _when(kind: str) -> Column:
    if kind != "day":
        return Column("period", "period")
    return Column("period", "hour", read=lambda row: f"{row['period'][11:16]} {row['period'][16:]}")


def _row(subject: Subject, bar: Bar) -> Row:
    return subject.keys | {"period": bar.period} | bar.figures()


def _mean_day(period: str, label: str, days: list[Sums]) -> Bar:
    return Bar(period, label, added(days), sum(day.get("covered", 0) > 0 for day in days))


def _months(period: Period, days: dict[date, Sums]) -> list[Bar]:
    months = (date(period.first.year, month, 1) for month in range(1, 13))
    return [
        _mean_day(f"{m:%Y-%m}", f"{m:%b}", [s for day, s in days.items() if day.month == m.month])
        for m in months
    ]


def _days(period: Period, days: dict[date, Sums]) -> list[Bar]:
    return [Bar(str(day), str(day.day), days.get(day, {})) for day in period.days]


_BARS = {"year": _months, "month": _days}


def _hours(store: Store, subject: Subject, period: Period) -> list[Bar]:
    hours = hourly_sums(store, subject, period)
    starts = sorted({*range(*period.bounds(subject.tz), HOUR), *hours})
    times = [datetime.fromtimestamp(start, subject.tz) for start in starts]
    return [
        Bar(
            time.isoformat(timespec="minutes"),
            f"{time.hour}{'′' * time.fold}",
            hours.get(start, {}),
        )
        for start, time in zip(starts, times, strict=True)
    ]


def _chart(subject: Subject, kind: str, bars: list[Bar], total: Row) -> chart.Chart:
    """Yf and the losses add up to Yr; a negative loss hangs below the axis."""
    rows, x = [bar.figures() for bar in bars], list(range(len(bars)))
    stacks = [_stack(row) for row in rows]
    hatch = {
        "shape": ["/" * _is_thin(row) for row in rows],
        "fillmode": "overlay",
        "fgcolor": "white",
    }
    traces = [
        chart.bars(
            name,
            x,
            [stack.get(name, nan) for stack in stacks],
            color=chart.BLUE if name in ("Yf", "Ya") else _COLOURS.get(name, chart.ORANGE),
            line={"width": 0.6, "color": "#555555"},
            pattern=hatch | {"solidity": 0.35},
        )
        | {"hovertemplate": "%{y:.2f}"}
        for name in sorted({name for stack in stacks for name in stack}, key=_place_in_stack)
    ]
    tops = [sum(max(value, 0) for value in stack.values()) for stack in stacks]
    if total["Yr"] is not None:
        reference = [row["Yr"] for row in rows]
        dash = {"symbol": "line-ew", "size": 14, "line": {"width": 2, "color": chart.BLACK}}
        traces.append(chart.points("Yr", x, reference, **dash) | {"hovertemplate": "%{y:.2f}"})
    over: chart.Trace = {
        "type": "scatter",
        "mode": "text",
        "x": x,
        "y": tops,
        "textposition": "top center",
    }
    key, name = ("PR_dc", "Ya/Yr") if dc_only.is_dc_only(total) else ("PR", "PR")
    over |= {"showlegend": total[key] is not None, "cliponaxis": False, "textfont": {"size": 11}}
    labels = ["" if row[key] is None else f"{row[key]:.2f}" for row in rows]
    traces.append(over | {"name": name, "text": labels, "hovertemplate": "%{text}"})
    gap = {"y": 0, "yanchor": "bottom", "showarrow": False, "textangle": -90, "text": "no data"}
    layout = {
        "barmode": "relative",
        "hovermode": "x unified",
        "legend": {"traceorder": "normal"},
        "xaxis": {
            "tickvals": x,
            "ticktext": [bar.label for bar in bars],
            "range": [-0.6, len(x) - 0.4],
            "showgrid": False,
            "zeroline": False,
        },
        "annotations": [
            gap | {"x": n, "font": {"color": "#6b6b6b", "size": 11}}
            for n, bar in enumerate(bars)
            if bar.sums and not stacks[n]
        ],
    }
    x_title = {"year": "", "month": "day", "day": "hour, from its start"}[kind]
    y_title = "hours a day" if kind == "year" else "hours"
    return chart.Chart(subject.name, traces, x_title, y_title, layout, facts(total))


def _stack(row: Row) -> dict[str, float]:
    """Losses that cannot be separated without DC power or temperature are one piece."""
    output = "Yf" if row["Yf"] is not None else "Ya"
    stack = {name: row[name] for name in (output, *_COLOURS) if row[name] is not None}
    if row["Yr"] is not None and stack:
        merged = [name for name in _COLOURS if name not in stack and (name, output) != ("Ls", "Ya")]
        rest = row["Yr"] - sum(stack.values())
        if merged or abs(rest) > 0.005 * abs(row["Yr"]) + 1e-4:
            stack[" + ".join(merged) or "not split"] = rest
    return stack


def _place_in_stack(name: str) -> tuple[int, str]:
    order = ("Yf", "Ya", "Ls", "Lcm", "Lct", "not")
    return order.index(name.split()[0]), name
