"""Doubts about an irradiance sensor, whose witnesses are the inverters that it serves."""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import HOUR
from pvwatch.engine.input.doubts.limits import (
    CLOUD_PASSAGE,
    GROSS_GAIN,
    LOW_SUN,
    MOVED,
    PERSISTENT,
    READINGS,
    RUNNING,
    at_least,
    tally,
)
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.frame import Frame
from pvwatch.engine.rules.stepping import each_step

DAYLIGHT = 0.05  # yr; below, a sound sensor may rest at its offset
LIVELY = 0.3  # the share of readings that differ from the one before; less is a coarse sensor
LIVELY_MEMORY = 300.0  # s over which that share is taken
LONG_STUCK, DRIFTED = 900.0, 0.05  # s and a share: the sun moves, so light is never this steady

NIGHT = -6.0  # degrees of elevation: the end of civil twilight, which leaves under 1 W/m²
SUN_SPEED = 15 / HOUR  # degrees a second, at most
NIGHT_LIGHT = 0.03  # yr; twice the zero offset of a class B pyranometer
WRONG_CLOCK = 3 * HOUR  # for which output in the night speaks against the clock instead

TELLING = 0.1  # yr, from which a sensor can show that it works again
AGREES = 0.15  # the most gain on the learned normal at which the inverters bear the sensor out
LONGEST_DISTRUST = HOUR  # of agreement that a sensor needs at most, however long it failed
SOUND = 0.8  # of the nameplate; an input that has learned less may gain by being repaired
DIRT, DIRT_SIGMAS = 0.06, 3.0  # a gain on the learned normal; more than a washing gives
DIRT_LIGHT = 0.3  # yr; below, reflection and spectrum differ by as much between cell and array
DIRT_LASTS = 1800.0  # s; longer than the modules' temperature can lag behind its probe


class Now(Record):
    step: float
    time: float
    fresh: bool
    unpaired: bool  # all its inverters are out of step with it
    interval: float
    yr: float
    sun_elevation: float
    pace: float  # s between the readings of the slowest inverter
    output: float  # the share of P0 that most of the running inverters reach; 0 if none runs
    excess: float  # the share by which most of them exceed all that the light allows
    gain: float  # by which most of them exceed their normal, in units of what is plausible
    dirt: float  # the least gain of any input, in units of what is significant


class Light(Record):
    stuck: bool
    last: float = np.nan  # yr
    changed: float  # Unix time
    repeats: int
    output_then: float = np.nan
    lively: float
    lively_then: float

    at_night: bool
    output_at_night: float = -np.inf  # Unix time

    too_dim: bool
    failed: bool
    dim_for: float  # s
    dirty: bool
    dirty_for: float  # s


def _step(light: Light, now: Now) -> None:
    if now.unpaired:  # they seemed to exceed its light only because theirs was another
        light.dim_for = light.dirty_for = 0.0
    if not np.isnan(now.yr):
        _stuck(light, now)
        _at_night(light, now)
        _too_dim(light, now)


def _stuck(light: Light, now: Now) -> None:
    """A sensor that used to flicker keeps every digit while the output moves."""
    changed = now.yr != light.last
    if now.fresh:
        light.lively += (
            (changed - light.lively) * now.interval / at_least(LIVELY_MEMORY, now.interval)
        )
        light.repeats += 1
    if changed:
        light.stuck, light.repeats, light.last, light.changed = False, 0, now.yr, now.time
        light.output_then, light.lively_then = now.output, light.lively
    still, moved = now.time - light.changed, abs(now.output / light.output_then - 1)
    soon = moved > MOVED and still >= CLOUD_PASSAGE / 2
    late = moved > DRIFTED and still >= LONG_STUCK
    # An inverter that trips or starts has moved too, and says nothing about the sensor.
    telling = now.yr > DAYLIGHT and now.output > 0 and light.output_then > 0
    if (soon or late) and telling and light.lively_then > LIVELY and light.repeats >= READINGS:
        light.stuck = True


def _at_night(light: Light, now: Now) -> None:
    """Where the inverters agree with the sensor, it is the clock or the location that is wrong."""
    night = now.sun_elevation < NIGHT - SUN_SPEED * now.step / 2
    if night and now.output > 0:
        light.output_at_night = now.time
    alone = now.time - light.output_at_night > WRONG_CLOCK
    light.at_night = night and now.yr > NIGHT_LIGHT and alone


def _too_dim(light: Light, now: Now) -> None:
    """A reading that is far too low is doubted at once. If that persists, the sensor has failed,
    and is doubted until the inverters have agreed with it for as long as they disagreed."""
    dim = now.excess > 0
    agrees = now.yr > TELLING and not np.isnan(now.output) and not now.gain > 1
    if dim or agrees or not light.failed:
        limit = at_least(LONGEST_DISTRUST, now.pace)
        light.dim_for = tally(light.dim_for, now.step if dim else -now.step, limit)
    persists = light.dim_for >= at_least(PERSISTENT, now.pace)
    light.failed = persists or (light.failed and light.dim_for > 0)

    # A gain between half and all of the threshold counts for neither side, so noise cannot flip it.
    lasts = at_least(DIRT_LASTS, now.pace)
    if now.dirt > 1 or now.dirt < 0.5:
        light.dirty_for = tally(light.dirty_for, now.step if now.dirt > 1 else -now.step, lasts)
    light.dirty = light.dirty_for >= lasts or (light.dirty and light.dirty_for > 0)
    light.too_dim = light.failed or light.dirty or (dim and light.dim_for >= CLOUD_PASSAGE)


def doubt_light(sensor: Frame, name: str, lit_by: Bools, unpaired: Bools) -> tuple[Any, Floats]:
    """The sensors' states, and for each inverter the share of P0 that most of its peers reach.

    The witnesses are the MPP inputs that are `lit_by` the channel of that name, unless their
    inverter's power is `unpaired` with the light.
    """
    inverter, tracker = sensor.at("inverter"), sensor.at("tracker")
    lit_by = lit_by & ~(tracker.gather("inverter", unpaired) > 0)
    # One of an inverter's two meters may be wrong, so the lower one speaks for it.
    share = np.fmin(inverter.yf, inverter.ya)
    share = np.where(inverter.gather("tracker", lit_by, "max") > 0, share, np.nan)
    running = np.where(share > RUNNING, share, np.nan)
    brightest = np.fmax(inverter.max("poa_global", CLOUD_PASSAGE) / 1000, inverter.yr)
    allowed = GROSS_GAIN * brightest + LOW_SUN
    zero_if_known = sensor.gather("inverter", 0 * share, "max")
    output = np.fmax(_most(sensor, "inverter", running), zero_if_known)

    normal = tracker.normal
    ratio = np.where(
        lit_by & (normal.measured > RUNNING), normal.measured / normal.nameplate, np.nan
    )
    plausible = (1 + AGREES) * np.maximum(normal.usual, SOUND)
    plausible = np.where(np.isnan(plausible), GROSS_GAIN, plausible)
    telling = (normal.nameplate > DIRT_LIGHT) & (normal.usual > SOUND) & (ratio > SOUND / 2)
    dirt = (ratio / normal.usual - 1) / np.maximum(DIRT, DIRT_SIGMAS * normal.band)
    dirt = np.where(telling, dirt, np.nan)
    # One inverter alone may really have become better.
    witnesses = sensor.gather("inverter", inverter.gather("tracker", ~np.isnan(dirt), "max"))
    least = sensor.gather("tracker", dirt, "min")

    light = each_step(
        sensor,
        "doubts/light" if name == "poa_global" else f"doubts/{name}",
        _step,
        yr=getattr(sensor, name) / 1000,
        pace=np.fmax(sensor.gather("inverter", inverter.interval, "max"), sensor.step),
        unpaired=sensor.gather("inverter", unpaired, "min") > 0,
        output=output,
        excess=_most(sensor, "inverter", running - allowed),
        gain=_most(sensor, "tracker", ratio / plausible),
        dirt=np.where((witnesses > 1) | (least < 1), least, np.nan),
    )
    return light, inverter.gather("sensor", output)


def _most(sensor: Frame, level: str, values: Floats) -> Floats:
    """What more than half of the sensor's units reach, of those whose value is known."""
    return -sensor.gather(level, -values, "median")
