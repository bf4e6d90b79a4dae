"""InverterTrip: enough light, fresh data, next to no output.

It fires when, above `min_irradiance`, the output is under `remainder` of the nameplate's power for
five seconds, or drops out three times in five minutes. Where the sensor is silent or there is none,
the working neighbours tell the light. No output at all is judged against the nameplate; only a
small remainder may be excused by a shadow or a known loss. A limit, snow and the morning's first
half hour excuse it too. The third trip in a row stays open until the inverter has long run well.
The status `fault` is a trip by itself. `trip.py` holds the details.
"""

from dataclasses import replace

import numpy as np

from pvwatch import Doubt, Frame, Verdict, rule
from pvwatch.detectors.findings import all_of, any_of, conditions, expectation, is_idle, judged
from pvwatch.detectors.search import may_be_searching
from pvwatch.detectors.trip import LEAST_TRIP, judge_trip
from pvwatch.detectors.trip_summary import circumstances, summary, surroundings
from pvwatch.diagnosis.basics import HOUR
from pvwatch.diagnosis.conditions.excuses import STOPPED
from pvwatch.diagnosis.episode import PROBATION, State
from pvwatch.diagnosis.naming import Name
from pvwatch.diagnosis.state import FIRST
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.api import IDLE
from pvwatch.engine.rules.status import out_by_fault, says, works
from pvwatch.engine.rules.stepping import each_step

BY_NEIGHBOURS = 0.6  # of the light that they imply, if they may face the sun and this array not
# A stalled tracker's voltage, as a share of where it stuck: from what Voc falls to at 100 W/m², up
# to a meter's noise. A trip lets it rise above that.
HELD_OPEN = (0.9, 1.005)


@rule(
    "InverterTrip",
    has=["output or status"],
    hold=LEAST_TRIP,
    severity="critical",
    summary=summary,
    explains=[
        "MpptError",
        "StringFailure",
        "StringMismatch",
        "ModuleFault",
        "EfficiencyLow",
        "Underperformance",
    ],
    loses_energy=True,
)
def inverter_trip(
    frame: Frame,
    min_irradiance: float = 200.0,
    remainder: float = STOPPED,
    probation: float = PROBATION,
    longest_search: float = 0.0,
) -> Verdict:
    """`remainder` is the share of the nameplate's power, in that light, that counts as none.

    A stop of less than `longest_search` seconds is passed over.
    """
    e, c, found = expectation(frame), conditions(frame), frame.normal._trace.findings[..., FIRST]
    in_loss = frame.normal._in_loss
    kept = e["expected"] / e["nameplate"] * np.where(in_loss, 1 - found["depth"], 1)
    light, said_fault = _light(frame), frame.shared(out_by_fault)
    output = np.where(said_fault, 0.0, frame.output)
    shortfall = frame.p_expected - np.maximum(output, 0.0)
    trip = each_step(
        frame,
        "InverterTrip",
        judge_trip,
        light=light,
        share=output / frame.p0,
        kept=np.fmin(frame.gather("tracker", kept, "max"), 1.0),
        shortfall=shortfall,
        held=any_of(frame, "tracker", c["curtailed"]) | says(frame, "maintenance"),
        excused=all_of(frame, "tracker", c["snow"]),
        said_fault=said_fault,
        works=frame.has("status") & works(frame),
        searching=may_be_searching(frame, light),
        unsignalled=frame.normal._limits.unsignalled,
        may_stall=all_of(frame, "tracker", _may_stall(frame.at("tracker"))),
        off_mpp=any_of(frame, "tracker", in_loss & (found["name"] >= Name.STUCK_LOW)),
        calm=all_of(frame, "tracker", e["calm"]),
        min_irradiance=min_irradiance,
        remainder=remainder,
        probation=probation,
        longest_search=longest_search,
    )
    around, faulty = surroundings(frame, trip), trip["faulty"] & ~np.isnan(output)
    if is_idle(frame, faulty):
        return IDLE
    answer = judged(
        frame,
        faulty,
        trip["healthy"],
        trip["began"],
        anew=trip["outlasts"],
        lost_power=np.where(trip["restarted"] & ~trip["was_dead"], 0 * shortfall, shortfall),
        lost_before=np.maximum(trip["lost"] - np.nan_to_num(shortfall) * frame.step, 0.0) / HOUR,
    )
    evidence = circumstances(frame, trip, around, light) | {"said_fault": said_fault}
    return replace(answer, evidence=evidence)


def _light(frame: Frame) -> Floats:
    """W/m² that the array has at least. A dirty sensor still shows enough."""
    e, channel, sensor = expectation(frame), frame.at("channel"), frame.at("sensor")
    allowed_for = np.maximum(1 - e["light_error"], BY_NEIGHBOURS)
    surely = np.where(frame._q.plan.planes.all_oriented, allowed_for, BY_NEIGHBOURS)
    light = 1000 * e["least_light"] * np.where(e["stand_in"], surely, 1)
    dim = np.where(channel.doubt == Doubt.TOO_DIM, channel.reading, np.nan)
    dim = frame.gather("sensor", sensor.gather("channel", dim, "max"))
    return np.fmax(frame.gather("tracker", light, "max"), dim)


def _may_stall(tracker: Frame) -> Bools:
    """Under a cloud, Voc sinks to where a tracker is stuck high. After a trip, it is above that.

    Without the voltage, a loss that has not kept its depth is taken for such a tracker.
    """
    found = tracker.normal._trace.findings[..., FIRST]
    held = tracker.v_dc / found["volts"]
    by_voltage = (found["name"] == Name.STUCK_HIGH) & (held > HELD_OPEN[0]) & (held < HELD_OPEN[1])
    by_power = (found["state"] >= State.LOSS) & ~found["steady"]
    return np.asarray(np.where(tracker.has("v_dc"), by_voltage, by_power))
