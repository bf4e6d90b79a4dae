"""An alert's evidence as charts, and as a CSV file that `pvwatch replay` reads."""

from dataclasses import replace
from datetime import tzinfo
from math import isnan
from typing import Any

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.diagram import Clock, Powers, diagram
from pvwatch.analysis.reports.formats import csv_text
from pvwatch.analysis.reports.marks import Marks
from pvwatch.config.channels import BASE_UNITS, STATUS_WORDS
from pvwatch.engine.alerts.evidence import TRACES
from pvwatch.engine.results import Alert, Evidence, iso
from pvwatch.engine.rules.windows import hold
from pvwatch.ingest.evidence import TIME_COLUMN

# What tells the faults apart, beside the powers: an MPP input's voltage, a string's current.
_TELLING = {"v_dc": "DC voltage", "i_dc": "DC current", "v_ac": "Grid voltage"}
MAX_LINES = 24
SIGMAS = 2  # the band holds 95 % of a healthy inverter's readings


def evidence_charts(
    evidence: Evidence, alert: Alert, marks: Marks, tz: tzinfo, p0: float | None
) -> list[chart.Chart]:
    """`p0` is in W, and None for an inverter that has left the config."""
    steps = len(evidence.values)
    starts = evidence.start + evidence.step * np.arange(steps)
    columns = dict(zip(evidence.names, evidence.values.T.astype(float), strict=True))
    powers = Powers(starts, np.full(steps, evidence.step), {name: columns[name] for name in TRACES})
    view = evidence.start, evidence.start + evidence.step * steps
    title = f"{evidence.inverter}, in steps of {evidence.step} s"
    charts = [diagram(title, powers, marks, tz, view)]

    clock = Clock(tz, sum(view) / 2)
    x = clock.at(starts + (evidence.step / 2 if evidence.step > 1 else 0))
    channels = {name: name.rpartition("/")[2] for name in _addresses(evidence)}
    extra = (channel for channel in channels.values() if channel not in BASE_UNITS)
    for channel in dict.fromkeys([*filter(None, [alert.labels.get("channel")]), *_TELLING, *extra]):
        lines = [
            chart.line(name.rpartition("/")[0], x, _held(columns[name]), width=1.8)
            for name in channels
            if channels[name] == channel and not np.isnan(columns[name]).all()
        ]
        if lines:
            layout = clock.layout(marks, view, labelled=False) | {"showlegend": True}
            title, unit = _TELLING.get(channel, channel), BASE_UNITS.get(channel, "")
            charts.append(chart.Chart(title, lines[:MAX_LINES], clock.title, unit, layout))
    charts[1:] = (replace(one, is_low=True) for one in charts[1:])
    if p0 is None or np.isnan(columns["expected"]).all():
        return charts
    return [_against_expected(columns, x, p0, clock.layout(marks, view, labelled=True)), *charts]


def statuses(evidence: Evidence) -> list[tuple[int, str]]:
    """The first status that the inverter reported, and each change, with their times."""
    found: list[tuple[int, str]] = []
    if (name := f"{evidence.inverter}/status") in evidence.names:
        for n, value in enumerate(evidence.values[:, evidence.names.index(name)].tolist()):
            word = str(_cell(value, is_status=True))
            if word and not (found and found[-1][1] == word):
                found.append((evidence.start + n * evidence.step, word))
    return found


def _against_expected(
    columns: dict[str, np.ndarray], x: list[str], p0: float, layout: dict[str, Any]
) -> chart.Chart:
    """Older evidence has no uncertainty, and so gets no band."""
    side, output = ("DC", "ya") if np.isnan(columns["yf"]).all() else ("AC", "yf")
    measured, expected = ((columns[name] * p0 / 1000).round(3) for name in (output, "expected"))
    half = np.minimum(SIGMAS * columns.get("uncertainty", np.nan), 1) * expected
    # Each unbroken run is a shape of its own, since plotly would fill across a gap.
    known = np.flatnonzero(~np.isnan(half))
    times: list[str | None] = []
    edges: list[float] = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        times += [*(x[n] for n in (*run, *run[::-1])), None]
        edges += [*(expected + half)[run].round(3), *(expected - half)[run[::-1]].round(3), np.nan]
    band = chart.line("usual range", np.array(times), edges, width=0)
    band |= {"fill": "toself", "fillcolor": "rgba(204,121,167,0.25)", "hoverinfo": "skip"}
    traces = [
        *([band] if len(known) else []),
        chart.line("expected", x, expected, color=chart.PURPLE, width=1.5, dash="dash"),
        chart.line("measured", x, measured, color=chart.BLUE, width=2.2),
    ]
    top = 1.3 * np.nanmax([p0 / 20000, *expected, *measured])  # leaves room for the labels
    layout |= {"yaxis": {"range": [-0.02 * top, top]}, "legend": {"traceorder": "normal"}}
    return chart.Chart(f"{side} power against the expected", traces, "", "kW", layout, is_low=True)


def _addresses(evidence: Evidence) -> list[str]:
    """Of its channels, which follow the inverter's own traces."""
    return [name for name in evidence.names if "/" in name]


def evidence_csv(evidence: Evidence) -> str:
    """Readings in base units, and an empty cell where none came."""
    names = _addresses(evidence)
    is_status = [name.endswith("/status") for name in names]
    rows = (
        [iso(evidence.start + n * evidence.step), *map(_cell, values, is_status)]
        for n, values in enumerate(evidence.values[:, len(evidence.names) - len(names) :].tolist())
    )
    return csv_text([[TIME_COLUMN, *names], *rows])


def _cell(value: float, is_status: bool) -> str | float:
    if isnan(value):
        return ""
    if is_status and 0 <= value < len(STATUS_WORDS):
        return STATUS_WORDS[int(value)]
    return float(f"{value:.7g}")  # all that float32 holds


def _held(readings: np.ndarray) -> np.ndarray:
    """Holds a reading until the next is overdue, so that a slow channel still draws a line."""
    rows = np.arange(len(readings), dtype=float)[:, None]
    known = ~np.isnan(readings)[:, None]
    usual = np.median(np.diff(rows[known])) if known.sum() > 1 else 1.0
    age = rows - hold(rows, known, np.full(1, -np.inf))
    held = hold(readings[:, None], known, np.full(1, np.nan))
    return np.where(age < 2 * usual, held, np.nan)[:, 0].round(3)
