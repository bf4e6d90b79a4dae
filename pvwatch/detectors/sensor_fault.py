"""SensorFault: data that cannot be right. The engine has already taken it out."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np

from pvwatch import Doubt, Frame, Verdict, rule, verdict
from pvwatch.config.channels import IRRADIANCE
from pvwatch.detectors import out_of_step
from pvwatch.detectors.findings import is_idle
from pvwatch.detectors.recurring import PROBATION, episodes
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.input.doubts.light import NIGHT
from pvwatch.engine.input.doubts.limits import BRIGHT, PERSISTENT, READINGS, USUAL_PR
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.api import IDLE
from pvwatch.engine.rules.stepping import last_known

_WHY = {
    Doubt.IMPOSSIBLE: "which is impossible",
    Doubt.STUCK: "without the least change, while light or power have moved: it is stuck",
    Doubt.POWER_ON_CODE: "after a jump: the code of a DS18B20 probe that has lost its power",
    Doubt.LIGHT_AT_NIGHT: "at night. Check the sensor, and the site's location and time zone",
    Doubt.TOO_DIM: "but its inverters give more than its light allows. Check the sensor for dirt, "
    "shade, a loose wire and its unit. If the modules were cleaned, run `pvwatch accept`",
    Doubt.TOO_SMALL: "and follows the light at too small a size",
    Doubt.TOO_LARGE: "which is more than the light allows. Check its `unit` and `scale`, and p0",
    Doubt.AC_ABOVE_DC: "which puts AC power above DC power. Check that both cover the same inputs, "
    "and give a hybrid its channel `p_battery`",
    Doubt.FALSE_ZERO: "while DC power flows and the energy counter rises. Check the gateway",
}
_OF_SIZE = (Doubt.IMPOSSIBLE, Doubt.TOO_SMALL, Doubt.TOO_LARGE)
NEAR = 2.0  # the factor within which a sound power lies of what its light promises
HOLD = 120.0  # s; a burst of bad readings that is over sooner is only dropped and counted


def _summary(at: Mapping[str, Any]) -> str:
    if not np.isnan(at["late"]):
        return out_of_step.summary(at)
    if at["daily"]:
        since = datetime.fromtimestamp(at["shaded_since"], UTC)
        return (
            f"{at['name']} is in a shadow that its arrays are not in, at the same time each sunny "
            f"day: last from {since:%H:%M} UTC. Those minutes stay out of PR. Move the sensor"
        )
    doubt, reading = Doubt(at["doubt"]), at["reading"]
    text = f"{at['name']} reads {reading:g}, {_WHY[doubt]}"
    if at["name"] not in ("p_ac", "p_dc") or not at["light"] > 0:
        return text
    ratio = reading / (USUAL_PR * at["p0"] * at["light"] / 1000)
    if doubt == Doubt.IMPOSSIBLE and -NEAR < ratio < 0:
        return f"{text}. Its sign is probably reversed: set `scale: {-at['scale']:g}`"
    for digits in (-3, -2, -1, 1, 2, 3) if doubt in _OF_SIZE else ():
        if 1 / NEAR < ratio / 10.0**digits < NEAR:
            fix = "unit: kW" if digits == -3 else f"scale: {at['scale'] * 10.0**-digits:g}"
            return f"{text}. It is probably off by a factor of {10 ** abs(digits)}: set `{fix}`"
    return text


@rule("SensorFault", level="channel", hold=HOLD, clear_after="10m", summary=_summary)
def sensor_fault(frame: Frame, probation: float = PROBATION) -> Verdict:
    sensor, inverter = frame.at("sensor"), frame.at("inverter")
    doubted = (frame.doubt > 0) & (frame.doubt != Doubt.SHADED)
    doubt, _ = last_known(frame, "SensorFault/doubt", np.where(doubted, frame.doubt, np.nan))
    light = np.fmax(
        frame.gather("inverter", inverter.poa_global),
        frame.gather("sensor", np.fmax(sensor.poa_global, sensor.ghi)),
    )
    # A wrong sign or scale does not show in the dark, nor light at night by day.
    dark = (light < 1000 * BRIGHT) | (np.isnan(light) & (frame.sun_elevation < 0))
    hidden = dark & frame._q.plan.once(_follows_the_light)
    telling = np.where(doubt == Doubt.LIGHT_AT_NIGHT, frame.sun_elevation < NIGHT, ~hidden)
    working = ~np.isnan(frame.value) & telling

    # One bad reading is no fault, however long a slow device lets it stand. Nor is a dim sensor
    # for as long as a cloud can cover it alone.
    interval = np.fmax(frame.interval, frame.step)
    pace = frame.gather("sensor", sensor.gather("inverter", inverter.interval, "max"))
    enough = np.where(doubt == Doubt.TOO_DIM, np.fmax(PERSISTENT, READINGS * pace), 2 * interval)
    episode = episodes(
        frame,
        "SensorFault",
        faulty=(doubted & frame.fresh) * interval,
        working=working,
        needed=np.maximum(enough, HOLD),
        probation=probation,
    )
    faulty = doubted & (episode["evidence"] >= enough)
    shadows = frame._block.shadows
    daily = (frame.gather("sensor", shadows["daily"]) > 0) & out_of_step.is_light(frame) & ~faulty
    late = out_of_step.lateness(frame)
    lags = ~np.isnan(late)
    _, in_step_ago = last_known(frame, "SensorFault/lags", np.where(lags, np.nan, 0.0))
    if is_idle(frame, faulty | daily | lags):
        return IDLE

    healthy = working & ~episode["on_probation"]
    # A dim spell that looked like a shadow is over only when the sun has shone at that time again.
    was_dim = (doubt == Doubt.TOO_DIM) & (episode["faults"] > 0)
    healthy &= ~(was_dim & (frame.gather("sensor", shadows["days"]) > 0))
    return verdict(
        faulty | daily | lags,
        faulty | daily | lags | healthy,
        anew=lags & (in_step_ago <= HOLD + frame.step),  # an open alert does not name the delay
        began=np.where(faulty & ~lags, frame.time - episode["began"], 0.0),
        light=light,
        late=late,
        delay=out_of_step.right_delay(frame, late),
        daily=daily,
        shaded_since=frame.gather("sensor", shadows["began"]),
        scale=frame._q.plan.once(_scales),
    )


def _follows_the_light(plan: Plan) -> Bools:
    return np.isin(plan.fleet["channel"].ratings["name"], ("p_ac", "p_dc", "i_dc", *IRRADIANCE))


def _scales(plan: Plan) -> Floats:
    return np.array([first.spec.scale for first, *_ in plan.fleet.channel_sources])
