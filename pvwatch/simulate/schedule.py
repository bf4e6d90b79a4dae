"""When a healthy inverter is awake, and how much it may feed in."""

import numpy as np

from pvwatch.simulate.plant import Inverter
from pvwatch.simulate.signals import Flags, Floats, Timeline
from pvwatch.simulate.sun import Sun

GRID_CHECK = 60.0  # s that grid codes have an inverter watch the grid before it connects
STOP_SHARE = 0.6  # of the start-up irradiance; the gap keeps it from cycling at dusk


def awake(inverter: Inverter, timeline: Timeline, sun: Sun, irradiance: Floats) -> Flags:
    """From the light on its cells. An inverter that is lit at the first tick is already running."""
    bright = irradiance >= inverter.start_irradiance
    decided = bright | (irradiance < STOP_SHARE * inverter.start_irradiance)
    lit: Flags = bright[np.maximum.accumulate(np.where(decided, np.arange(bright.size), 0))]
    days = sun.solar_days.astype(int)
    oversleeps = timeline.rng(inverter.name, "late start").uniform(0.3, 1, days[-1] + 1)
    started_on = days[0] if lit[0] else -1
    for dawn in np.flatnonzero(lit[1:] & ~lit[:-1]) + 1:
        wait = GRID_CHECK
        if days[dawn] != started_on:
            started_on = days[dawn]
            wait += inverter.late_start * oversleeps[started_on]
        lit[dawn : dawn + round(wait / timeline.tick)] = False
    return lit


def ac_limit(inverter: Inverter, timeline: Timeline, sun: Sun) -> Floats:
    """The limit in force, W."""
    limit = np.full(timeline.seconds.size, float(inverter.pac_max))
    if order := inverter.curtailment:
        days, hours = sun.solar_days.astype(int), sun.solar_days % 1 * 24
        chosen = timeline.rng(inverter.name, "curtailment").random(days[-1] + 1) < order.chance
        limit[chosen[days] & (hours >= order.start) & (hours < order.end)] *= order.limit
    return limit
