"""Histograms and duration curves of a plant's hourly irradiance and power."""

from collections import defaultdict

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.table import Row
from pvwatch.analysis.studies.plants import Plant, by_unit
from pvwatch.analysis.studies.stored_hours import ac_power
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.yields.records import HOUR
from pvwatch.store.history import Series

WIDTH = 50  # W/m², and W/kWp
NIGHT = 5.0  # the same units; below it lie the offsets of sensors and meters
_WORDS = {"poa_global": ("irradiance", "W/m²"), "p_ac": ("AC power", "W/kWp")}


def classes(hours: Series, plant: Plant) -> list[Row]:
    by_rating = np.where(np.isnan(hours["yf"]), ac_power(hours) / plant.p0, hours["yf"].clip(0))
    quantities = {"poa_global": hours["poa_global"], "p_ac": 1000 * by_rating}
    return [
        plant.keys | {"quantity": name} | row
        for name, values in quantities.items()
        for row in _classes(values[values > NIGHT], hours.spans[values > NIGHT] / HOUR)
    ]


def _classes(values: Floats, lengths: Floats) -> list[Row]:
    which = (values // WIDTH).astype(int)
    time, energy = np.bincount(which, lengths), np.bincount(which, lengths * values)
    return [
        {"from": n * WIDTH, "to": (n + 1) * WIDTH, "hours": time[n]}
        | {"hours_above": time[n:].sum(), "energy_share": energy[n] / energy.sum()}
        for n in range(len(time))
    ]


def charts(rows: list[Row]) -> list[chart.Chart]:
    made = []
    for name, (words, unit) in _WORDS.items():
        alike: dict[tuple[float, ...], list[str]] = defaultdict(list)  # as under one sensor
        found = by_unit(row for row in rows if row["quantity"] == name)
        for address, own in found.items():
            alike[tuple(row["hours"] for row in own)].append(address)
        if not found:
            continue
        curves, steps = [], []
        for addresses in alike.values():
            address, own = ", ".join(addresses), found[addresses[0]]
            edges = [*(row["from"] for row in own), own[-1]["to"]]
            curves.append(chart.line(address, [*(row["hours_above"] for row in own), 0], edges))
            steps.append(chart.line(address, edges, [*(r["hours"] for r in own), 0], shape="hv"))
        layout = {"yaxis": {"rangemode": "tozero"}, "showlegend": True}
        made += [
            chart.Chart(f"Duration curve of {words}", curves, "hours above", unit, layout),
            chart.Chart(f"Histogram of {words}", steps, unit, "hours", layout),
        ]
    return made
