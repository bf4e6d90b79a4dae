"""Where an inverter's output is held down on purpose, so that a shortfall proves nothing."""

from dataclasses import dataclass

import numpy as np

from pvwatch import STATUS, Frame
from pvwatch.detectors.evidence.timing import Bools, Floats

AT_LIMIT = 0.97  # meter and inverter disagree by a few per cent
AT_LIMIT_IN_MEANS = 0.9  # a long step may have been at the limit for a part of its time
LONG_STEP = 300  # s
MAY_CLIP = 0.45  # of P0: no generator is more than 2.2 times its inverter


@dataclass
class Limits:
    cap: Floats  # W: the most that it can or may give, as far as is known
    highest: Floats  # W, in the last two days
    at_rating: Bools  # at pac_max
    at_ceiling: Bools  # at pac_max, or as high as it has lately been, which may be a limit
    curtailed: Bools  # by a limit or a status that it reports
    unsignalled: Bools  # the site exports nothing, and the inverter does not say when it throttles


def limits(inverter: Frame) -> Limits:
    output = inverter.output
    near = AT_LIMIT if inverter.step < LONG_STEP else AT_LIMIT_IN_MEANS
    at_rating = output >= near * inverter.pac_max
    highest = inverter.max(inverter.min("output", "5s"), "2d")
    at_highest = (output >= (0.98 if inverter.step <= 5 else near - 0.02) * highest) & (
        output > MAY_CLIP * inverter.p0
    )

    limit = inverter.p_limit
    reduced = ~(limit >= 0.99 * np.fmin(inverter.pac_max, 1.2 * inverter.p0))
    at_limit = reduced & (output >= (near - 0.02) * limit - 0.005 * inverter.p0)
    # Where the limit is known, it decides: an inverter can fail under a limit too.
    by_status = (inverter.status == STATUS.index("curtailed")) & (np.isnan(limit) | ~reduced)
    unsignalled = (inverter.zero_export > 0) & np.isnan(limit) & np.isnan(inverter.status)
    seen = np.where(highest > MAY_CLIP * inverter.p0, highest, np.nan)
    cap = np.fmin(np.where(np.isnan(inverter.pac_max), seen, inverter.pac_max), limit)
    return Limits(
        cap, highest, at_rating, at_rating | at_highest, at_limit | by_status, unsignalled
    )
