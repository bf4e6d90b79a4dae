"""EfficiencyLow: the inverter converts worse than it should.

It fires when AC over DC power is `max_drop` below the inverter's own learned curve. One that is
below `min_efficiency` as found is told of once, against its nameplate, and then judged as it is.
"""

from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule
from pvwatch.detectors.findings import EFFICIENCY, any_of, is_idle, judged
from pvwatch.detectors.spells import spell
from pvwatch.diagnosis.basics import MINUTE
from pvwatch.diagnosis.learning.models import JUDGED_LOAD
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.rules.api import IDLE
from pvwatch.engine.rules.stepping import smoothed

RATED_LOAD = 0.4  # ya; from here on, an offset of 3 % of P0 keeps a good one above 87 %
STOPPED = 0.1  # of the DC power
SMOOTHING = 3 * MINUTE  # for AC and DC meters that are out of step under clouds
READINGS = 3  # at least
SIGMAS = 5.0  # of its half hours about its curve; some switch a transformer or a power stage
METERS_APART = 0.03  # two good meters may differ by so much


def _usual(frame: Frame) -> Floats:
    return frame.normal.efficiency(frame.ya)


def _verdict(frame: Frame, name: str, load: float, least: Any, margin: Any, usual: Any) -> Verdict:
    # Of two meters, only one may be out of step with the light, and so with the other.
    running = (frame.yf > STOPPED * frame.ya) & ~frame._block.lags.unpaired
    usable = running & (frame.ya > load) & (least > 0)
    ya, yf, due = (
        smoothed(frame, f"{name}/{key}", np.where(usable, values, np.nan), SMOOTHING)
        for key, values in {"ya": frame.ya, "yf": frame.yf, "due": least * frame.ya}.items()
    )
    low, fine = usable & (yf < due) & (frame.yf < least * frame.ya), yf > due + margin * ya
    found = spell(frame, name, low, usable & fine, READINGS * frame.interval)
    if is_idle(frame, found["proven"]):
        return IDLE
    return judged(
        frame,
        *(found[name] for name in ("proven", "over", "began")),
        lost_power=np.where(running, (usual * frame.ya - frame.yf) * frame.p0, np.nan),
        efficiency=yf / ya,
        usual=usual,
    )


@rule(
    "EfficiencyLow",
    needs=["ya", "yf"],
    hold="10m",
    clear_after="30m",
    summary="Converts {efficiency:.1%} of {p_dc:.0f} W, where {usual:.1%} is its normal",
    explains=["Underperformance"],
    loses_energy=True,
    standing=True,
)
def efficiency_low(frame: Frame, max_drop: float = 0.03) -> Verdict:
    usual = frame.shared(_usual)
    drop = np.maximum(max_drop, SIGMAS * frame.normal._diagnosis.learning.conversion_spread)
    return _verdict(frame, "EfficiencyLow", JUDGED_LOAD, usual - drop, drop / 2, usual)


@efficiency_low.also(
    "inverter",
    needs=["ya", "yf"],
    labels={"against": "nameplate"},
    clear_after="10h",
    stops_learning=False,
    summary="Converts {efficiency:.1%} of {p_dc:.0f} W, where {min_efficiency:.1%} is the least to "
    "expect. Check both meters. If it is to stay so, run `pvwatch accept`",
)
def as_found(frame: Frame, min_efficiency: float = 0.87) -> Verdict:
    """Even inverters of the 1990s manage 90 %, less what the meters are apart."""
    usual = frame.shared(_usual)
    was_good = usual > min_efficiency + METERS_APART
    excused = was_good | any_of(frame, "tracker", frame.normal.accepted)
    least = np.where(excused, STOPPED, min_efficiency)  # a running one is never below STOPPED
    dropped = frame.yf < (usual - METERS_APART) * frame.ya  # which is the other form's to tell
    least = np.where(dropped & ~excused, np.nan, least)
    return _verdict(frame, "EfficiencyLow/nameplate", RATED_LOAD, least, METERS_APART, EFFICIENCY)
