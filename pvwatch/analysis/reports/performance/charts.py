"""The page's pictures: from irradiation to energy, and the days."""

from collections.abc import Sequence

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.performance import words
from pvwatch.analysis.reports.performance.figures import Totals, losses
from pvwatch.analysis.reports.table import Row

LEAST_STEP = 0.5  # Wh; what is less is the rounding of the sums


def waterfall(name: str, totals: Totals) -> chart.Chart:
    nominal, warm, expected = (totals[key] for key in ("nominal", "warm", "expected"))
    lost = [(words.cause(row["cause"]), -row["energy_wh"]) for row in losses(totals)]
    unjudged = totals["energy"] - expected - sum(wh for _, wh in lost)
    sums = {"irradiation × rated power": nominal, "expected": expected, "energy": totals["energy"]}
    first, middle, last = sums.items()
    steps = [
        first,
        ("temperature", warm - nominal),
        ("usual losses, inverter limit", expected - totals["estimated"] - warm),
        ("outages without irradiance data", totals["estimated"]),
        middle,
        *lost,
        ("made without irradiance data", unjudged),
        last,
    ]
    steps = [(label, wh) for label, wh in steps if label in sums or abs(wh) >= LEAST_STEP]
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [chart.literal(label) for label, _ in steps],
        "x": [wh / 1000 for _, wh in steps],
        "measure": ["absolute" if label in sums else "relative" for label, _ in steps],
        "text": [format(wh / 1000, ",.1f" if label in sums else "+,.1f") for label, wh in steps],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "y+text",
        "totals": {"marker": {"color": chart.BLUE}},
        "decreasing": {"marker": {"color": chart.RED}},
        "increasing": {"marker": {"color": chart.GREEN}},
        "connector": {"line": {"color": chart.GREY, "width": 1}},
    }
    layout = {"yaxis": {"autorange": "reversed"}, "margin": {"r": 70, "t": 5}}
    return chart.Chart(f"From irradiation to energy, {name}", [trace], "kWh", "", layout)


def day_by_day(name: str, days: Sequence[Row]) -> chart.Chart:
    dates = [row["date"] for row in days]

    def kwh(key: str) -> list[float]:
        return [float("nan") if row[key] is None else row[key] / 1000 for row in days]

    filled = kwh("filled_wh")
    measured = [whole - part for whole, part in zip(kwh("energy_wh"), filled, strict=True)]
    traces = [
        chart.bars("measured", dates, measured, color=chart.BLUE),
        chart.bars("filled in", dates, filled, color=chart.SKY),
        chart.points("expected", dates, kwh("expected_wh"), color=chart.BLACK, symbol="diamond"),
    ]
    layout = {"barmode": "stack", "xaxis": {"tickformat": "%-d %b"}}
    return chart.Chart(f"Day by day, {name}", traces, "", "kWh", layout)
