"""EfficiencyLow: the inverter converts worse than it should.

It fires when AC over DC power is `max_drop` below the inverter's own learned curve. One that is
below `min_efficiency` as found is told of once, against its nameplate, and then judged as it is.
"""

from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.compiled import Record
from pvwatch.detectors.findings import any_of
from pvwatch.diagnosis.basics import HOUR, MINUTE, follow
from pvwatch.engine.stepping import each_step

LEAST_LOAD = 0.2  # ya; below, the inverter's own consumption governs
RATED_LOAD = 0.4  # ya; from here on, a meter's offset of 3 % of P0 leaves it above the least
STOPPED = 0.1  # of the DC power
SMOOTHING = 3 * MINUTE  # for AC and DC meters that are out of step under clouds
READINGS = 3  # at least
USUAL = 0.95  # the efficiency against which a poor inverter's loss is booked
MOST_PROBATION = 14 * HOUR  # so that a loss at only some loads is one alert


class Conversion(Record):
    ya: float = np.nan  # over some minutes
    yf: float = np.nan
    due: float = np.nan  # the yf to expect
    low: bool = False
    fine: bool = False
    readings: int = 0  # that were low since it was last fine
    began: float = np.nan  # Unix time
    owed: float = 0.0  # s for which it must be fine: as long as it was low


class Now(Record):
    loaded: bool
    ya: float
    yf: float
    least: float  # the efficiency
    margin: float  # above it, from which it is fine
    time: float
    interval: float
    fresh: bool


def _weigh(c: Conversion, now: Now) -> None:
    if not (now.loaded and now.least > 0):
        c.low = c.fine = False
    elif now.fresh:
        rate = now.interval / SMOOTHING
        c.ya, c.yf = follow(c.ya, now.ya, rate), follow(c.yf, now.yf, rate)
        c.due = follow(c.due, now.least * now.ya, rate)
        low, fine = c.yf < c.due and now.yf < now.least * now.ya, c.yf > c.due + now.margin * c.ya
        c.readings = 0 if fine else c.readings + low
        c.began = np.nan if c.readings == 0 else min(now.time, c.began)
        c.owed = min(max(c.owed + now.interval * (1.0 * low - fine), 0.0), MOST_PROBATION)
        c.low, c.fine = low and c.readings >= READINGS, fine and c.owed < HOUR


def _verdict(frame: Frame, name: str, load: float, least: Any, margin: Any, usual: Any) -> Verdict:
    loaded = (frame.ya > load) & (frame.yf > STOPPED * frame.ya)
    c = each_step(frame, name, _weigh, loaded=loaded, least=least, margin=margin)
    running = frame.yf > STOPPED * frame.ya
    return verdict(
        c["low"],
        c["low"] | c["fine"],
        began=np.nan_to_num(frame.time - c["began"]),
        lost_power=np.where(running, (usual * frame.ya - frame.yf) * frame.p0, np.nan),
        efficiency=c["yf"] / c["ya"],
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
    usual = frame.normal.efficiency(frame.ya)
    return _verdict(frame, "EfficiencyLow", LEAST_LOAD, usual - max_drop, max_drop / 2, usual)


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
    """Even inverters of the 1990s manage 90 %, and the meters may be 3 % apart."""
    was_good = frame.normal.efficiency(frame.ya) > min_efficiency + 0.03
    least = np.where(
        was_good | any_of(frame, "tracker", frame.normal.accepted), 0.01, min_efficiency
    )
    return _verdict(frame, "EfficiencyLow/nameplate", RATED_LOAD, least, 0.03, USUAL)
