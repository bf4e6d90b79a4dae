"""The inverter's efficiency curve, by Schmidt and Sauer's loss model.

    p_dc = p_ac + p_self + v_loss · p_ac + r_loss · p_ac²        all powers as shares of pac_max

The terms are its own consumption, the semiconductors' forward drop, and ohmic loss.
"""

import numpy as np

from pvwatch.simulate.plant import Inverter
from pvwatch.simulate.signals import Floats


def dc_power(inverter: Inverter, p_ac: Floats) -> Floats:
    """W needed to feed in `p_ac`."""
    p_self, v_loss, r_loss = inverter.losses
    return p_self * inverter.pac_max + (1 + v_loss) * p_ac + r_loss * p_ac**2 / inverter.pac_max


def ac_power(inverter: Inverter, p_dc: Floats) -> Floats:
    """W fed in from `p_dc`: the quadratic's root, in the form that allows r_loss = 0."""
    p_self, v_loss, r_loss = inverter.losses
    net = np.maximum(p_dc / inverter.pac_max - p_self, 0)
    root = np.sqrt((1 + v_loss) ** 2 + 4 * r_loss * net)
    return inverter.pac_max * 2 * net / (1 + v_loss + root)
