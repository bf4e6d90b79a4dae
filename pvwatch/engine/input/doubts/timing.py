"""Finds an inverter's power out of step with its light, as a wrong clock or a slow portal makes it.

Neither reading is wrong, but the pair is. So the inverter is not judged by its light while the lag
makes a difference. The yields keep both, since a day's sums do not depend on the lag.
"""

from typing import Any, NamedTuple

import numpy as np

from pvwatch import compiled
from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import DAY, HOUR, MINUTE
from pvwatch.diagnosis.conditions.sky import LAG
from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.doubts.echo import Echo, listen
from pvwatch.engine.input.doubts.limits import BRIGHT, CLOUD_PASSAGE
from pvwatch.engine.input.doubts.moves import DIM, LIGHT, POWER, Moves, Now, extremes, take
from pvwatch.engine.input.doubts.strays import WIDTH, Strays, suspects, weigh
from pvwatch.engine.input.samples import Bools, Floats

FINE, COARSE = 5.0, MINUTE  # s of a bin: to the second within five minutes, and roughly to an hour
NEAR = LAG + 4.0  # s. The diagnosis allows for `LAG`, and clouds that are found so late scatter
FAR = 100.0  # s. No cloud takes longer from sensor to array: 300 m in a light breeze
# A lag between NEAR and FAR may be the clouds' own. But on that way they change their shape and
# speed, so only a clock repeats them with this correlation, in bins of less than so many seconds.
EXACT, NARROW = 0.9, 15.0
SAME, WIND_TURNS = 0.15, 3  # nor does the wind keep a lag within this share on so many days
STANDS = 0.01  # of P0; a trip is never held back on a mere suspicion
NEAREST_STEP = 0.75  # steps; a `delay` moves whole ones, and half a step is as bad either way
HELD = 1.5  # intervals; a slow device's reading may be one of them old, or be the mean of one
STEADY = 0.06  # of the level: the change within the lag that the bands of the diagnosis absorb
NEVER_STEADY = 15 * MINUTE  # of lag, in which the sun and the warming of the modules change more
PATIENCE = 6 * HOUR  # of suspicion without a result. Then it is no lag, and other doubts may speak


class Timing(Record):
    lag: float = np.nan  # s by which power follows the light, while that is out of step
    heard: float = np.nan  # the lag that is clear now, however small
    lasting: float = np.nan  # the lag that it has kept near, and on how many days
    days: int
    counted: float = -np.inf  # Unix time at which the last of them began
    least: float  # this and `most` are of the side that leads, within the lag
    most: float
    suspected: float  # s since it last was clear


class Side(NamedTuple):
    """The states of the inverters' AC or DC power."""

    timing: Any
    moves: Any  # for each inverter: fine, coarse, and for the strays
    echoes: Any  # fine and coarse
    strays: Any


class Lags(NamedTuple):
    """Over (step, inverter)."""

    ac: Floats  # as `Timing.lag`
    dc: Floats
    nearest: Floats  # the smaller of the two sides' `Timing.heard`, without its sign
    unpaired: Bools  # the light of this step says nothing about the power


def _judge(timing: Timing, fine: Echo, coarse: Echo, fine_width: float, now: Now) -> None:
    timing.heard = lag = coarse.lag if np.isnan(fine.lag) else fine.lag
    if np.isnan(lag):
        return
    timing.suspected = 0.0
    slack = HELD * now.interval if now.interval > now.step else NEAREST_STEP * now.step
    if abs(lag) <= slack:
        timing.heard = 0.0
    # Wide bins round a short lag to none or to a whole bin.
    precise = not np.isnan(fine.lag) and fine_width < NARROW
    exact = precise and (_days_alike(timing, lag, now) >= WIND_TURNS or fine.likeness > EXACT)
    if abs(timing.heard) > (NEAR if exact else FAR):
        timing.lag = lag
    elif abs(lag) < abs(timing.lag) / 2 and (precise or abs(timing.lag) > FAR):
        timing.lag = np.nan


def _days_alike(timing: Timing, lag: float, now: Now) -> int:
    if not abs(lag - timing.lasting) < SAME * abs(lag):
        timing.lasting, timing.days, timing.counted = lag, 0, -np.inf
    if now.time - timing.counted > DAY:
        timing.days, timing.counted = timing.days + 1, now.time
    return timing.days


def _matters(timing: Timing, lag: float, now: Now) -> bool:
    """The side that leads has changed within the lag. A standstill in good light needs no pair."""
    leader = now.light if lag > 0 else now.power
    least, most = min(timing.least, leader), max(timing.most, leader)
    if (now.power < STANDS and least > BRIGHT) if lag > 0 else most < STANDS:
        return False
    return abs(lag) > NEVER_STEADY or most - least > STEADY * max(most, DIM)


def _step(side: Side, unit: int, now: Now) -> bool:
    """Returns whether the light says nothing about the power."""
    timing, strays = side.timing[unit], side.strays[unit]
    fine, coarse, plain = side.moves[unit, 0], side.moves[unit, 1], side.moves[unit, 2]
    strays.peaks[0] = max(strays.peaks[0], now.light)
    if take(plain, now, WIDTH):
        weigh(strays, plain)
    if take(coarse, now, COARSE):
        listen(side.echoes[unit, 1], coarse)
    closed = take(fine, now, FINE)
    if closed:
        listen(side.echoes[unit, 0], fine)
        _judge(timing, side.echoes[unit, 0], side.echoes[unit, 1], fine.width, now)
    suspect = suspects(strays, now.time) and timing.suspected < PATIENCE
    timing.suspected += suspect * now.step
    lag = timing.lag
    if np.isnan(lag) and abs(timing.heard) > CLOUD_PASSAGE:  # too long, even if it is the clouds'
        lag = timing.heard
    if np.isnan(lag):
        return suspect and bool(now.power >= STANDS)
    if closed:
        past, leader = fine if abs(lag) < FAR else coarse, LIGHT if lag > 0 else POWER
        timing.least, timing.most = extremes(past, leader, abs(lag) + CLOUD_PASSAGE)
    return _matters(timing, lag, now)


def _run(side: Side, inputs: Any, lags: Floats, found: Lags) -> None:
    for unit in range(len(side.timing)):
        for row in range(len(inputs)):
            now = inputs[row, unit]
            if not np.isnan(now.light + now.power):
                found.unpaired[row, unit] |= _step(side, unit, now)
            lags[row, unit] = side.timing[unit].lag
            heard = abs(side.timing[unit].heard)
            found.nearest[row, unit] = np.fmin(found.nearest[row, unit], heard)


def find_lags(q: Quantities) -> Lags:
    shape = len(q), len(q.fleet["inverter"])
    ac, dc, nearest = np.full((3, *shape), np.nan)
    found = Lags(ac, dc, nearest, np.zeros(shape, bool))
    inputs = np.empty(shape, Now.first().dtype)
    inputs["step"], inputs["time"], inputs["light"] = q.grid.step, q.times, q.get("inverter", "yr")
    inputs["fresh"], inputs["interval"] = q.pace("inverter")
    for name, lags in (("yf", found.ac), ("ya", found.dc)):
        if q.plan.has("inverter", name).any():
            inputs["power"] = q.get("inverter", name)
            compiled.call(_run, _states(q, f"doubts/timing/{name}"), inputs, lags, found)
    return found


def _states(q: Quantities, name: str) -> Side:
    """What was found under another `delay` no longer holds."""
    side = Side(
        q.memory.records("inverter", name, Timing),
        q.memory.records("inverter", f"{name}/moves", Moves, 3, recent=True),
        q.memory.records("inverter", f"{name}/echoes", Echo, 2, recent=True),
        q.memory.records("inverter", f"{name}/strays", Strays),
    )
    before = q.memory.array("inverter", f"{name}/delays", 0.0, (2,))
    if (changed := (before != q.plan.delays).any(axis=0)).any():
        for records, kind in zip(side, (Timing, Moves, Echo, Strays), strict=True):
            records[changed] = kind.first()
        before[:] = q.plan.delays
    return side
