"""Doubts about one power channel, held against the light."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvwatch.compiled import Record
from pvwatch.engine.input.doubts.limits import (
    BRIGHT,
    CLOUD_PASSAGE,
    GROSS_GAIN,
    LOW_SUN,
    MOVED,
    PERSISTENT,
    RUNNING,
    USUAL_PR,
    at_least,
    tally,
)
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.frame import Frame
from pvwatch.engine.rules.stepping import each_step
from pvwatch.physics.nameplate import AT_LIMIT_IN_MEANS, MAY_CLIP

BEST_PR = 1.2  # of modules in hard frost
LEAST_PR = 0.5  # of a power whose size is right
EFFICIENCIES = (0.88, 1.02)  # that two sound meters show on an inverter under load
SAME_PR = 0.02  # the relative change between two readings in steady light
FOLLOWS, FOLLOWS_FOR = 0.05, 60.0  # a change of light above its noise, and s of following it
STRAYS = 1 / 3  # of the light's change; a real power's PR changes far less than that


class Now(Record):
    step: float
    time: float
    fresh: bool
    interval: float
    reading: float  # the share of P0 that stands
    light: float  # the yr that stands, and the least and most that the array can have had
    least: float
    most: float
    free_below: float  # the share of P0 up to which nothing can be limiting the power
    share: float  # this and the rest are as they were when light and powers were last fresh
    yr: float
    other: float  # the share on the inverter's other side
    is_ac: bool
    peers: float


class Power(Record):
    stuck: bool
    last: float = np.nan
    changed: float  # Unix time
    repeats: int
    light_then: float = np.nan

    too_small: bool
    sound_pr: float = np.nan
    sound_at: float = -np.inf  # Unix time
    tiny_pr: float = np.nan  # the first of a run of readings at a thousandth, and its light
    tiny_yr: float = np.nan
    followed: float  # s

    too_large: bool
    large_for: float  # s


def _step(power: Power, now: Now) -> None:
    if not np.isnan(now.reading):
        _stuck(power, now)
        _too_small(power, now)
        _too_large(power, now)


def _stuck(power: Power, now: Now) -> None:
    """Not a digit changes, though the light no longer allows this power, or gives far more."""
    power.repeats += now.fresh
    if now.reading != power.last:
        power.stuck, power.repeats, power.last, power.changed = False, 0, now.reading, now.time
        power.light_then = now.light
    fell = now.most < (1 - MOVED) * power.light_then and now.reading > BEST_PR * now.most
    rose = now.least > (1 + MOVED) * power.light_then + LOW_SUN and now.reading < now.free_below
    # One slow reading that stands while a cloud passes is not stuck.
    still = power.repeats > 1 and now.time - power.changed >= CLOUD_PASSAGE
    if now.reading > RUNNING and still and (fell or rose) and not np.isnan(now.light):
        power.stuck = True


def _too_small(power: Power, now: Now) -> None:
    """A power at a tenth or a thousandth of its size. A trip may leave a hundredth."""
    pr = now.share / now.yr
    digits = np.rint(-np.log10(pr / USUAL_PR))
    if now.yr > RUNNING and pr > LEAST_PR:
        power.too_small, power.sound_pr, power.sound_at = False, pr, now.time
        power.tiny_yr = np.nan
    elif now.yr > BRIGHT and now.share <= 0:
        power.too_small, power.tiny_yr = False, np.nan
    elif now.yr > BRIGHT and (digits == 1 or digits == 3):
        pr *= 10**digits
        efficiency = pr * now.yr / now.other if now.is_ac else now.other / (pr * now.yr)
        fits = EFFICIENCIES[0] < efficiency < EFFICIENCIES[1] and now.other > LEAST_PR * now.yr
        just_now = now.time - power.sound_at <= now.interval
        goes_on = just_now and abs(pr / power.sound_pr - 1) < SAME_PR and np.isnan(now.other)
        if fits or goes_on or (digits == 3 and _follows_light(power, now, pr)):
            power.too_small = True


def _follows_light(power: Power, now: Now, pr: float) -> bool:
    """A stopped inverter's meter shows a steady value, whose PR changes as much as the light."""
    swing = abs(now.yr / power.tiny_yr - 1)
    strays = swing > FOLLOWS and abs(pr / power.tiny_pr - 1) > STRAYS * swing
    if np.isnan(swing) or strays or not LEAST_PR < pr < BEST_PR:
        power.tiny_pr, power.tiny_yr, power.followed = pr, now.yr, 0.0
    elif swing > FOLLOWS:
        power.followed += now.step
    return power.followed >= at_least(FOLLOWS_FOR, now.interval)


def _too_large(power: Power, now: Now) -> None:
    """Far more than both the light and most of the peers. Otherwise the sensor is to blame."""
    large = now.share > GROSS_GAIN * np.maximum(np.fmax(now.most, now.yr), now.peers) + LOW_SUN
    lasts = at_least(PERSISTENT, now.interval)
    if large or now.share > BRIGHT or now.yr > BRIGHT:
        power.large_for = tally(power.large_for, now.step if large else -now.step, lasts)
    power.too_large = power.large_for >= lasts or (power.too_large and power.large_for > 0)


def doubt_power(frame: Frame, name: str, watts: Floats, peers: ArrayLike, dim: Bools) -> Any:
    """`peers` is the share of P0 that most inverters reach, and `dim` where the light is wrong."""
    is_ac = name == "p_ac"
    may_be_limited = frame.has("p_limit") | frame.has("status") | (frame.zero_export > 0)
    free_below = np.fmin(MAY_CLIP, AT_LIMIT_IN_MEANS * frame.pac_max / frame.p0)
    window = CLOUD_PASSAGE + frame.step
    return each_step(
        frame,
        f"doubts/{name}",
        _step,
        reading=watts / frame.p0,
        light=np.where(dim, np.nan, frame.poa_global / 1000),
        least=frame.min("poa_global", window) / 1000,
        most=frame.max("poa_global", window) / 1000,
        free_below=np.where(may_be_limited, 0.0, free_below),
        share=frame.yf if is_ac else frame.ya,
        other=frame.ya if is_ac else frame.yf,
        is_ac=is_ac,
        peers=peers,
    )
