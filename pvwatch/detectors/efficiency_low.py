"""EfficiencyLow: the inverter converts worse than it should."""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.timing import age, any_of, readings

LEAST_LOAD = 0.2  # ya; below, the inverter's own consumption governs
STOPPED = 0.1
WINDOW = "5m"  # long enough for AC and DC meters that are out of step under clouds


@rule(
    "EfficiencyLow",
    needs=["ya", "yf"],
    hold="10m",
    clear_after="30m",
    summary="Converts {efficiency:.1%} of {p_dc:.0f} W, where {usual:.1%} {basis}",
    explains=["Underperformance"],
    loses_energy=True,
    standing=True,
)
def efficiency_low(frame: Frame, min_efficiency: float = 0.87, max_drop: float = 0.03) -> Verdict:
    """Even inverters of the 1990s manage 90 %, and the meters may be 3 % apart."""
    loaded = (frame.ya > LEAST_LOAD) & (frame.yf > STOPPED * frame.ya)
    learned = frame.normal.efficiency(frame.ya)
    ya, yf, due = (
        frame.mean(np.where(loaded, values, np.nan), WINDOW)
        for values in (frame.ya, frame.yf, learned * frame.ya)
    )
    efficiency, usual = yf / ya, due / ya
    floor = np.where(any_of(frame, "tracker", frame.normal.accepted), 0.0, min_efficiency)
    limit = np.fmax(usual - max_drop, floor)
    judged = loaded & (frame.mean(loaded, WINDOW) > 0.5)
    low, fine = judged & (efficiency < limit), judged & (efficiency > limit + max_drop / 3)
    proven = low & (readings(frame, low, fine) >= 2)
    reference = np.where(np.isnan(learned) | (learned < min_efficiency), 0.95, learned)
    lost_power = np.where(loaded, (reference * frame.ya - frame.yf) * frame.p0, np.nan)
    return verdict(
        proven,
        proven | fine,
        began=age(frame, low, fine),
        lost_power=lost_power,
        efficiency=efficiency,
        usual=np.where(usual > min_efficiency, usual, min_efficiency),
        basis=np.where(usual > min_efficiency, "is its normal", "is the least to expect"),
    )
