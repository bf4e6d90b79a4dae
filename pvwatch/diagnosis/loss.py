"""Takes one sample through a loss's level, episode, signature and name."""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis import episode, naming, signature
from pvwatch.diagnosis.basics import FAST_DATA, HOUR, follow
from pvwatch.diagnosis.conditions.sky import DARK
from pvwatch.diagnosis.episode import ASTRAY_LOSS, Episode, State
from pvwatch.diagnosis.expectation import FAR_BELOW, Expectation
from pvwatch.diagnosis.naming import Name
from pvwatch.diagnosis.recent_ratio import (
    RecentRatio,
    Sample,
    age_level,
    follow_level,
    shade_allowance,
)
from pvwatch.diagnosis.signature import Signature
from pvwatch.diagnosis.voltage import power_at, sure_loss

ANNOUNCE_TIME = (
    30.0  # s for which a new name shows, so that its alert fires though the loss is over
)
LEVEL_HOLDS = 2 * HOUR  # in which the level before a loss gives way to that of a healthy day
MOVED = 0.02  # of the voltage: beyond a tracker's dither and a meter's noise
DEEP_SHADE = 0.3  # where a shadow could take this much, bypass diodes may move the voltage
FULL_POWER = 1 - ASTRAY_LOSS / 2  # with so much, the voltage costs nothing, whatever it reads


class Finding(Record):
    """What the detectors read of a loss. See `Episode` and `Signature` for their fields."""

    name: int = Name.NONE
    state: int = State.QUIET
    sure: bool = False  # of the name
    judged: bool = False  # the last reading could be judged
    announce_for: float = 0.0  # s
    began: float = np.nan
    latest: float = np.nan  # Unix time at which it last came back, or began
    struck: bool = False
    depth: float = np.nan
    deepest: float = np.nan  # before it first came back
    steady: bool = True
    lost: float = 0.0
    healthy_for: float = np.inf
    probation: float = 0.0
    strings_out: int = 0
    volts: float = np.nan
    voltage: float = np.nan


def pass_time(found: Finding, e: Episode, level: RecentRatio, ex: Expectation, step: int) -> None:
    """For every step, whether or not it has a sample."""
    found.announce_for = max(found.announce_for - step, 0.0)
    unshaded = level.unshaded_light
    age_level(level, step, ex.low_sun)
    if episode.is_sudden(e):  # What was too sudden for a shadow does not turn into one.
        level.unshaded_light = unshaded
    if ex.light < DARK:
        e.sudden = e.astray = 0.0


def judge_loss(
    found: Finding,
    e: Episode,
    level: RecentRatio,
    sig: Signature,
    s: Sample,
    curve: Any,
    strings: int,
) -> None:
    """`curve` is the array's one-diode curve, and `strings` their number if they are unmeasured."""
    before, name = e.state, found.name
    cost = _weigh(found, e, level, sig, s, curve)
    # A stuck voltage's cost comes and goes, but only a repair moves the voltage.
    faded = signature.has_faded(sig) and not Name.STUCK_LOW <= name <= Name.HUNTING
    episode.advance(e, level, s, s.time, faded)
    episode.count_loss(e, level, s)
    _take_signature(found, e, level, sig, s, cost, before != State.LOSS)

    if e.state == State.LOSS and e.repaired == 0:
        name = _name_of(found, e, level, sig, s, curve, strings)
    elif before == State.LOSS and e.state == State.RECOVERING:
        passing = e.struck and s.time - e.began < episode.PASSING and s.dt <= FAST_DATA
        name = naming.name_after_repair(name, sig, passing)
    elif e.state < State.LOSS and found.announce_for == 0:
        name = Name.NONE
    _report(found, e, sig, name, s)
    if e.state == State.LOSS and sig.age < 2 * s.delay:  # The power has yet to follow the voltage.
        found.depth = max(found.depth, 1 - power_at(curve, sig.voltage))


def judge_shared_loss(
    found: Finding, e: Episode, level: RecentRatio, sig: Signature, s: Sample
) -> None:
    """It keeps no level: a sudden loss that all share is a cloud that has missed the sensor."""
    if e.state == State.LOSS:
        episode.weigh_repair(e, sig.depth, True, s)
    else:
        episode.weigh_power(e, level, s)
        sig.weight = 0.0
    episode.advance(e, level, s, s.time, signature.has_faded(sig))
    if e.state == State.LOSS and e.repaired == 0:
        signature.add_power(sig, e.reference, s)
    _report(found, e, sig, Name.UNDERPERFORMANCE if e.state >= State.LOSS else Name.NONE, s)


def _weigh(
    found: Finding, e: Episode, level: RecentRatio, sig: Signature, s: Sample, curve: Any
) -> float:
    """Adds the sample to the episode's sums. Returns what its voltage surely costs."""
    cost = 0.0 if s.raised and s.voltage > 1 else sure_loss(curve, s.voltage, s.voltage_error)
    if e.state != State.LOSS:
        # The power trails the voltage, and can speak for it only once it has caught up.
        full = s.dt <= FAST_DATA and sig.age > s.delay and s.low > FULL_POWER * level.ratio
        # Well above a healthy day's power, it is the expected voltage that is wrong.
        full |= s.learned and s.low > s.healthy * (1 + episode.PERSISTENT_LOSS)
        episode.weigh_power(e, level, s)
        episode.weigh_voltage(e, 0.0 if full or shade_allowance(level, s) > DEEP_SHADE else cost, s)
        return cost
    if s.learned:
        e.reference = follow(e.reference, s.healthy, s.dt / LEVEL_HOLDS)
    cost = 0.0 if s.low > FULL_POWER * max(e.reference, FAR_BELOW) else cost
    is_back = not cost > ASTRAY_LOSS
    if found.name == Name.STUCK_LOW or found.name == Name.STUCK_HIGH:
        # A stuck voltage is right now and then, as the modules cool. It must be seen to move.
        moved = min(abs(s.volts / sig.volts - 1), abs(s.volts / sig.first_volts - 1))
        is_back &= moved > MOVED and not s.raised
    episode.weigh_repair(e, sig.depth, is_back, s)
    return cost


def _take_signature(
    found: Finding,
    e: Episode,
    level: RecentRatio,
    sig: Signature,
    s: Sample,
    cost: float,
    new: bool,
) -> None:
    """A sample that shows a loss goes to the signature, and a healthy one to the level.

    `new` is whether the episode was out of its loss until this sample.
    """
    if e.state == State.LOSS:
        if new and found.name != Name.NONE:
            sig.weight = 0.0  # A relapse shows its own depth.
        elif new and not e.struck:
            signature.clear(sig)
        if e.repaired == 0 and (cost > ASTRAY_LOSS or not episode.has_regained(e, sig.depth, s)):
            signature.add_sample(sig, e.reference, s)
    elif not episode.is_sudden(e):
        follow_level(level, s)
        if e.state != State.RECOVERING:
            signature.clear(sig)
    elif found.name == Name.NONE:
        signature.add_sample(sig, s.healthy if np.isnan(level.ratio) else level.ratio, s)


def _name_of(
    found: Finding,
    e: Episode,
    level: RecentRatio,
    sig: Signature,
    s: Sample,
    curve: Any,
    strings: int,
) -> int:
    # A string with shorted modules carries less current, which is part of this loss.
    left = (1 - sig.depth) * s.string_share / level.string_share
    on_curve = left / power_at(curve, sig.voltage)
    worst = sig.voltage + np.sign(sig.voltage - 1) * naming.VOLTAGE_OFF
    by_voltage = 1 - min(power_at(curve, worst), worst)
    # The depth is a mean of several readings, and so twice as good as one.
    error = ((min(s.bias, level.error) if e.struck else s.bias) + sig.spread / 2) / 2
    fitting, clear = naming.fitting_name(sig, on_curve, by_voltage, error, strings, s.dt)

    if naming.is_another_fault(found.name, fitting, sig, found.deepest):
        found.name, e.relapses, sig.first_depth = Name.NONE, 0, sig.depth
        e.began = max(found.latest, s.time - episode.PASSING)
        e.lost = sig.depth * s.baseline * (s.time - e.began)
    name = naming.choose_name(found.name, found.sure, fitting, clear, sig.age, s.dt)
    if found.name == Name.NONE and name == Name.UNDERPERFORMANCE and sig.depth < ASTRAY_LOSS:
        return Name.NONE  # It has faded while it waited for its name.
    found.sure = (found.sure and name == found.name) or (clear and name == fitting)
    if name != found.name:
        found.deepest, found.strings_out = sig.depth, naming.strings_out(sig.depth, strings, error)
    elif sig.weight >= signature.FIRST_READINGS and e.relapses == 0:
        found.deepest = max(sig.depth, found.deepest)
    return name


def _report(found: Finding, e: Episode, sig: Signature, name: int, s: Sample) -> None:
    if name != found.name and name != Name.NONE:
        found.announce_for = ANNOUNCE_TIME
    if e.state == State.LOSS and found.state != State.LOSS:
        found.latest = e.sudden_began if e.struck else e.began
    found.name, found.state, found.judged = name, e.state, True
    found.healthy_for, found.probation = e.healthy_for, e.probation
    if e.state == State.LOSS:
        found.began, found.struck = e.began, e.struck
        found.depth, found.steady = sig.depth, sig.steady
        found.volts, found.voltage = sig.volts, sig.voltage
        found.lost = e.lost + max(0.0, sig.depth * s.baseline * s.delay)
