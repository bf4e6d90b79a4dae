"""InverterTrip: enough light, fresh data, next to no output."""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict

# A device this slow reports means, or cannot be waited for: one reading has to do.
SLOW_DEVICE = 60.0  # s


@rule(
    "InverterTrip",
    needs=["yr", "output"],
    hold="5s",
    severity="critical",
    loses_energy=True,
    summary="No output at {poa_global:.0f} W/m², where {expected_kw:.1f} kW were expected",
)
def inverter_trip(frame: Frame, min_irradiance: float = 200.0, remainder: float = 0.03) -> Verdict:
    """Some inverters start only at 150 W/m², hence `min_irradiance`."""
    dead = frame.output < remainder * frame.yr * frame.p0
    # One reading may have caught a tracker's sweep, so holding it adds no evidence.
    repeated = frame.last(frame.ago(frame.sampled(dead), frame.step), frame.fresh) > 0
    trusted = frame.fresh | repeated | (frame.interval >= SLOW_DEVICE)
    bright = np.minimum(frame.yr * 1000, frame.poa_global) >= min_irradiance
    return verdict(dead, bright & (~dead | trusted), expected_kw=frame.p_expected / 1000)
