"""Which one channel answers for power that is out of step with the light, and its right `delay`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame
from pvwatch.durations import spoken, written
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.input.doubts.timing import FINE
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.stepping import last_known


def lateness(frame: Frame) -> Floats:
    """For each channel that answers for a lag, the s by which it is late; NaN for the others.

    The sensor answers for all its inverters, unless one of them was in step when the lag was found.
    """
    sensor, inverter, lags = frame.at("sensor"), frame.at("inverter"), frame._block.lags
    lag = np.where(np.isnan(lags.ac), lags.dc, lags.ac)
    common = sensor.gather("inverter", lag, "median")
    in_step = sensor.gather("inverter", lags.nearest, "min") < np.abs(common) / 2
    _, lasted = last_known(sensor, "SensorFault/paired", np.where(np.isnan(common), 0.0, np.nan))
    begins = lasted == frame.step
    witness, _ = last_known(sensor, "SensorFault/in_step", np.where(begins, in_step, np.nan))
    late = np.full(frame.shape, np.nan)
    if np.isnan(lag).all():
        return late
    lag = np.where(inverter.gather("sensor", witness) > 0, lag, np.nan)
    _, of_dc, of_ac = frame._q.plan.pace_channels("inverter")
    columns = np.arange(frame.shape[1])
    answers = frame.gather("inverter", np.where(np.isnan(lags.ac), of_dc, of_ac)) == columns
    late = np.where(answers, frame.gather("inverter", lag), late)
    of_sensor = frame.gather("sensor", np.where(witness > 0, np.nan, -common))
    return np.where(is_light(frame), of_sensor, late)


def is_light(frame: Frame) -> Bools:
    """The one channel of each sensor that answers for its irradiance."""
    return frame._q.plan.once(_light_channels)


def _light_channels(plan: Plan) -> Bools:
    names, gather = plan.fleet["channel"].ratings["name"], plan.fleet.gather
    rank = np.select([names == "poa_global", names == "ghi"], [0, 1], np.nan)
    first = gather(rank, "channel", "sensor", np.fmin)
    return np.asarray(rank == gather(first, "sensor", "channel"))


def right_delay(frame: Frame, late: Floats) -> Floats:
    """With the `delay` that the channel already has, and no finer than it was found."""
    grain = max(FINE, frame.step)
    return np.asarray(frame._q.plan.channel_delays + np.rint(late / grain) * grain)


def summary(at: Mapping[str, Any]) -> str:
    side = "later" if at["late"] > 0 else "earlier"
    other = "its inverters' power" if at["unit_level"] == "sensor" else "the light"
    return (
        f"{at['name']} shows each cloud {spoken(abs(at['late']))} {side} than {other}. Correct "
        f"the clock that is wrong, or set `delay: {written(at['delay'])}` on this channel and "
        "on those that come with it. Until then, losses are found only in steady light"
    )
