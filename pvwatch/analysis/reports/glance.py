"""A day of the whole plant at a glance: its curve, and a heat map of its inverters."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
import pandas as pd

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.diagram import DIM, Clock
from pvwatch.analysis.reports.subjects import Member
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.yields.records import HOUR, MINUTE
from pvwatch.store import Store

MOST_BY_MINUTE = 50  # inverters; the minutes of more would take seconds to read
MAX_ROWS = 24
CURVE_STEP, CELL = 300, 900  # s
# Dark for a loss, pale for what is expected, and blue for more. A gap stays white.
_SCALE = [[0, "#5c1a00"], [0.4, chart.RED], [0.68, "#ffd27a"], [0.8, "#dcedf8"], [1, chart.SKY]]
_TOP = 1.2  # the share at the end of the scale


def glance(
    store: Store, members: Sequence[Member], tz: tzinfo, start: int, end: int
) -> list[chart.Chart]:
    """Nothing before there is light. AC and DC power are never added up."""
    period = MINUTE if len(members) <= MOST_BY_MINUTE else HOUR
    output, expected = np.full(
        (2, len(members), -(-(end - start) // HOUR) * HOUR // period), np.nan
    )
    for row, member in enumerate(members):
        series = store.series(period, member.address, start, end)
        places = (series.starts - start) // period
        output[row, places] = series["yf" if member.has_ac else "ya"]
        expected[row, places] = series["expected"]
    lit = np.flatnonzero((np.fmax(output, expected) > 0.005).any(axis=0))
    if not len(lit):
        return []
    clock = Clock(tz, (start + end) / 2)
    first, last = start + period * lit[0], start + period * (lit[-1] + 1)
    axis = {"type": "date", "range": clock.at([first - CELL, last + CELL]), "hoverformat": "%H:%M"}

    def binned(step: int) -> tuple[list[str], Floats, Floats]:
        size = max(step // period, 1)
        paired = np.where(np.isnan(output), np.nan, expected)
        measured, wanted = (_mean(v.reshape(len(v), -1, size), 2) for v in (output, paired))
        middles = start + size * period * (np.arange(measured.shape[1]) + 0.5)
        return clock.at(middles), measured, wanted

    charts = [_curve(members, *binned(CURVE_STEP), axis)]
    return [*charts, _heat_map(members, *binned(CELL), axis)] if len(members) > 1 else charts


def _curve(
    members: Sequence[Member], x: list[str], output: Floats, expected: Floats, axis: chart.Trace
) -> chart.Chart:
    """Per kWp, and both lines of the same inverters, so that a silent one looks like no loss."""
    by_ac = any(member.has_ac for member in members)
    counts = ~np.isnan(output) & np.array([[m.has_ac == by_ac] for m in members])
    paired = counts & ~np.isnan(expected)
    p0 = np.where(paired.any(axis=0), paired, counts) * np.array([[m.p0] for m in members])
    whole = np.where(p0.any(axis=0), p0.sum(axis=0), np.nan)
    measured, wanted = (np.where(p0 > 0, v * p0, 0).sum(0) / whole for v in (output, expected))
    traces = [
        chart.line("measured", x, measured.round(3), color=chart.BLUE, width=2.2),
        chart.line("expected", x, wanted.round(3), color=chart.PURPLE, width=1.8, dash="dash"),
    ]
    layout = {"xaxis": axis, "yaxis": {"rangemode": "tozero"}, "hovermode": "x unified"}
    title = f"Today's {'AC' if by_ac else 'DC'} power"
    return chart.Chart(title, traces, "", "kW per kWp", layout, is_low=True)


def _heat_map(
    members: Sequence[Member], x: list[str], output: Floats, expected: Floats, axis: chart.Trace
) -> chart.Chart:
    """An inverter of which nothing is expected, for want of a sensor, is held against its site."""
    sites = [member.site for member in members]
    peers = pd.DataFrame(output).groupby(np.array(sites)).transform("median").to_numpy()
    wanted = np.where(np.isnan(expected).all(axis=1, keepdims=True), peers, expected)
    share = output / np.where(wanted >= DIM, wanted, np.nan)
    rows = np.argsort(_mean(share, 1), kind="stable")[:MAX_ROWS]
    names = [m.inverter if len(set(sites)) == 1 else m.address for m in (members[r] for r in rows)]
    cells = {
        "type": "heatmap",
        "x": x,
        "y": [chart.literal(name) for name in names],
        "z": share[rows].round(2),
        "zmin": 0,
        "zmax": _TOP,
        "colorscale": _SCALE,
        "colorbar": {"orientation": "h", "x": 0, "xanchor": "left", "ypad": 2, "outlinewidth": 0}
        | {"tickformat": ".0%", "thickness": 8, "lenmode": "pixels", "len": 220},
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": "%{y} at %{x}: %{z:.0%}<extra></extra>",
    }
    layout = {
        "xaxis": axis | {"showgrid": False},
        "yaxis": {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1}
        | {"fixedrange": True},
    }
    which = "the weakest first" if len(members) <= MAX_ROWS else f"the {MAX_ROWS} weakest"
    title = f"Share of the expected power, {which}"
    return chart.Chart(title, [cells], layout=layout, is_low=len(rows) <= 10)


def _mean(values: Floats, axis: int) -> Floats:
    known = ~np.isnan(values)
    count = known.sum(axis)
    return np.asarray(values.sum(axis, where=known) / np.where(count, count, np.nan))
