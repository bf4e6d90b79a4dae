"""Häberlin's normalized powers, losses and yields.

H. Häberlin and Ch. Beutler, "Normalized representation of energy and power for analysis of
performance and on-line error detection in PV-systems", 13th EU PV Conference, Nice, 1995.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Numbers = Any  # an array, or one number in compiled code

G_STC = 1000.0  # W/m²
T_STC = 25.0  # °C

# Each loss is the first term minus the second.
LOSSES = {"lct": ("yr", "yt"), "lcm": ("yt", "ya"), "ls": ("ya", "yf")}

# Below 20 W/m², about where inverters start, pr is the quotient of two sensor offsets.
PR_LEAST_YR = 0.02


def reference_power(poa_global: Floats) -> Floats:
    """yr = G / 1000 W/m². Negative irradiance, a pyranometer's night offset, counts as zero."""
    return np.maximum(poa_global, 0.0) / G_STC


def corrected_reference_power(yr: Floats, temp_module: Floats, gamma_pdc: Floats) -> Floats:
    """yT = yr · (1 + γ · (T − 25 °C)), with T in °C and γ in 1/K, negative."""
    return yr * (1.0 + gamma_pdc * (temp_module - T_STC))


def specific_power(power: Floats, p0: Floats) -> Floats:
    """ya or yf = P / P0, both in W. Standby consumption counts as zero."""
    return np.maximum(power, 0.0) / p0


def performance_ratio(yf: Floats, yr: Floats) -> Floats:
    """pr = yf / yr; unknown in the dark."""
    return yf / np.where(yr >= PR_LEAST_YR, yr, np.nan)
