"""Doubts an AC power of zero while the DC side or the energy counter shows that the inverter runs.

Some gateways send 0 when their query for one value fails.
"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.engine.fleet.levels import NONE, pick
from pvwatch.engine.input.doubts.limits import READINGS
from pvwatch.engine.input.doubts.meters import LOADED
from pvwatch.engine.input.samples import Bools
from pvwatch.engine.rules.frame import Frame
from pvwatch.engine.rules.stepping import each_step

SLOW = 60.0  # s between readings, from which a single zero would raise a trip
KEPT_UP = 0.9  # of the last power; a counter that gained this much shows no stop in between
COUNTER_TICK = 120.0  # s in which a loaded inverter moves even a coarse counter


class Now(Record):
    step: float
    time: float
    p0: float
    p_ac: float
    ac_fresh: bool
    ac_interval: float
    p_dc: float
    dc_fresh: bool
    energy_ac: float
    counter_fresh: bool
    counter_interval: float


class Zero(Record):
    false: bool
    last_power: float = np.nan  # W, the last that was not zero
    since: float = np.inf  # Unix time of the first zero, like all times here
    zeros: int
    dc_read: float = -np.inf
    counter: float = np.nan  # Wh
    counter_read: float = -np.inf
    counter_rose: float = -np.inf
    counted: float = np.nan  # W, the mean between the counter's last two readings


def _step(zero: Zero, now: Now) -> None:
    _note_readings(zero, now)
    # Only what was read with the zero or after it can contradict it.
    dc_runs = now.p_dc > LOADED * now.p0 and zero.dc_read >= zero.since
    rose = zero.counter_rose >= zero.since
    # One witness is enough only against a slow device's first zero. In a file's means, which
    # fill their step, the counter may be that of the step before.
    lone = zero.zeros == 1 and now.ac_interval >= SLOW and now.ac_interval > now.step
    if np.isnan(now.energy_ac):
        zero.false = lone and dc_runs
    elif np.isnan(now.p_dc):
        kept_up = zero.counted >= KEPT_UP * zero.last_power > KEPT_UP * LOADED * now.p0
        zero.false = lone and rose and kept_up
    else:
        patience = np.fmax(COUNTER_TICK, READINGS * now.counter_interval)
        zero.false = dc_runs and rose and now.time - zero.counter_rose <= patience


def _note_readings(zero: Zero, now: Now) -> None:
    if now.p_ac != 0:
        zero.last_power, zero.since, zero.zeros = now.p_ac, np.inf, 0
    elif now.ac_fresh:
        zero.since, zero.zeros = min(zero.since, now.time), zero.zeros + 1
    if now.dc_fresh:
        zero.dc_read = now.time
    if now.counter_fresh and not np.isnan(now.energy_ac):
        zero.counted = 3600 * (now.energy_ac - zero.counter) / (now.time - zero.counter_read)
        if zero.counted > 0:
            zero.counter_rose = now.time
        zero.counter, zero.counter_read = now.energy_ac, now.time


def doubt_zeros(inverter: Frame) -> Bools:
    q = inverter._q
    _, dc, ac = q.plan.pace_channels("inverter")
    counter = q.fleet.channel_columns.get(("inverter", "energy_ac"), np.full_like(ac, NONE))
    fresh = q.channels.fresh.astype(float)
    states = each_step(
        inverter,
        "doubts/zeros",
        _step,
        p_ac=q.get("inverter", "p_ac"),
        ac_fresh=pick(fresh, ac) > 0,
        ac_interval=pick(q.channels.interval, ac),
        dc_fresh=pick(fresh, dc) > 0,
        counter_fresh=pick(fresh, counter) > 0,
        counter_interval=pick(q.channels.interval, counter),
    )
    return np.asarray(states["false"])
