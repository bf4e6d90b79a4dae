"""Picks the hours that are fit to measure degradation, after Högl, Höller and Ueda."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvwatch.analysis.studies import clipping, sky
from pvwatch.analysis.studies.plants import Plant
from pvwatch.analysis.studies.stored_hours import during, has, promised
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.results import Alert
from pvwatch.engine.yields.records import HOUR, SUM
from pvwatch.store.history import Series

LEAST_IRRADIANCE = 200.0  # W/m²; below, efficiency falls and sensors' offsets count
LEAST_COVERED = 0.9  # of the hour, so that the means of light and power are of the same time
CLEARNESS = 0.3, 1.0  # from an overcast sky's other spectrum, to more than the sun sends
FILL_FACTOR_BAND = 0.05  # about its running median: light and heat move it less, shade more
OUTLIER_SIGMAS, LEAST_OUTLIER = 3.0, 0.03  # from the running median; meters disagree by 3 %
WINDOW = "31D"
# Omits the alerts that ageing itself raises, and Shading, which recurs every year and so cancels.
FAULTS = (
    *("InverterTrip", "MpptError", "StringFailure", "ModuleFault", "EfficiencyLow"),
    *("Underperformance", "Curtailment", "Maintenance", "Snow"),
)
NAMES = (
    *("low_irradiance", "incomplete", "clipping", "alerts"),
    *("clearness_index", "fill_factor", "outliers"),
)


@dataclass(frozen=True)
class Filtered:
    kept: Bools
    removed: dict[str, int | None]  # of what the filters before it left; None if it cannot run


def filtered(hours: Series, plant: Plant, power: Floats, alerts: Sequence[Alert]) -> Filtered:
    kept = np.ones(len(hours), bool)
    removed: dict[str, int | None] = dict.fromkeys(NAMES)

    def remove(name: str, unwanted: Bools) -> None:
        removed[name] = int(np.count_nonzero(kept & unwanted))
        kept[unwanted] = False

    remove("low_irradiance", hours["poa_global"] < LEAST_IRRADIANCE)
    index = power / np.where(kept, promised(hours, plant), np.nan)
    remove("incomplete", np.isnan(index) | ~(hours[f"{SUM}covered"] >= LEAST_COVERED * HOUR))
    remove("clipping", clipping.at_limit(hours, clipping.ac_limit(hours, plant)))
    remove("alerts", during(hours, filter(is_fault, alerts)))
    if (clearness := sky.clearness_index(hours, plant)) is not None:
        remove("clearness_index", ~((clearness >= CLEARNESS[0]) & (clearness <= CLEARNESS[1])))
    if has(hours, "i_sc") and has(hours, "v_oc") and has(hours, "p_dc"):
        corner = hours["i_sc"] * hours["v_oc"]
        fill_factor = hours["p_dc"] / np.where(corner > 0, corner, np.nan)
        remove("fill_factor", np.abs(_deviation(hours, fill_factor, kept)) > FILL_FACTOR_BAND)
    deviation = np.abs(_deviation(hours, index, kept))
    sigma = 1.4826 * _running_median(hours, deviation, kept)  # a normal sample's, from its MAD
    remove("outliers", ~(deviation <= np.maximum(OUTLIER_SIGMAS * sigma, LEAST_OUTLIER)))
    return Filtered(kept, removed)


def is_fault(alert: Alert) -> bool:
    return alert.name in FAULTS and "against" not in alert.labels


def _deviation(hours: Series, values: Floats, kept: Bools) -> Floats:
    usual = _running_median(hours, values, kept)
    return values / np.where(usual > 0, usual, np.nan) - 1


def _running_median(hours: Series, values: Floats, kept: Bools) -> Floats:
    timed = pd.Series(np.where(kept, values, np.nan), pd.to_datetime(hours.starts, unit="s"))
    return np.asarray(timed.rolling(WINDOW, center=True).median())
