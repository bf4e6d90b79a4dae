"""InverterTrip: enough light, fresh data, next to no output.

Where the sensor is silent or there is none, the working neighbours tell the light. No output at all
is judged against the nameplate; only a small remainder may be excused by a shadow or a known loss.
"""

from dataclasses import replace

import numpy as np

from pvwatch import Doubt, Frame, Verdict, rule, verdict
from pvwatch.compiled import Record
from pvwatch.detectors.findings import all_of, any_of, conditions, expectation
from pvwatch.detectors.trip_summary import DROPOUT_WINDOW, circumstances, summary
from pvwatch.diagnosis.basics import HOUR, MINUTE, clip
from pvwatch.diagnosis.episode import MOST_PROBATION, PATIENCE, PROBATION, State
from pvwatch.diagnosis.naming import Name
from pvwatch.diagnosis.state import FIRST
from pvwatch.engine.samples import Bools, Floats
from pvwatch.engine.stepping import each_step

NOTHING = 0.2  # of `remainder`: so little is no output, whatever is known about the array
BRIGHT, BRIGHT_REMAINDER = 400.0, 1.4  # above these W/m², even full shade leaves so many remainders
BY_NEIGHBOURS = 0.6  # of the light that they imply, since they may face the sun and this array not
WAKING_LIGHT = 50.0  # W/m²; inverters begin to start here, and some take half an hour over it
WAKING_TIME, RECONNECTING = 30 * MINUTE, 5 * MINUTE
SLOW_DEVICE = 60.0  # s; it reports means, or cannot be waited for: one reading has to do
NO_LOAD = 30 * MINUTE  # no house draws nothing for longer, so a zero-export site has tripped
REVERSED = -0.05  # of P0; more consumption than that is a meter with the wrong sign
OFFSET = 1.5  # times what its meter read while it was out, which is not yet a restart
DROPOUTS = 2.0  # fading over DROPOUT_WINDOW: three within it. A tracker's sweep makes only one
HELD_OPEN = (0.9, 1.005)  # of a stuck voltage: what Voc falls to at 100 W/m², and a meter's noise
LONGEST_STALL = 8 * HOUR  # of light without output, that a tracker which is stuck high explains
RELAPSES = 3  # a second trip may be chance; a third is a pattern
WELL = 0.6  # of what the light allows; a mean that is lower may hide a further trip
LEAST_TRIP = 5.0  # s


class Trip(Record):
    faulty: bool = False
    healthy: bool = False
    stopped: bool = False
    awake: bool = False  # it has run since dawn
    since_dark: float = np.inf  # s
    since_dim: float = np.inf
    since_bright: float = np.inf
    since_full: float = np.inf  # s since it gave half of what the light allows
    was_dead: bool = False  # at the reading before
    was_unknown: bool = False
    seen: bool = False  # any output, ever
    trusted: bool = False  # the last reading
    stalled: bool = False  # it slid to nothing, as under a tracker that is stuck high
    began: float = np.nan  # Unix time
    dead_for: float = 0.0  # s of good light
    lost: float = 0.0  # J since the output ended
    floor: float = 0.0  # what its meter reads while it is out
    dropouts: float = 0.0
    since_dropout: float = np.inf
    trips: int = 0  # since it was last healthy for its probation
    patience: float = 0.0  # s
    restarted: bool = True
    healthy_for: float = np.inf  # s


class Now(Record):
    light: float  # W/m²
    share: float  # output over P0
    kept: float  # the share of the nameplate's power that known shadows and losses leave
    shortfall: float  # W
    excused: bool  # by a limit or by snow
    unsignalled: bool
    may_stall: bool
    hunts: bool  # or is otherwise off its maximum power point
    calm: bool
    fresh: bool
    interval: float
    time: float
    step: float
    min_irradiance: float
    remainder: float
    probation: float


def _judge(t: Trip, now: Now) -> None:
    light, step = now.light, now.step
    t.since_dark = 0.0 if light < WAKING_LIGHT else t.since_dark + step
    t.since_dim = 0.0 if light < 0.75 * now.min_irradiance else t.since_dim + step
    t.since_bright = 0.0 if light >= now.min_irradiance else t.since_bright + step
    t.since_full = 0.0 if now.share > light / 2000 else t.since_full + step
    remainder = now.remainder * light / 1000
    nothing = now.share < NOTHING * remainder
    dead = nothing or now.share < remainder * now.kept * (BRIGHT_REMAINDER if light > BRIGHT else 1)
    running = now.share > max(2 * remainder * now.kept, OFFSET * t.floor) and light > WAKING_LIGHT
    running &= not dead
    t.awake = (t.awake or running) and not light < WAKING_LIGHT
    if now.fresh:
        # One reading may have caught a tracker's sweep, or be a logger's own zero after a gap.
        t.trusted = t.was_dead or (now.interval >= SLOW_DEVICE and not t.was_unknown)
        if dead and not t.was_dead:
            t.stalled = not (now.calm and t.since_full <= now.interval + 1)
        t.was_dead = dead
    t.was_unknown = t.seen and np.isnan(now.share)
    t.seen |= not np.isnan(now.share)

    # Some inverters start only at 150 W/m², but one that runs keeps running far below that.
    dimming = t.awake and nothing and t.since_bright < MINUTE and light >= now.min_irradiance / 2
    bright = light >= now.min_irradiance or dimming
    # In the morning's shade the array has less light than the sensor, and wakes later still.
    wait = WAKING_TIME if light < 2 * now.min_irradiance else RECONNECTING
    had_time = t.awake or (t.since_dim > wait and t.since_dark > WAKING_TIME)
    excused = now.excused or now.share < REVERSED
    excused |= now.may_stall and t.stalled and t.dead_for < LONGEST_STALL
    if running or (light < WAKING_LIGHT and t.restarted):
        t.began, t.dead_for, t.lost = np.nan, 0.0, 0.0
    elif dead:
        t.dead_for += step * bright
        t.lost += 0.0 if excused or np.isnan(now.shortfall) else now.shortfall * step
        t.began = min(now.time, t.began) if bright and not excused else t.began
    excused |= now.unsignalled and t.dead_for < NO_LOAD
    was_stopped, t.stopped = t.stopped, dead and bright and had_time and not excused
    t.floor = 0.0 if running else max(now.share, 0.0) if t.stopped else t.floor

    # A relay opens at once, whereas a hunting tracker slides down to nothing.
    t.dropouts, t.since_dropout = (
        t.dropouts * np.exp(-step / DROPOUT_WINDOW),
        t.since_dropout + step,
    )
    abrupt = t.stopped and not was_stopped and t.since_full <= now.interval + 1
    if abrupt and not now.hunts and t.since_dropout > 2 * max(LEAST_TRIP, now.interval):
        t.dropouts, t.since_dropout = t.dropouts + 1, 0.0
    flickers = (
        t.dropouts * np.exp(t.since_dropout / DROPOUT_WINDOW) > DROPOUTS
        and t.since_dropout < MINUTE
    )
    t.faulty = (t.stopped and (t.trusted or (now.fresh and step < LEAST_TRIP))) or flickers
    _serve_probation(t, now, running and light >= now.min_irradiance / 2)


def _serve_probation(t: Trip, now: Now, running: bool) -> None:
    """One that keeps tripping must run well for far longer than it has managed to in between."""
    if t.faulty and t.dead_for >= LEAST_TRIP:
        if t.restarted:
            t.patience = (
                max(t.patience + t.healthy_for / 2, PATIENCE * t.healthy_for) if t.trips else 0.0
            )
            t.trips += 1
        t.healthy_for, t.restarted = 0.0, False
    elif running and not t.faulty:
        t.restarted = True
        t.healthy_for += now.step * (now.share > WELL * now.kept * now.light / 1000)
    probation = now.probation * clip(t.patience, PROBATION, MOST_PROBATION) / PROBATION
    if t.healthy_for >= (probation if t.trips >= RELAPSES else PATIENCE * now.probation):
        t.trips = 0
    t.healthy = running and t.trips < RELAPSES


@rule(
    "InverterTrip",
    needs=["output"],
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
    remainder: float = 0.05,
    probation: float = PROBATION,
) -> Verdict:
    """`remainder` is the share of the nameplate's power, in that light, that counts as none."""
    e, c, found = expectation(frame), conditions(frame), frame.normal._trace.findings[..., FIRST]
    kept = (
        e["expected"]
        / e["nameplate"]
        * np.where(found["state"] == State.LOSS, 1 - found["depth"], 1)
    )
    light, shortfall = _light(frame), frame.p_expected - np.maximum(frame.output, 0.0)
    trip = each_step(
        frame,
        "InverterTrip",
        _judge,
        light=light,
        share=frame.output / frame.p0,
        kept=np.fmin(frame.gather("tracker", kept, "max"), 1.0),
        shortfall=shortfall,
        excused=any_of(frame, "tracker", c["curtailed"]) | all_of(frame, "tracker", c["snow"]),
        unsignalled=(frame.zero_export > 0) & np.isnan(frame.p_limit) & np.isnan(frame.status),
        may_stall=all_of(frame, "tracker", _may_stall(frame.at("tracker"))),
        hunts=any_of(
            frame, "tracker", (found["name"] >= Name.STUCK_LOW) & (found["state"] == State.LOSS)
        ),
        calm=all_of(frame, "tracker", e["calm"]),
        min_irradiance=min_irradiance,
        remainder=remainder,
        probation=probation,
    )
    answer = verdict(
        trip["faulty"],
        trip["faulty"] | trip["healthy"],
        began=np.nan_to_num(frame.time - trip["began"]),
        lost_power=np.where(trip["restarted"] & ~trip["was_dead"], 0.0, shortfall),
        lost_before=np.maximum(trip["lost"] - np.nan_to_num(shortfall) * frame.step, 0.0) / 3600,
    )
    return replace(answer, evidence=circumstances(frame, trip, light))


def _light(frame: Frame) -> Floats:
    """W/m² that the array has at least. A dirty sensor still shows enough."""
    e, channel, sensor = expectation(frame), frame.at("channel"), frame.at("sensor")
    light = frame.gather(
        "tracker", 1000 * e["light_then"] * np.where(e["stand_in"], BY_NEIGHBOURS, 1), "max"
    )
    dim = np.where(channel.doubt == Doubt.TOO_DIM, channel.reading, np.nan)
    return np.fmax(light, frame.gather("sensor", sensor.gather("channel", dim, "max")))


def _may_stall(tracker: Frame) -> Bools:
    """Under a cloud, Voc sinks to where a tracker is stuck high. After a trip, it is above that.

    Without the voltage, a loss that has not kept its depth is taken for such a tracker.
    """
    found = tracker.normal._trace.findings[..., FIRST]
    held = tracker.v_dc / found["volts"]
    by_voltage = (found["name"] == Name.STUCK_HIGH) & (held > HELD_OPEN[0]) & (held < HELD_OPEN[1])
    by_power = (found["state"] >= State.LOSS) & ~found["steady"]
    return np.where(tracker.has("v_dc"), by_voltage, by_power)
