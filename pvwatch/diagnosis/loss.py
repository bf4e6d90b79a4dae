"""Takes one sample through an MPP input's level, episode, signature and name."""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import FAST_DATA, HOUR, follow
from pvwatch.diagnosis.episode import (
    ASTRAY_LOSS,
    PASSING,
    Episode,
    State,
    advance,
    count_loss,
    has_regained,
    weigh_power,
    weigh_repair,
    weigh_voltage,
)
from pvwatch.diagnosis.expectation import FAR_BELOW
from pvwatch.diagnosis.level import Level, Sample, age_level, follow_level, shade_allowance
from pvwatch.diagnosis.naming import (
    VOLTAGE_OFF,
    Name,
    choose_name,
    fitting_name,
    is_another_fault,
    name_after_repair,
    strings_out,
)
from pvwatch.diagnosis.signature import FIRST, Signature, add_power, add_voltage, has_faded
from pvwatch.diagnosis.voltage import power_at, sure_loss

TELLING = 30.0  # s for which a new name is held up, so that its alert fires though the loss is over
LEVEL_HOLDS = 2 * HOUR  # in which the level before a loss gives way to that of a healthy day
MOVED = 0.02  # of the voltage: beyond a tracker's dither and a meter's noise
DEEP_SHADE = 0.3  # where a shadow could take this much, bypass diodes may move the voltage


class Volts(Record):
    volts: float = np.nan
    ratio: float = np.nan  # over the expected voltage
    error: float = np.nan
    raised: bool = False  # a limit may be holding it high


class Finding(Record):
    """What the detectors read of an episode."""

    name: int = Name.NONE
    state: int = State.QUIET
    sure: bool = False  # of the name
    judged: bool = False  # the last reading could be judged
    telling: float = 0.0  # s
    began: float = np.nan  # Unix time
    latest: float = np.nan  # when it last came back, or began
    struck: bool = False
    depth: float = np.nan
    deepest: float = np.nan  # before it first came back
    steady: bool = True
    lost: float = 0.0  # s of ya
    healthy_for: float = np.inf
    probation: float = 0.0
    strings_out: int = 0
    volts: float = np.nan  # V
    voltage: float = np.nan  # V / Vmp


def judge_loss(
    found: Finding,
    e: Episode,
    level: Level,
    sign: Signature,
    s: Sample,
    v: Volts,
    curve: Any,
    strings: int,
    time: float,
) -> None:
    before = e.state
    cost = 0.0 if v.raised and v.ratio > 1 else sure_loss(curve, v.ratio, v.error)
    if e.state == State.LOSS:
        if s.learned:
            e.reference = follow(e.reference, s.healthy, s.dt / LEVEL_HOLDS)
        # Full power clears the voltage.
        cost *= not s.low > max(e.reference, FAR_BELOW) * (1 - ASTRAY_LOSS / 2)
        weigh_repair(e, sign.depth, _voltage_is_back(found.name, sign, v, cost), s)
    else:
        shaded = shade_allowance(level, s) > DEEP_SHADE
        # The power trails the voltage. Once it has caught up, it can clear the voltage.
        cleared = (
            s.dt <= FAST_DATA and sign.age > s.delay and s.low > level.ratio * (1 - ASTRAY_LOSS / 2)
        )
        weigh_power(e, level, s)
        weigh_voltage(e, 0.0 if shaded or cleared else cost, s)
    by_tracker = Name.STUCK_LOW <= found.name <= Name.HUNTING
    advance(e, level, s, time, has_faded(sign) and not by_tracker)
    count_loss(e, level, s)

    sudden = max(e.sudden, e.astray) > 0
    if e.state == State.LOSS:
        if before != State.LOSS and found.name == Name.NONE and not e.struck:
            _clear(sign)
        elif before != State.LOSS and found.name != Name.NONE:
            sign.weight = 0.0  # a relapse shows its own depth
        if e.repaired == 0 and (cost > ASTRAY_LOSS or not has_regained(e, sign.depth, s)):
            add_power(sign, e.reference, s)
            add_voltage(sign, v.ratio, v.volts, s.dt)
    elif sudden and found.name == Name.NONE:
        add_power(sign, s.healthy if np.isnan(level.ratio) else level.ratio, s)
        add_voltage(sign, v.ratio, v.volts, s.dt)
    elif not sudden:
        follow_level(level, s)
        if e.state != State.RECOVERING:
            _clear(sign)

    name = found.name
    if e.state == State.LOSS and e.repaired == 0:
        on_curve = (1 - sign.depth) * s.strings / level.strings / power_at(curve, sign.voltage)
        worst = sign.voltage + np.sign(sign.voltage - 1) * VOLTAGE_OFF
        by_voltage = 1 - min(power_at(curve, worst), worst)
        error = (min(s.bias, level.error) if e.struck else s.bias) + sign.spread / 2
        fitting, clear = fitting_name(sign, on_curve, by_voltage, error / 2, strings, s.dt)
        if is_another_fault(name, fitting, sign, found.deepest):
            name = found.name = Name.NONE
            e.began, e.relapses = max(found.latest, time - HOUR), 0
            e.lost, sign.first_depth = sign.depth * s.baseline * (time - e.began), sign.depth
        name = choose_name(name, found.sure, fitting, clear, sign.age, s.dt)
        found.sure = (found.sure and name == found.name) or (clear and name == fitting)
        if name != found.name or (
            sign.weight >= FIRST and before == State.LOSS and e.relapses == 0
        ):
            found.deepest = max(sign.depth, found.deepest if name == found.name else 0.0)
        if name != found.name:
            found.strings_out = strings_out(sign.depth, strings, error / 2)
    elif before == State.LOSS and e.state == State.RECOVERING:
        passing = e.struck and time - e.began < PASSING and s.dt <= FAST_DATA
        name = name_after_repair(name, sign, passing)
    elif e.state < State.LOSS and found.telling == 0:
        name = Name.NONE
    report(found, e, sign, name, s)
    if e.state == State.LOSS and sign.age < 2 * s.delay:  # the power has yet to follow the voltage
        found.depth = max(found.depth, 1 - power_at(curve, sign.voltage))


def report(found: Finding, e: Episode, sign: Signature, name: int, s: Sample) -> None:
    if name != found.name and name != Name.NONE:
        found.telling = TELLING
    if e.state == State.LOSS and found.state != State.LOSS:
        found.latest = e.sudden_began if e.struck else e.began
    found.name, found.state, found.judged = name, e.state, True
    found.healthy_for, found.probation = e.healthy_for, e.probation
    if e.state == State.LOSS:
        found.began, found.struck = e.began, e.struck
        found.depth, found.steady = sign.depth, sign.steady
        found.volts, found.voltage = sign.volts, sign.voltage
        found.lost = e.lost + max(0.0, sign.depth * s.baseline * s.delay)


def pass_time(found: Finding, e: Episode, level: Level, step: int, low_sun: bool) -> None:
    """For every step, whether or not it has a sample."""
    found.telling = max(found.telling - step, 0.0)
    unshaded = level.unshaded_light
    age_level(level, step, low_sun)
    if max(e.sudden, e.astray) > 0:  # what was too sudden for a shadow does not turn into one
        level.unshaded_light = unshaded


def _voltage_is_back(name: int, sign: Signature, v: Volts, cost: float) -> bool:
    """A stuck voltage is right now and then, as the modules cool. It must be seen to move."""
    stuck = name == Name.STUCK_LOW or name == Name.STUCK_HIGH
    moved = min(abs(v.volts / sign.volts - 1), abs(v.volts / sign.first_volts - 1))
    return not cost > ASTRAY_LOSS and (not stuck or (moved > MOVED and not v.raised))


def _clear(sign: Signature) -> None:
    sign.age = sign.weight = sign.turns = sign.voltage_swing = 0.0
    sign.depth = sign.spread = sign.first_depth = sign.extreme = sign.voltage = sign.volts = np.nan
    sign.first_volts = sign.first_voltage = np.nan
    sign.steady, sign.rising = True, False
