"""Measured powers, currents and voltages, corrected to 1000 W/m² and 25 °C."""

import numpy as np

from pvwatch.analysis.studies.plants import Plant
from pvwatch.analysis.studies.stored_hours import ac_power, promised
from pvwatch.engine.input.samples import Floats
from pvwatch.physics.diode import TYPICAL
from pvwatch.physics.normalized import G_STC, T_STC
from pvwatch.store.history import Series

VOC_PER_LOG_LIGHT = 0.06  # Blässer's a
UNITS = {"p_ac": "W", "p_dc": "W", "i_dc": "A", "v_dc": "V", "i_sc": "A", "v_oc": "V"}


def at_stc(hours: Series, plant: Plant) -> dict[str, Floats]:
    """Corrects lit hours to STC. Since Pmpp = Impp · Vmpp, the voltage's coefficient is γ − α."""
    module = plant.generators[0].module
    alpha = TYPICAL.alpha_isc if not module or module.alpha_isc is None else module.alpha_isc
    beta = TYPICAL.beta_voc if not module or module.beta_voc is None else module.beta_voc
    light, heat = hours["poa_global"] / G_STC, hours["temp_module"] - T_STC
    of_power, of_current = promised(hours, plant) / plant.p0, light * (1 + alpha * heat)
    return {
        "p_ac": ac_power(hours) / of_power,
        "p_dc": hours["p_dc"] / of_power,
        "i_dc": hours["i_dc"] / of_current,
        "v_dc": hours["v_dc"] * of_current / of_power,
        "i_sc": hours["i_sc"] / of_current,
        "v_oc": hours["v_oc"] / (1 + VOC_PER_LOG_LIGHT * np.log(light) + beta * heat),
    }
