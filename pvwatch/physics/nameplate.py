"""What a sound plant gives according to its nameplate, before anything is learned about it."""

import numpy as np

from pvwatch.physics.normalized import G_STC, Floats, Numbers, corrected_reference_power

# Relative efficiency per unit of ln(yr): datasheets give 3 to 5 % less at 200 W/m² than at STC.
LOW_LIGHT_SLOPE = 0.02
USUAL_SHARE = 0.95  # of its nameplate's power, that a sound array gives
USUAL_GAMMA_PDC = -0.004  # per K, of crystalline cells
# Without a probe: a mild day's air, heated by Ross's coefficient for an open rack (K per W/m²).
ASSUMED_AIR = 15.0  # °C
ROSS = 0.028
# Inverter losses as shares of its rating: constant, linear and quadratic in the load (the form
# of Schmidt and Sauer, 1996). They give 96 % at half load and 92 % at a tenth.
SELF_CONSUMPTION, VOLTAGE_LOSS, RESISTIVE_LOSS = 0.007, 0.015, 0.02

AT_LIMIT = 0.97  # of a limit, from which an inverter is at it: meter and inverter disagree
AT_LIMIT_IN_MEANS = 0.9  # a long step may have been at the limit for a part of its time
LONG_STEP = 300  # s
MAY_CLIP = 0.45  # of P0: no generator is more than 2.2 times its inverter


def near_limit(step: int) -> float:
    return AT_LIMIT if step < LONG_STEP else AT_LIMIT_IN_MEANS


def low_light_factor(yr: Numbers) -> Numbers:
    return 1.0 + LOW_LIGHT_SLOPE * np.log(np.minimum(np.maximum(yr, 0.01), 1.0))


def promised_power(yr: Numbers, temp_module: Numbers, gamma_pdc: Numbers) -> Numbers:
    """The ya that the nameplate promises in this light, at this temperature in °C."""
    return corrected_reference_power(yr, temp_module, gamma_pdc) * low_light_factor(yr)


def assumed_temperature(yr: Numbers, temp_air: float = ASSUMED_AIR) -> Numbers:
    return temp_air + ROSS * G_STC * yr


def dc_for(yf: Floats) -> Floats:
    """The ya from which a usual inverter makes this yf."""
    return yf + (yf > 0) * (SELF_CONSUMPTION + VOLTAGE_LOSS * yf + RESISTIVE_LOSS * yf * yf)


def ac_from(ya: Floats) -> Floats:
    """The inverse of `dc_for`."""
    linear, useful = 1 + VOLTAGE_LOSS, np.maximum(ya - SELF_CONSUMPTION, 0.0)
    return np.asarray(2 * useful / (linear + np.sqrt(linear**2 + 4 * RESISTIVE_LOSS * useful)))
