"""Where the rows on single-axis mounts stand, beside where they should, and what that costs."""

from typing import NamedTuple

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.mount_fit import fit_angle
from pvwatch.diagnosis.episode import State
from pvwatch.diagnosis.state import FIRST
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.physics import mount, optics
from pvwatch.physics.normalized import G_STC

OFF = 10.0  # degrees; rows move in steps of a few, and their makers backtrack in different ways
MOVED = 3.0  # degrees; the sun passes a stuck row's angle too, so a mended row must have moved
LOW_SUN = 75.0  # zenith, beyond which controllers differ most, and little is at stake
GAIN = 0.005  # that the ideal angle must promise: some rows lie flat under clouds on purpose
FITTING = 4500.0  # s of a loss in good light, within which a stuck row shows as one
TOGETHER = 15.0  # degrees within which stowed rows stand, as far as their power can tell


class Rows(NamedTuple):
    """Over (step, MPP input)."""

    angle: Floats  # measured, or fitted to the power
    ideal: Floats
    off: Bools
    on: Bools
    stowed: Bools  # with all the other rows of its site
    astray: Bools  # a loss now may be the mount's
    possible: Floats  # the ya at the ideal angle


def rows(tracker: Frame) -> Rows:
    planes, measured = tracker._q.planes, tracker.has("mount_angle")
    mounted, ideal = tracker.has("max_angle"), planes.of_inputs(planes.ideal_angle)
    angle, stuck = tracker.mount_angle, np.zeros(tracker.shape, bool)
    if (mounted & ~measured).any():
        fit = fit_angle(tracker)
        angle, stuck = np.where(measured, angle, fit.angle), fit.stuck
    apart, gain = np.abs(angle - ideal), _gain(tracker, angle, ideal)
    high = planes.of_inputs(planes.sun.zenith) < LOW_SUN
    off = np.where(measured, high & (apart > OFF) & ~(gain < 1 + GAIN), stuck)
    has_moved = ~(np.abs(angle - tracker.last(angle, where=off)) < MOVED)
    on = np.where(measured, high & (apart < OFF / 2) & has_moved, ~stuck & (tracker.output > 0))
    astray = np.where(measured, apart > OFF / 2, ~np.isnan(angle))

    site = tracker.at("site")
    of_astray = np.where(astray, angle, np.nan)
    spread = site.gather("tracker", of_astray, "max") - site.gather("tracker", of_astray, "min")
    every = site.gather("tracker", astray) == site.row_count
    stowed = (site.row_count > 1) & every & (spread <= TOGETHER)
    # A sensor that turns with the row shows no loss, so the geometry has to.
    expected, by_gain = tracker.normal.expected, tracker.normal.measured * gain
    is_stuck_light = tracker.normal.measured > (expected + expected / gain) / 2
    return Rows(
        angle,
        ideal,
        off,
        on,
        mounted & (tracker.gather("site", stowed) > 0),
        np.where(measured, astray, stuck),
        np.where(is_stuck_light & ~planes.table.modelled & (gain > 1), by_gain, expected),
    )


def _gain(tracker: Frame, angle: Floats, ideal: Floats) -> Floats:
    """The light at the ideal angle over that at this one. NaN where the two hardly differ."""
    gain, planes = np.full(tracker.shape, np.nan), tracker._q.planes
    table, apart = planes.table, np.abs(angle - ideal) > OFF / 2
    for unit in np.flatnonzero(apart.any(axis=0)):
        steps, column = apart[:, unit], table.column[unit]
        given, albedo = table.mounts[column], table.albedo[column]
        zenith, azimuth, day = planes.sun
        sun = optics.Sun(zenith[steps, column], azimuth[steps, column], day[steps, 0])
        actual, wanted = (
            optics.Plane(
                *mount.orientation(each[steps, unit], given.axis_tilt, given.axis_azimuth), albedo
            )
            for each in (angle, ideal)
        )
        if table.has_sky[column]:
            sky = optics.Sky(*(part[steps, column] for part in planes.sky))
        else:
            share = tracker.normal.measured / tracker.normal.expected
            shown = G_STC * (share * tracker._q.effective_light)[steps, unit]
            sky = optics.sky_behind(shown, sun, actual, effective=True)
        could, does = (optics.transpose(sky, sun, plane).effective for plane in (wanted, actual))
        if not table.has_sky[column]:  # A row that faces away from the sun can feign any beam.
            could = np.minimum(
                could, optics.transpose(optics.clear_sky(sun), sun, wanted).effective
            )
        gain[steps, unit] = could / does
    return gain


def may_be_the_mount(tracker: Frame) -> Bools:
    """Whether a loss is the mount's, or has crept in too lately for the power to tell."""
    if not tracker.has("max_angle").any():
        return np.zeros(tracker.shape, bool)
    found, loss = tracker.shared(rows), tracker.normal._trace.findings[..., FIRST]
    young = tracker.total(loss["judged"], reset=loss["state"] < State.LOSS) < FITTING
    untold = tracker.has("max_angle") & np.isnan(tracker.mount_angle) & young & ~loss["struck"]
    return np.asarray(found.astray | found.stowed | untold)
