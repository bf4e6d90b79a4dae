"""How well an inverter follows the light: when it starts, and how near the MPP it stays."""

import numpy as np

from pvwatch.analysis.studies.plants import Plant
from pvwatch.analysis.studies.stored_hours import local_dates
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.normal.curves import module_curve
from pvwatch.physics import diode
from pvwatch.physics.normalized import G_STC
from pvwatch.store.history import Series

LONGEST_STEP = 300  # s; at dawn the light grows by some 10 W/m² in that time
LEAST_MORNINGS = 3
DAWN = 10.0  # W/m²: a morning counts if it was watched from below this
FEEDING = 0.001  # of P0
LEAST_LIGHT = 100.0  # W/m²; the model of the voltage is not fitted below
LEAST_RECORDS = 24


def startup_irradiance(records: Series, plant: Plant) -> float | None:
    """W/m² at which feed-in begins, as the median of the mornings."""
    light, starts = records["poa_global"], records.starts
    feeding = np.flatnonzero(records["p_ac"] > FEEDING * plant.p0)
    days = local_dates(starts, plant.tz)
    found = []
    for row in feeding[np.unique(days[feeding], return_index=True)[1]]:
        before = light[np.searchsorted(days, days[row]) : row]
        watched = (before < DAWN).any() and starts[row] - starts[row - 1] <= LONGEST_STEP
        # A silent inverter counts as asleep only if its first reading shows little power.
        woke = not np.isnan(records["p_ac"][row - 1]) or records["p_ac"][row] < 0.15 * plant.p0
        if watched and woke and np.isfinite(light[row - 1] + light[row]):
            found.append((light[row - 1] + light[row]) / 2)
    return float(np.median(found)) if len(found) >= LEAST_MORNINGS else None


def tracking_efficiency(records: Series, plant: Plant, free: Bools) -> float | None:
    """V · I over Pmpp, by energy. The one-diode model tells what the measured voltage costs.

    `free` are the records in which the inverter works and is not held down.
    """
    first = plant.generators[0]
    module, in_series = first.module, first.modules_per_string
    if len(plant.generators) > 1 or not module or not in_series:
        return None
    if not (module.v_mp and module.i_mp and module.v_oc and module.i_sc):
        return None
    curve = module_curve(module)
    light, heat, voltage = records["poa_global"], records["temp_module"], records["v_dc"]
    usable = free & (light >= LEAST_LIGHT) & np.isfinite(heat + voltage)
    if np.count_nonzero(usable) < LEAST_RECORDS:
        return None
    shape: Floats = curve.vmp_terms @ diode.conditions(light[usable] / G_STC, heat[usable])
    share = curve.power_at(voltage[usable] / (module.v_mp * in_series * np.exp(shape)))
    return float(np.average(share, weights=(light * records.spans)[usable]))
