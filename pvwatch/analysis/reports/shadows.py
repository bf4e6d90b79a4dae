"""What has been learned about an inverter's day, which is the picture of its shadows."""

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.diagram import Clock
from pvwatch.analysis.reports.subjects import Subject
from pvwatch.analysis.reports.table import Report
from pvwatch.diagnosis.basics import DAY, SLOT, SLOTS
from pvwatch.engine.results import State

LEAST_DAYS = 0.5  # of that light in a quarter hour, below which nothing is known of it
_TITLE = "The learned day"
_HOW_TO_READ = (
    "100 % is the level of the whole day. A dip in direct light alone is a shadow: pvwatch "
    "expects it, and raises no warning for it. The last six days count most. A gap was never seen "
    "in enough light and free of limits."
)
_NOTHING = "Nothing has been learned yet. The shape of the day is learned in the night after it."


def shadows(state: State | None, subject: Subject, now: float) -> Report:
    """A chart for each MPP input, from the daemon's saved state."""
    if state is None or "tracker:diagnosis/habits/shift" not in state.arrays:
        return Report(_TITLE, [], [], [_NOTHING])
    shift, days = (state.arrays[f"tracker:diagnosis/habits/{name}"] for name in ("shift", "days"))
    shares = np.where(days >= LEAST_DAYS, 1 + shift.astype(float), np.nan).round(3)

    # The quarter hours are counted from midnight in UTC.
    clock = Clock(subject.tz, now)
    hours = np.array(
        [int(t[11:13]) + int(t[14:16]) / 60 for t in clock.at(SLOT * np.arange(SLOTS))]
    )
    order = np.argsort(hours)
    x = hours[order] + SLOT / DAY * 12
    charts = []
    for column, address in enumerate(state.facts["units"]["tracker"]):
        diffuse, direct = shares[order, :, column].T
        known = x[~np.isnan(np.fmax(diffuse, direct))]
        if f"{address}/".startswith(f"{subject.name}/") and len(known):
            lines = ("direct light", direct, chart.ORANGE), ("diffuse light", diffuse, chart.BLUE)
            traces = [chart.line(name, x, y, color=c) for name, y, c in lines if (y > 0).any()]
            top = max(np.nanmax([diffuse, direct]), 1.05) + 0.05
            layout = {
                "xaxis": {"range": [known[0] - 0.5, known[-1] + 0.5], "hoverformat": ".1f"},
                "yaxis": {"range": [0, top], "tickformat": ".0%"},
                "hovermode": "x unified",
                "showlegend": True,
            }
            title, x_title = f"The learned day of {address}", f"hour of the {clock.title}"
            charts.append(
                chart.Chart(title, traces, x_title.replace("time", "day"), "power", layout)
            )
    return Report(_TITLE, [], charts, [_HOW_TO_READ if charts else _NOTHING])
