"""Finds a shadow that falls on an irradiance sensor, and not on its arrays, at one time of the day.

The light falls or returns faster than the sun can move, the power takes no notice, and in between
it is more than the light gives. A cloud can do that too, but not at the same time day after day.
"""

from typing import Any

import numpy as np

from pvwatch import compiled
from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import DAY, HOUR, MINUTE, Floats
from pvwatch.engine.input.doubts.limits import CLOUD_PASSAGE, RUNNING
from pvwatch.engine.input.doubts.moves import SUN_RISES
from pvwatch.engine.input.samples import Bools
from pvwatch.engine.rules.frame import Frame

SLOT = 600  # s; a shadow moves by some minutes a week
SLOTS = int(DAY) // SLOT
SHADED = 1.15  # the inverters' gain on their normal; more than frost or a washing gives
AGREES = 1.06  # the most gain at which the sensor is in the same light as the arrays
SUNNY = 0.2  # of P0; with less there is too little beam for a shadow, or the sun is too low to tell
EDGE, EDGE_TIME = 0.1, 5 * MINUTE  # a share of the light, and the s in which a shadow takes it
UNMOVED = 1 / 3  # of the light's change; under a shared cloud, power changes as much
LASTS = 3 * MINUTE  # in two readings at least. A cloud keeps to the sensor alone for less
CALM = 0.05  # of the output, within EDGE_TIME: no cloud has come near the arrays
LONGEST = 6 * HOUR  # of a day; a sensor that is too dim for longer is broken or dirty
AS_SUNNY = 0.85  # of the output during the shadow, from which it would have shown again
KNOWN, TOLD = 2, 3  # days with the shadow, less sunny ones without; it never counts beyond TOLD
FORGOTTEN = 30 * DAY  # without any shadow, after which the sun takes another path


class Now(Record):
    step: float
    time: float
    interval: float
    gain: float  # what most inputs give, over what is normal in the sensor's light
    output: float  # the share of P0 that most of them give
    edge: bool
    calm: bool


class Shadow(Record):
    began: float = np.nan  # Unix time at which the present gain did
    sharp: bool  # it began or ended with an edge
    seen: float = -np.inf  # Unix time of the last shadow
    day: int
    days: Floats = np.zeros(SLOTS, np.int8)  # this and the next two are by the time of day
    today: Floats = np.zeros(SLOTS, np.int8)  # 1 for a shadow, -1 for sun without one
    output: Floats = np.zeros(SLOTS, np.float32)  # during the last gain
    most_days: int  # of any slot, with today's shadows
    daily: bool  # from TOLD days until there are none


class Found(Record):
    shaded: bool
    daily: bool
    days: int  # on which the shadow has come; 0 once the sun has shown it to be gone
    began: float  # Unix time of the last one


def _step(shadow: Shadow, now: Now) -> bool:
    """Returns whether the sensor is in a shadow."""
    slot = int(now.time // SLOT) % SLOTS
    if now.gain > SHADED and now.output > SUNNY:
        if np.isnan(shadow.began):
            shadow.began, shadow.sharp = now.time, False
        shadow.sharp |= now.edge
        shadow.output[slot] = now.output
        end = now.time + now.step
        if _is_shadow(shadow, now, end):
            return True
        # Under a calm sky it need not wait, or its first minutes would be learned as a gain.
        if shadow.sharp and now.calm and end - shadow.began >= CLOUD_PASSAGE:
            return True
    elif not np.isnan(shadow.began):
        shadow.sharp |= now.edge
        _is_shadow(shadow, now, now.time)
        shadow.began = np.nan
    if now.gain < AGREES and now.output > max(SUNNY, AS_SUNNY * shadow.output[slot]):
        shadow.today[slot] = 1 if shadow.today[slot] > 0 else -1
    days = max(shadow.days[slot - 1], shadow.days[slot], shadow.days[(slot + 1) % SLOTS])
    return bool(days >= KNOWN and now.gain > AGREES)


def _is_shadow(shadow: Shadow, now: Now, end: float) -> bool:
    """Enters the present gain in today's slots, if it is one."""
    if not (shadow.sharp and end - shadow.began >= max(LASTS, 2 * now.interval)):
        return False
    for slot in range(int(shadow.began // SLOT), int((end - 1) // SLOT) + 1):
        shadow.today[slot % SLOTS] = 1
        shadow.most_days = max(shadow.most_days, shadow.days[slot % SLOTS] + 1)
    shadow.seen = shadow.began
    return True


def _end_day(shadow: Shadow, time: float) -> None:
    shadow.most_days = lasted = 0
    for mark in shadow.today:
        lasted += SLOT if mark > 0 else 0
    holds = time - shadow.seen < FORGOTTEN and lasted <= LONGEST
    for slot in range(SLOTS):
        days = min(max(shadow.days[slot] + shadow.today[slot], 0), TOLD)
        shadow.days[slot], shadow.today[slot] = days * holds, 0
        shadow.most_days = max(shadow.most_days, shadow.days[slot])


def _run(shadows: Any, inputs: Any, found: Any) -> None:
    for unit in range(len(shadows)):
        shadow = shadows[unit]
        for row in range(len(inputs)):
            now, result = inputs[row, unit], found[row, unit]
            if shadow.day != int(now.time // DAY):
                shadow.day = int(now.time // DAY)
                _end_day(shadow, now.time)
            if np.isnan(now.gain):
                shadow.began = np.nan
            result.shaded = not np.isnan(now.gain) and _step(shadow, now)
            shadow.daily = shadow.most_days >= (1 if shadow.daily else TOLD)
            result.daily, result.days, result.began = shadow.daily, shadow.most_days, shadow.seen


def find_shadows(sensor: Frame, unpaired: Bools) -> Any:
    """A `Found` for each step and sensor. Where it is `unpaired`, power says nothing about it."""
    tracker, normal = sensor.at("tracker"), sensor.normal
    running = np.where(normal.measured > RUNNING, normal.measured, np.nan)
    # An input that has learned a loss may gain by being repaired, up to its nameplate.
    usual = np.fmax(normal.usual, 1.0)
    light = sensor.gather("tracker", tracker.yr, "median")
    output = -sensor.gather("tracker", -running, "median")
    gain = -sensor.gather("tracker", -running / (normal.nameplate * usual), "median")

    seconds = max(EDGE_TIME, 2 * sensor.step)
    light_then, output_then = sensor.ago(light, seconds), sensor.ago(output, seconds)
    change = np.abs(light - light_then)
    edge = change > EDGE * np.maximum(light, light_then) + SUN_RISES * seconds

    inputs = np.empty(sensor.shape, Now.first().dtype)
    inputs["step"], inputs["time"] = sensor.step, sensor.time
    inputs["interval"] = sensor.gather("tracker", tracker.interval, "max")
    inputs["gain"], inputs["output"] = np.where(unpaired, np.nan, gain), output
    inputs["edge"] = edge & (np.abs(output - output_then) < UNMOVED * change)
    least, most = sensor.min(output, seconds), sensor.max(output, seconds)
    inputs["calm"] = most - least < CALM * most + SUN_RISES * seconds
    found = np.empty(sensor.shape, Found.first().dtype)
    compiled.call(_run, sensor._q.memory.records("sensor", "doubts/shadow", Shadow), inputs, found)
    return found
