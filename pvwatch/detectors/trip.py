"""Follows an inverter through its trips: is it out, is that excused, and is it back for good?"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.detectors.recurring import CLEARLY_LONGER
from pvwatch.detectors.search import LONGEST_SEARCH
from pvwatch.diagnosis.basics import HOUR, MINUTE, clip
from pvwatch.diagnosis.episode import MOST_PROBATION, PROBATION, PROBATION_GROWTH

LEAST_TRIP = 5.0  # s; a meter's glitch is shorter
NOTHING = 0.2  # of `remainder`: so little is no output, whatever is known about the array
# Above these W/m², up to 1.4 times `remainder` counts as none, since even full shade leaves more.
BRIGHT, BRIGHT_REMAINDER = 400.0, 1.4
RUNNING = 2.0  # times `remainder`, so that an output about the threshold is one alert
OFFSET = 1.5  # a restart must also exceed so many times what the meter read during the trip
REVERSED = -0.05  # of P0; more consumption than that is a meter with the wrong sign
# Shares of `min_irradiance`. One that runs keeps running down to the first. Below the second it may
# not have started yet, and below the third its array may still lie in the morning's shade.
KEEPS_RUNNING, DIM, PAST_SHADE = 0.5, 0.75, 2.0
WAKING_LIGHT = 50.0  # W/m²; inverters begin to start here, and some take half an hour over it
WAKING_TIME, RECONNECTING = 30 * MINUTE, 5 * MINUTE
# Once it may feed in again, grid codes have it watch the grid for up to 5 min and then ramp slowly.
RESUMING = 2 * RECONNECTING
SLOW_DEVICE = 60.0  # s; it reports means, or cannot be waited for: one reading has to do
NO_LOAD = 30 * MINUTE  # no house draws nothing for longer, so a zero-export site has tripped
LONGEST_STALL = 8 * HOUR  # of light without output, that a tracker which is stuck high explains
DROPOUT_WINDOW = 5 * MINUTE  # a tracker's sweep may touch zero, but no more often than this
DROPOUTS = 2.0  # three within that window take their fading count above this
RELAPSES = 3  # a second trip may be chance; a third is a pattern
FULL, WELL = 0.5, 0.6  # of what the light allows; a mean below the second may hide a further trip


class Trip(Record):
    faulty: bool = False
    healthy: bool = False
    stopped: bool = False  # in good light, and without an excuse
    awake: bool = False  # it has run since dawn
    since_dark: float = np.inf  # s, like the next three
    since_dim: float = np.inf
    since_bright: float = np.inf
    since_full: float = np.inf
    since_held: float = np.inf  # s since it was held at no output, unless it has run since
    was_dead: bool = False  # at the last reading
    was_unknown: bool = False
    seen: bool = False  # any output, ever
    trusted: bool = False  # the last reading
    slid: bool = False  # down to nothing, as under a tracker that is stuck high
    began: float = np.nan  # Unix time
    dead_for: float = 0.0  # s of good light
    lost: float = 0.0  # J since the output ended
    floor: float = 0.0  # what its meter reads while it is out
    dropouts: float = 0.0  # too short for an alert each; the count fades
    since_dropout: float = np.inf
    trips: int = 0  # since it was last healthy for its probation
    longest: float = 0.0  # s that the longest of them lasted, of those that are over
    outlasts: bool = False  # they were brief, and this one is of another kind
    owed: float = 0.0  # s for which it must run well
    restarted: bool = True
    healthy_for: float = np.inf  # s


class Now(Record):
    light: float  # W/m²
    share: float  # output over P0
    kept: float  # the share of the nameplate's power that known shadows and losses leave
    shortfall: float  # W
    excused: bool  # by snow
    held: bool  # by a limit, or for maintenance
    said_fault: bool  # its status tells that it is out
    works: bool  # it has a status to tell of a trip, so its return needs no light to show either
    searching: bool  # perhaps, for the maximum power point
    unsignalled: bool  # it may throttle to export nothing, and does not say so
    may_stall: bool
    off_mpp: bool  # it has an MpptError
    calm: bool
    fresh: bool
    interval: float
    time: float
    step: float
    min_irradiance: float
    remainder: float
    probation: float
    longest_search: float


def judge_trip(t: Trip, now: Now) -> None:
    light, remainder = now.light, now.remainder * now.light / 1000
    nothing = now.share < NOTHING * remainder
    dead = nothing or now.share < remainder * now.kept * (BRIGHT_REMAINDER if light > BRIGHT else 1)
    dead |= now.said_fault
    restart = max(RUNNING * remainder * now.kept, OFFSET * t.floor)
    back = now.works and (np.isnan(light + now.share) or now.share > restart)
    running = (back or (now.share > restart and light > WAKING_LIGHT)) and not dead
    _note_reading(t, now, dead, running)

    keeps_running = light >= KEEPS_RUNNING * now.min_irradiance
    dimming = t.awake and nothing and t.since_bright < MINUTE and keeps_running
    bright = light >= now.min_irradiance or dimming or now.said_fault
    excused = now.excused or now.held or now.share < REVERSED
    excused |= now.may_stall and t.slid and t.dead_for < LONGEST_STALL
    excused &= not now.said_fault
    if running and not t.restarted:
        t.longest = max(t.longest, t.dead_for)
    if running or (light < WAKING_LIGHT and t.restarted and not now.said_fault):
        t.began, t.dead_for, t.lost = np.nan, 0.0, 0.0
    elif dead:
        t.dead_for += now.step * (bright and (now.said_fault or not now.held))
        t.lost += 0.0 if excused or np.isnan(now.shortfall) else now.shortfall * now.step
        t.began = min(now.time, t.began) if bright and not excused else t.began
    excused |= now.unsignalled and t.dead_for < NO_LOAD
    excused |= t.since_held <= RESUMING or now.searching or t.dead_for < now.longest_search

    was_stopped = t.stopped
    t.stopped = now.said_fault or (dead and bright and _had_time(t, now) and not excused)
    t.floor = 0.0 if running else max(now.share, 0.0) if t.stopped else t.floor
    flickers = _keeps_dropping_out(t, now, t.stopped and not was_stopped)
    t.faulty = flickers or (t.stopped and (t.trusted or (now.fresh and now.step < LEAST_TRIP)))
    t.faulty |= now.said_fault
    _serve_probation(t, now, running and (keeps_running or back))
    brief = t.trips >= RELAPSES and t.longest < LONGEST_SEARCH
    t.outlasts = brief and t.dead_for > max(2 * LONGEST_SEARCH, CLEARLY_LONGER * t.longest)


def _note_reading(t: Trip, now: Now, dead: bool, running: bool) -> None:
    t.since_dark = 0.0 if now.light < WAKING_LIGHT else t.since_dark + now.step
    t.since_dim = 0.0 if now.light < DIM * now.min_irradiance else t.since_dim + now.step
    t.since_bright = 0.0 if now.light >= now.min_irradiance else t.since_bright + now.step
    t.since_full = 0.0 if now.share > FULL * now.light / 1000 else t.since_full + now.step
    t.since_held = np.inf if running else 0.0 if now.held and dead else t.since_held + now.step
    t.awake = (t.awake or running) and (now.works or not now.light < WAKING_LIGHT)
    if now.fresh:
        # One reading may have caught a tracker's sweep, or be a logger's own zero after a gap.
        t.trusted = t.was_dead or (now.interval >= SLOW_DEVICE and not t.was_unknown)
        if dead and not t.was_dead:
            t.slid = not (now.calm and _is_abrupt(t, now))
        t.was_dead = dead
    t.was_unknown = t.seen and np.isnan(now.share)
    t.seen |= not np.isnan(now.share)


def _is_abrupt(t: Trip, now: Now) -> bool:
    """A relay opens at once, whereas a tracker slides down to nothing."""
    return t.since_full <= now.interval + 1


def _had_time(t: Trip, now: Now) -> bool:
    """To start in the morning."""
    wait = WAKING_TIME if now.light < PAST_SHADE * now.min_irradiance else RECONNECTING
    return t.awake or (t.since_dim > wait and t.since_dark > WAKING_TIME)


def _keeps_dropping_out(t: Trip, now: Now, has_just_stopped: bool) -> bool:
    t.since_dropout += now.step
    apart = t.since_dropout > 2 * max(LEAST_TRIP, now.interval)
    if has_just_stopped and apart and _is_abrupt(t, now) and not now.off_mpp:
        t.dropouts = t.dropouts * np.exp(-t.since_dropout / DROPOUT_WINDOW) + 1
        t.since_dropout = 0.0
    return t.dropouts > DROPOUTS and t.since_dropout < MINUTE


def _serve_probation(t: Trip, now: Now, running: bool) -> None:
    """One that keeps tripping must run well for far longer than it has managed to in between."""
    if t.faulty and t.dead_for >= LEAST_TRIP:
        if t.restarted:
            owed = max(t.owed + t.healthy_for / 2, PROBATION_GROWTH * t.healthy_for)
            t.owed, t.trips = owed if t.trips else 0.0, t.trips + 1
        t.healthy_for, t.restarted = 0.0, False
    elif running and not t.faulty:
        t.restarted = True
        t.healthy_for += now.step * (not now.share <= WELL * now.kept * now.light / 1000)
    scale = clip(t.owed, PROBATION, MOST_PROBATION) / PROBATION
    if t.healthy_for >= now.probation * (scale if t.trips >= RELAPSES else PROBATION_GROWTH):
        t.trips, t.longest = 0, 0.0
    t.healthy = running and t.trips < RELAPSES
