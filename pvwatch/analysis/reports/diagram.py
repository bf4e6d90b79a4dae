"""The normalized diagram: powers against the time of day, with the alerts shaded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from pvwatch.analysis.reports import chart, dc_only
from pvwatch.analysis.reports.marks import Marks
from pvwatch.analysis.reports.periods import Period, daily_sums
from pvwatch.analysis.reports.statistics import FIGURES, MARK, MAX_CHARTS, UNIT, facts, missing
from pvwatch.analysis.reports.subjects import Subject
from pvwatch.analysis.reports.table import Column, Report, Row, Table, plain
from pvwatch.engine.alerts.evidence import TRACES
from pvwatch.engine.input.samples import Floats, Ints
from pvwatch.engine.yields.formulas import yields
from pvwatch.engine.yields.records import HOUR, MINUTE
from pvwatch.errors import InputError
from pvwatch.store import Store
from pvwatch.store.history import Series

DIM = 0.05  # yr below which pr is a ratio of offsets, and would swamp the scale

_LINES: dict[str, tuple[str, dict[str, Any]]] = {
    "yr": ("yr", {"color": chart.BLACK, "width": 1.2}),
    "yt": ("yT", {"color": chart.ORANGE, "width": 1.5}),
    "ya": ("ya", {"color": chart.SKY, "width": 1.5}),
    "yf": ("yf", {"color": chart.BLUE, "width": 2.2}),
    "expected": ("expected", {"color": chart.PURPLE, "width": 1.8, "dash": "dash"}),
    "lcm": ("lcm", {"color": chart.RED, "width": 2}),
    "pr": ("pr", {"color": chart.GREEN, "width": 1.5, "dash": "dot"}),
    "pr_dc": ("ya/yr", {"color": chart.GREEN, "width": 1.5, "dash": "dot"}),
}


@dataclass(frozen=True)
class Powers:
    """Normalized powers, each standing for `spans` seconds from its start."""

    starts: Ints
    spans: Ints
    values: Mapping[str, Floats]  # by the names in TRACES

    def lines(self) -> dict[str, Floats]:
        v = self.values
        with np.errstate(invalid="ignore", divide="ignore"):
            pr, of_dc = (np.where(v["yr"] >= DIM, v[y] / v["yr"], np.nan) for y in ("yf", "ya"))
        pr_dc = np.where(np.isnan(v["yf"]).all(), of_dc, np.nan)
        return {**v, "lcm": v["yt"] - v["ya"], "pr": pr, "pr_dc": pr_dc}


def day_diagram(
    store: Store,
    subjects: Sequence[Subject],
    day: Period,
    now: float,
    between: tuple[str | None, str | None] = (None, None),
) -> Report:
    rows: list[Row] = []
    charts: list[chart.Chart] = []
    totals = []
    notes: list[str] = []
    for subject in subjects:
        start, end = day.bounds(subject.tz)
        first, last = (_time_of(text, day, subject.tz) for text in between)
        zoom = first or start, last or end
        if zoom[0] >= zoom[1]:
            raise InputError("--from must come before --to.")
        powers = stored_powers(store, subject, start, end)
        if not len(powers.starts):
            continue
        sums = daily_sums(store, subject, day, day.last)[day.last]
        totals.append(subject.keys | {"period": day.name} | yields(sums))
        rows += _rows(subject, powers, zoom)
        if len(charts) < MAX_CHARTS:
            marks = Marks.of(store, subject, (start, end), min(now, end))
            view = zoom if any(between) else _lit(powers, start, end)
            shown = diagram(subject.name, powers, marks, subject.tz, view)
            charts.append(replace(shown, facts=facts(totals[-1])))
        if powers.spans.min() >= HOUR:
            notes.append(
                "These are hourly means: the data was hourly, or its minutes are no longer kept."
            )
        if "metered" in sums and np.isnan(powers.values["yf"]).all():
            notes.append("An energy counter gives no yf or pr. The day statistic has its hours.")
    columns = [
        Column("time", "time", read=lambda row: row["time"][11:16]),
        UNIT,
        *(Column(key, title, ".3f") for key, (title, _) in _LINES.items()),
    ]
    figures = dc_only.fitted(FIGURES, totals)
    tables = [
        Table("Normalized powers", dc_only.fitted(columns, totals), rows, is_long=True),
        Table("The day's sums, in hours", [UNIT, *figures, MARK], totals, "totals"),
    ]
    notes = [*dict.fromkeys(notes), *missing(store, subjects, totals, day), *dc_only.notes(totals)]
    return Report(f"Day diagram, {day.name}", tables, charts, notes)


def stored_powers(store: Store, subject: Subject, start: float, end: float) -> Powers:
    """Minutes, and hours where those are gone; weighted by P0.

    As in the sums, all lines are of the same members: those that have both yr and yf, if any has.
    Otherwise pr would be one inverter's output over another's light.
    """
    every = [_finest(store, member.address, start, end) for member in subject.members]
    starts, first = np.unique(np.concatenate([one.starts for one in every]), return_index=True)
    places = [np.searchsorted(starts, one.starts) for one in every]
    rated = [~np.isnan(one["yr"] + one["yf"]) for one in every]
    any_rated = np.zeros(len(starts), bool)
    for rows, own in zip(places, rated, strict=True):
        any_rated[rows] |= own
    values = {}
    for name in TRACES:
        total, p0 = np.zeros((2, len(starts)))
        for member, one, rows, own in zip(subject.members, every, places, rated, strict=True):
            counts = np.where(any_rated[rows], own, ~np.isnan(one[name]))
            total[rows[counts]] += member.p0 * one[name][counts]
            p0[rows[counts]] += member.p0
        values[name] = total / np.where(p0, p0, np.nan)
    return Powers(starts, np.concatenate([one.spans for one in every])[first], values)


def diagram(
    title: str,
    powers: Powers,
    marks: Marks,
    tz: tzinfo,
    view: tuple[float, float],
) -> chart.Chart:
    clock = Clock(tz, sum(view) / 2)
    x, gaps = clock.with_gaps(powers.starts, powers.spans)
    lines = {n: np.insert(v, gaps, np.nan).round(4) for n, v in powers.lines().items()}
    traces = [
        chart.line(name, x, lines[key], **style) | {"hovertemplate": "%{y:.3f}"}
        for key, (name, style) in _LINES.items()
        if not np.isnan(lines[key]).all()
    ]
    light = np.nanmax([1.0, *lines["yr"], *lines["yf"]])
    lowest = max(np.nanmin([0.0, *lines["lcm"]]), -0.3)
    layout = clock.layout(marks, view, labelled=True)
    layout["yaxis"] = {"range": [lowest - 0.02, 1.2 * light]}
    return chart.Chart(title, traces, clock.title, "normalized power", layout)


class Clock:
    """A time axis in one offset from UTC, so that a day of 25 hours does not fold over."""

    def __init__(self, tz: tzinfo, at: float) -> None:
        moment = datetime.fromtimestamp(at, tz)
        self._offset = (moment.utcoffset() or timedelta()).total_seconds()
        self.title = f"time, UTC{moment.isoformat(timespec='seconds')[19:]}"

    def at(self, times: Any) -> Any:
        """As text, which plotly shows as it is, whatever the browser's time zone."""
        shifted = ((np.asarray(times) + self._offset) * 1000).astype("datetime64[ms]")
        return np.datetime_as_string(shifted, "s").tolist()

    def with_gaps(self, starts: Ints, spans: Ints) -> tuple[list[str], Ints]:
        """Each span's middle, and where to insert a NaN so that a line does not bridge a gap."""
        gaps = np.flatnonzero(np.diff(starts) > 1.5 * spans[:-1]) + 1
        middles = starts + np.where(spans > 1, spans / 2, 0)
        return self.at(np.insert(middles, gaps, middles[gaps - 1] + 0.5)), gaps

    def layout(self, marks: Marks, view: tuple[float, float], *, labelled: bool) -> dict[str, Any]:
        axis = {"type": "date", "range": self.at(view), "hoverformat": "%H:%M:%S"}
        return {"xaxis": axis, "hovermode": "x unified"} | marks.layout(self.at, labelled=labelled)


def _finest(store: Store, address: str, start: float, end: float) -> Series:
    minutes, hours = (store.series(period, address, start, end) for period in (MINUTE, HOUR))
    before = hours.starts + HOUR <= (minutes.starts[0] if len(minutes) else np.inf)
    return Series(
        np.concatenate([hours.starts[before], minutes.starts]),
        np.concatenate([hours.spans[before], minutes.spans]),
        {name: np.concatenate([hours[name][before], minutes[name]]) for name in TRACES},
    )


def _lit(powers: Powers, start: int, end: int) -> tuple[float, float]:
    """The part of the day that has light or power, with a margin."""
    lit = powers.starts[np.fmax(powers.values["yr"], powers.values["yf"]) > 0.005]
    return (max(start, lit[0] - 1800), min(end, lit[-1] + 3600)) if len(lit) else (start, end)


def _rows(subject: Subject, powers: Powers, zoom: tuple[float, float]) -> list[Row]:
    inside = (powers.starts + powers.spans > zoom[0]) & (powers.starts < zoom[1])
    lines = {name: plain(values[inside].round(5)) for name, values in powers.lines().items()}
    return [
        subject.keys
        | {"time": datetime.fromtimestamp(start, subject.tz).isoformat()}
        | {name: lines[name][n] for name in _LINES}
        for n, start in enumerate(powers.starts[inside].tolist())
    ]


def _time_of(text: str | None, day: Period, tz: tzinfo) -> float | None:
    if text is None:
        return None
    if text == "24:00":
        return day.bounds(tz)[1]
    try:
        moment = datetime.fromisoformat(f"{day.name}T{text.zfill(5) if ':' in text else 'x'}")
    except ValueError:
        raise InputError(f"'{text}' is not a time of day. Write it like 13:30.") from None
    return moment.replace(tzinfo=moment.tzinfo or tz).timestamp()
