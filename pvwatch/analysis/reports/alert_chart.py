"""An alert's evidence as charts, and as a CSV file that `pvwatch replay` reads."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from math import isnan

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.diagram import Clock, Powers, diagram
from pvwatch.analysis.reports.formats import csv_text
from pvwatch.config.channels import BASE_UNITS, STATUS_WORDS
from pvwatch.engine.alerts.evidence import TRACES
from pvwatch.engine.results import Alert, Evidence, iso
from pvwatch.engine.rules.windows import hold
from pvwatch.ingest.files.formats.evidence_csv import TIME_COLUMN

# What tells the faults apart, beside the powers: an MPP input's voltage, a string's current.
_TELLING = {"v_dc": "DC voltage", "i_dc": "DC current", "v_ac": "Grid voltage"}
MAX_LINES = 24


def evidence_charts(
    evidence: Evidence, alert: Alert, alerts: Sequence[Alert], tz: tzinfo, now: float
) -> list[chart.Chart]:
    """`alerts` are all those of the unit in that time."""
    steps = len(evidence.values)
    starts = evidence.start + evidence.step * np.arange(steps)
    columns = dict(zip(evidence.names, evidence.values.T.astype(float), strict=True))
    powers = Powers(starts, np.full(steps, evidence.step), {name: columns[name] for name in TRACES})
    view = evidence.start, evidence.start + evidence.step * steps
    title = f"{evidence.inverter}, in steps of {evidence.step} s"
    charts = [diagram(title, powers, alerts, tz, view, now)]

    clock = Clock(tz, sum(view) / 2)
    x = clock.at(starts + (evidence.step / 2 if evidence.step > 1 else 0))
    channels = {name: name.rpartition("/")[2] for name in evidence.names[len(TRACES) :]}
    extra = (channel for channel in channels.values() if channel not in BASE_UNITS)
    for channel in dict.fromkeys([*filter(None, [alert.labels.get("channel")]), *_TELLING, *extra]):
        lines = [
            chart.line(name.rpartition("/")[0], x, _held(columns[name]), width=1.8)
            for name in channels
            if channels[name] == channel and not np.isnan(columns[name]).all()
        ]
        if lines:
            layout = clock.layout(alerts, view, now, labelled=False) | {"showlegend": True}
            title, unit = _TELLING.get(channel, channel), BASE_UNITS.get(channel, "")
            charts.append(chart.Chart(title, lines[:MAX_LINES], clock.title, unit, layout))
    return [charts[0], *(replace(one, is_low=True) for one in charts[1:])]


def evidence_csv(evidence: Evidence) -> str:
    """Readings in base units, and an empty cell where none came."""
    names = evidence.names[len(TRACES) :]
    is_status = [name.endswith("/status") for name in names]
    rows = (
        [iso(evidence.start + n * evidence.step), *map(_cell, values, is_status)]
        for n, values in enumerate(evidence.values[:, len(TRACES) :].tolist())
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
