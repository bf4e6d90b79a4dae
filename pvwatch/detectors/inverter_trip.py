"""InverterTrip: enough light, fresh data, next to no output."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Doubt, Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.electrical import electrical
from pvwatch.detectors.evidence.limits import limits
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.snow import snow
from pvwatch.detectors.evidence.timing import (
    HOUR,
    MINUTE,
    PROBATION,
    Bools,
    Floats,
    age,
    all_of,
    on_probation,
)
from pvwatch.detectors.evidence.voltage import voltage

SLOW_DEVICE = 60.0  # s; it reports means, or cannot be waited for: one reading has to do
WAKING_LIGHT = 50.0  # W/m²; inverters begin to start here, and some take half an hour over it
WAKING_TIME, RECONNECTING = 30 * MINUTE, 5 * MINUTE
NO_LOAD = 30 * MINUTE  # no house draws nothing for longer, so a zero-export site has tripped
# A tracker's sweep may touch zero, but no more often than every five minutes.
DROPOUTS, DROPOUT_WINDOW = 3, 5 * MINUTE
RELAPSES = 2  # a second trip may be chance; a third is a pattern
HELD_OPEN = (0.9, 1.005)  # of a stuck voltage: what Voc falls to at 100 W/m², and a meter's noise
OPEN_CIRCUIT = 1.08  # times the working voltage; Voc is 1.15 to 1.25 times Vmp


def _summary(at: Mapping[str, Any]) -> str:
    where = f"at {at['light']:.0f} W/m², where {at['expected'] / 1000:.1f} kW were expected"
    what = "No output" if at["output"] < 0.005 * at["expected"] else f"Only {at['output']:.0f} W"
    if at["flickers"]:
        what = f"Dropped out {at['dropouts']:.0f} times in {DROPOUT_WINDOW / 60:.0f} min"
    parts = [f"{what} {where}"]
    if at["never_started"]:
        parts.append("It has not started since dawn")
    elif at["trips"] > 1:
        parts.append(f"It has stopped {at['trips']:.0f} times within the hour")
    if at["v_dc"] > OPEN_CIRCUIT * at["working_voltage"]:
        parts.append(f"DC stands at open circuit, {at['v_dc']:.0f} V")
    elif at["v_dc"] < 0.2 * at["working_voltage"]:
        parts.append(f"DC voltage is gone too, at {at['v_dc']:.0f} V")
    elif not np.isnan(at["v_dc"]):
        parts.append(f"DC stands at {at['v_dc']:.0f} V")
    for name, text in (("voltage", "{:.0f} V"), ("frequency", "{:.2f} Hz")):
        if not np.isnan(worst := at[f"worst_{name}"]):
            state = "out of range" if at[f"bad_{name}"] else "in range"
            parts.append(f"Grid {name} was {state}, at {text.format(worst)}")
    return ". ".join(parts)


@rule(
    "InverterTrip",
    needs=["output"],
    hold="5s",
    severity="critical",
    summary=_summary,
    explains=[
        "MpptError",
        "StringFailure",
        "StringMismatch",
        "ModuleFault",
        "EfficiencyLow",
        "Underperformance",
    ],
    loses_energy=True,
    has=["yr"],
)
def inverter_trip(
    frame: Frame,
    min_irradiance: float = 200.0,
    remainder: float = 0.05,
    probation: float = PROBATION,
) -> Verdict:
    """`remainder` is the share of the nameplate's power, in that light, that counts as none."""
    light, output = _light(frame), frame.output
    # Under a bright sky, even full shade leaves more than that.
    dead = output < np.where(light > 400, 1.4, 1.0) * remainder * light / 1000 * frame.p0
    running = (output > 2 * remainder * light / 1000 * frame.p0) & (light > WAKING_LIGHT)

    # Some inverters start only at 150 W/m², but one that runs keeps running far below that.
    awake = frame.latched(running, light < WAKING_LIGHT)
    nothing = output < 0.2 * remainder * light / 1000 * frame.p0
    was_bright = frame.since(light >= min_irradiance) < MINUTE
    bright = (light >= min_irradiance) | (
        awake & nothing & was_bright & (light >= min_irradiance / 2)
    )
    # In the morning's shade the array has less light than the sensor, and wakes later still.
    waited = frame.since(light < 0.75 * min_irradiance)
    had_time = waited > np.where(light < 2 * min_irradiance, WAKING_TIME, RECONNECTING)
    had_time &= frame.since(light < WAKING_LIGHT) > WAKING_TIME
    held = frame.shared(limits)
    excused = held.curtailed | all_of(frame, "tracker", frame.at("tracker").shared(snow))
    excused |= (output < -0.05 * frame.p0) | (
        held.unsignalled & (frame.total(dead & bright, running) < NO_LOAD)
    )
    if frame.has("v_dc").any():
        excused |= all_of(frame, "tracker", frame.at("tracker").shared(_held_open))
    stopped = dead & bright & (awake | had_time) & ~excused

    # One reading may have caught a tracker's sweep, so holding it adds no evidence.
    repeated = frame.last(frame.ago(frame.sampled(dead), frame.step), frame.fresh) > 0
    # A logger that comes back from a gap often begins with a zero of its own.
    silence = frame.ago(frame.since(~np.isnan(output)), frame.step)
    after_gap = frame.sampled(np.isfinite(silence) & (silence > 0)) > 0
    trusted = (
        (frame.fresh & (frame.step < 5)) | repeated | ((frame.interval >= SLOW_DEVICE) & ~after_gap)
    )
    begins = stopped & (
        frame.ago(frame.since(stopped), frame.step) >= np.maximum(10, frame.interval)
    )
    # A hunting tracker slides down to nothing; a relay opens at once.
    begins &= frame.since(output > 0.5 * light / 1000 * frame.p0) <= frame.interval + 1
    dropouts = _count(frame, begins, DROPOUT_WINDOW)
    flickers = frame.since(begins & (dropouts >= DROPOUTS)) < MINUTE

    cost = frame.shared(shortfall)
    unseen = np.where(dead & ~excused, cost.of_output, np.nan)
    faulty, healthy = (stopped & trusted) | flickers, running & (light >= min_irradiance / 2)
    healthy &= ~on_probation(frame, faulty, healthy & ~faulty, probation, RELAPSES)
    return verdict(
        faulty,
        faulty | healthy,
        began=age(frame, dead & bright & ~excused, ~dead | (light < WAKING_LIGHT)),
        lost_power=cost.of_output,
        lost_before=np.nan_to_num(
            frame.ago(frame.total(unseen, ~dead | (light < WAKING_LIGHT)), frame.step)
        )
        / 3600,
        light=light,
        expected=np.where(np.isnan(cost.expected), light / 1000 * frame.p0, cost.expected),
        never_started=~awake & np.isfinite(frame.since(light < WAKING_LIGHT)),
        flickers=flickers,
        dropouts=dropouts,
        trips=_count(
            frame, frame.total(stopped, ~stopped) == frame.step * np.ceil(5 / frame.step), HOUR
        ),
        **electrical(frame, running),
    )


def _held_open(tracker: Frame) -> Bools:
    """Under a cloud, Voc sinks to where a tracker is stuck high. After a trip, it is above that."""
    volts = tracker.shared(voltage)
    high = volts.off & (tracker.v_dc > volts.vmp) & ~volts.swinging
    share = tracker.v_dc / tracker.last(tracker.mean(np.where(high, tracker.v_dc, np.nan), "1m"))
    return tracker.latched(high, volts.fine) & (share > HELD_OPEN[0]) & (share < HELD_OPEN[1])


def _light(frame: Frame) -> Floats:
    """W/m² at the last reading, or now if that is less. A dirty sensor still shows enough."""
    channel, sensor = frame.at("channel"), frame.at("sensor")
    dim = np.where(channel.doubt == Doubt.TOO_DIM, channel.reading, np.nan)
    light = np.fmax(frame.poa_global, frame.gather("sensor", sensor.gather("channel", dim, "max")))
    return np.minimum(frame.sampled(light), light)


def _count(frame: Frame, events: Bools, window: float) -> Floats:
    return np.rint(
        frame.mean(events, window)
        * np.minimum(np.ceil(window / frame.step), frame.total(True, False) / frame.step)
    )
