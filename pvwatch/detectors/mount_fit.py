"""Finds a stuck row from its power: at which fixed angle would it get the light that it shows?

A broken part takes a constant share. A stuck row loses a share that changes with the sun's place
and with the clouds, in a way that one angle explains.
"""

from typing import NamedTuple

import numpy as np

from pvwatch import Frame
from pvwatch.engine.fleet.levels import pick
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.physics import mount, optics
from pvwatch.physics.normalized import G_STC
from pvwatch.physics.optics import Plane, Sky, Sun

PERIOD = 300.0  # s; sensor and row see the same clouds in means so long
PERIODS, LEAST_PERIODS = 8, 6  # that are fitted; in half an hour the sun moves by 7°
ANGLES = np.linspace(-1, 1, 41)  # the candidates, as shares of `max_angle`
HIGH_ENOUGH = 70.0  # the sun's zenith; lower, the horizon and the next row govern
RUNNING = 0.02  # of P0, which even a row that faces away from the sun gives
BETTER = 2.5  # times less scatter that the angle must leave than a constant loss does
SCATTER = 0.008  # that is left by any fit, so that two good ones count as equal
ERROR_SIGMAS = 1.5  # of a modelled light's error, which the loss must exceed besides
ASTRAY = 0.04  # the loss from which a row may be one of several that are stowed
TELLING = 0.12  # the share by which stuck and sound must differ, for a row to show it is mended


class Bounds(NamedTuple):
    loss: float  # the least that is called a fault
    level: float  # by which the row may differ from the light at that angle
    scatter: float  # the most about it


# Where the only sensor may turn with the row, a clear sky is the reference, and haze is no fault.
MEASURED_SKY, CLEAR_SKY = Bounds(0.08, 0.12, 0.06), Bounds(0.2, 0.12, 0.01)


class Fit(NamedTuple):
    """Over (step, MPP input)."""

    angle: Floats  # that fits best, or the one at which it is stuck; NaN without a loss
    stuck: Bools  # until it is seen to follow the sun again


def fit_angle(tracker: Frame) -> Fit:
    q, normal = tracker._q, tracker.normal
    e, c = normal._trace.expectation, normal._trace.conditions
    planes, mounted = q.planes, tracker.has("max_angle")
    rows = np.flatnonzero(mounted)
    table, columns = planes.table, planes.table.column[rows]
    clear = optics.clear_sky(planes.sun)
    sky = Sky(*(np.where(table.has_sky, a, b) for a, b in zip(planes.sky, clear, strict=True)))
    ideal = planes.of_inputs(optics.transpose(sky, planes.sun, planes.plane).effective)
    rear = np.nan_to_num(tracker.bifaciality * tracker.poa_rear)
    shown = G_STC * e["light"] * normal.measured / normal._peers.left / e["baseline"] - rear
    usable = (normal.measured > RUNNING) & ~(c["at_rating"] | c["curtailed"] | c["snow"])
    usable &= (planes.of_inputs(planes.sun.zenith) < HIGH_ENOUGH) & (shown > 0) & (ideal > 0)
    # An error in the diffuse share looks just like a row that is less turned to the sun. It is no
    # greater than what the site's best row lacks.
    best = tracker.at("site").gather(
        "tracker", np.where(usable & mounted, shown / ideal, np.nan), "max"
    )
    lacks = np.maximum(-np.log(tracker.gather("site", best)), 0.0)
    series = [
        shown,
        ideal,
        np.fmin(ERROR_SIGMAS * q.light_error, lacks),
        *map(planes.of_inputs, (*sky, *planes.sun[:2])),
    ]
    ends, means = tracker._periods([np.where(usable, each, np.nan) for each in series], PERIOD)

    shown, ideal, errors, *rest = means[:, :, rows]
    sun = Sun(rest[3], rest[4], planes.sun.day_of_year[ends - 1])
    angles = ANGLES[:, None] * tracker.max_angle[rows]
    tilt, azimuth = np.empty((2, *angles.shape))
    for n, given in enumerate(table.mounts[column] for column in columns):
        tilt[:, n], azimuth[:, n] = mount.orientation(
            angles[:, n], given.axis_tilt, given.axis_azimuth
        )
    candidates = Plane(tilt[:, None], azimuth[:, None], pick(table.albedo, columns))
    bounds = Bounds(
        *np.where(table.has_sky[columns], *np.array([MEASURED_SKY, CLEAR_SKY])[..., None])
    )

    # The logarithms of the shown light over each candidate's, and last over the ideal one.
    past = q.memory.array("tracker", "mount/past", shape=(PERIODS, len(ANGLES) + 1))
    state = q.memory.array("tracker", "mount/fit", shape=(2,))  # the angle, and the stuck candidate
    stages = [state.copy()]
    if len(ends):
        lights = optics.transpose(Sky(*rest[:3]), sun, candidates).effective
        logs = np.log(shown / np.concatenate([lights, ideal[None]])).swapaxes(0, 1)
        for ratios, error in zip(logs, errors, strict=True):
            past[..., rows] = np.concatenate([past[1:, :, rows], ratios[None]])
            state[:, rows] = _judge(past[..., rows], state[1, rows], angles, bounds, error)
            stages.append(state.copy())
    found = np.array(stages)[np.searchsorted(ends, np.arange(tracker.shape[0]), side="right")]
    return Fit(found[:, 0], ~np.isnan(found[:, 1]))


def _judge(
    past: Floats, stuck: Floats, angles: Floats, bounds: Bounds, error: Floats
) -> tuple[Floats, Floats]:
    """`past` is over (period, candidate, row), and `stuck` a candidate's number or NaN."""
    count, each = (~np.isnan(past[:, -1])).sum(axis=0), np.arange(len(stuck))
    level = np.nansum(past, axis=0) / count
    scatter = np.sqrt(np.nansum((past - level) ** 2, axis=0) / count + SCATTER**2)
    misfit = np.hypot(level[:-1] / bounds.level, scatter[:-1] / np.fmin(bounds.scatter, ASTRAY))
    best = np.nan_to_num(misfit, nan=np.inf).argmin(axis=0)
    loss = np.where(count >= LEAST_PERIODS, 1 - np.exp(past[-1, -1]), np.nan)
    fits = (np.abs(level[best, each]) < bounds.level) & (
        scatter[best, each] < bounds.scatter + SCATTER
    )
    deep = -np.maximum(past[-1, -1], level[-1]) > bounds.loss + error
    proven = fits & deep & (count >= LEAST_PERIODS) & (BETTER * scatter[best, each] < scatter[-1])

    as_stuck, as_sound = level[np.nan_to_num(stuck).astype(int), each], level[-1]
    mended = (as_stuck - as_sound > TELLING) & (np.abs(as_sound) < np.abs(as_stuck) / 2)
    stuck = np.where(proven, best, np.where(mended & (count >= LEAST_PERIODS), np.nan, stuck))
    chosen = np.where(np.isnan(stuck), best, stuck).astype(int)
    return np.where(
        (fits & (loss > ASTRAY)) | ~np.isnan(stuck), angles[chosen, each], np.nan
    ), stuck
