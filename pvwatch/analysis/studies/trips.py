"""An inverter's trips against the grid voltage and the light in which they came."""

from collections.abc import Sequence

import numpy as np

from pvwatch.analysis.reports.table import Row
from pvwatch.analysis.studies.plants import Plant
from pvwatch.engine.input.channels import RANGES
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.results import Alert, iso
from pvwatch.engine.yields.records import HOUR, MINUTE
from pvwatch.store import Store
from pvwatch.store.history import Series

WIDTHS = {"v_ac": 5, "poa_global": 200}  # of the classes, in V and W/m²
# A weak grid is suspected if most of at least three trips came in the top tenth of the voltage.
LEAST_TRIPS, HIGH_VOLTAGE = 3, 0.9


def trips(store: Store, plant: Plant, records: Series, alerts: Sequence[Alert]) -> list[Row]:
    """With the highest voltage and irradiance of the minute before each, or the step before."""
    rows = []
    for alert in alerts:
        before = _by_records(records, alert) | _by_evidence(store, plant, alert)
        rows.append(plant.keys | {"since": iso(alert.since), **before})
    return rows


def rates(plant: Plant, found: list[Row], records: Series, working: Bools) -> list[Row]:
    """By class, beside the time for which the inverter worked in that class."""
    rows = []
    for name, width in WIDTHS.items():
        at_trips = _known(found, name) // width
        known = working & np.isfinite(records[name])
        classes, seconds = np.maximum(records[name][known], 0) // width, records.spans[known]
        for n in np.union1d(classes, at_trips) if len(at_trips) else ():
            count, hours = np.count_nonzero(at_trips == n), seconds[classes == n].sum() / HOUR
            voltages = records["v_ac"][known][classes == n]
            usual = np.nanmedian(voltages) if np.isfinite(voltages).any() else None
            rows.append(
                plant.keys
                | {"quantity": name, "from": n * width, "to": (n + 1) * width, "trips": count}
                | {"hours": hours, "trips_per_100_hours": 100 * count / hours if hours else None}
                | {"usual_v_ac": usual}
            )
    return rows


def at_high_voltage(found: list[Row], records: Series, working: Bools) -> bool:
    usual, at_trips = records["v_ac"][working & (records["v_ac"] > 0)], _known(found, "v_ac")
    if len(at_trips) < LEAST_TRIPS or not len(usual):
        return False
    middle, high = np.quantile(usual, [0.5, HIGH_VOLTAGE])
    # The margin keeps a stiff grid's noise from counting, as a minute's peak is above its mean.
    return bool(np.median(at_trips) > max(high, 1.02 * middle))


def _known(found: list[Row], name: str) -> Floats:
    values: Floats = np.array([row[name] for row in found], float)
    return np.compress(np.isfinite(values), values)


def _by_records(records: Series, alert: Alert) -> dict[str, float]:
    ends = records.starts + records.spans
    near = (records.starts <= alert.since) & (ends > alert.since - MINUTE)
    return {name: _highest(records[name][near]) for name in WIDTHS}


def _by_evidence(store: Store, plant: Plant, alert: Alert) -> dict[str, float]:
    """Single readings show a peak that a minute's mean hides."""
    if (evidence := store.evidence(alert.id)) is None:
        return {}
    starts = evidence.start + evidence.step * np.arange(len(evidence.values))
    near = (starts <= alert.since) & (starts + evidence.step > alert.since - MINUTE)
    columns = dict(zip(evidence.names, evidence.values[near].T, strict=True))
    peaks = {
        "v_ac": _highest(columns.get(f"{plant.address}/v_ac", np.empty(0))),
        "poa_global": 1000 * _highest(columns["yr"]),
    }
    peaks["v_ac"] = peaks["v_ac"] if peaks["v_ac"] <= RANGES["v_ac"][1] else np.nan  # a raw code
    return {name: peak for name, peak in peaks.items() if np.isfinite(peak)}


def _highest(values: Floats) -> float:
    return float(np.fmax.reduce(values, initial=np.nan))
