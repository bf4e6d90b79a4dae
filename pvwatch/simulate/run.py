"""Runs a site through weather and faults."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
import pandas as pd

from pvwatch.errors import InputError
from pvwatch.simulate import meters, optics, thermal
from pvwatch.simulate.faults import Fault, check_faults
from pvwatch.simulate.operation import Operation, operate
from pvwatch.simulate.plant import Site
from pvwatch.simulate.results import Simulation, Truth
from pvwatch.simulate.signals import DAY, HOUR, Floats, Timeline
from pvwatch.simulate.sun import clear_sky
from pvwatch.simulate.weather import Clouds, Light, Measured, Recording

DEFAULT_START = datetime(2026, 6, 1, tzinfo=UTC)
YEARS = range(1900, 2200)  # within those of pandas' stamps, and of pvlib's ephemeris
LONGEST_TICK = 60  # s; any longer, and clipping would act on means that hide the peaks
MOST_TICKS = 3_000_000  # about 2 GB of memory: a month at 1 s, or five years at 1 h
RECOVERY = 60  # s after a fault in which the tracker's way back still counts as its loss


def simulate(
    site: Site,
    *,
    start: datetime = DEFAULT_START,
    days: float | None = None,
    step: int = 1,
    weather: str | Sequence[str] | Measured = "mixed",
    faults: Sequence[Fault] = (),
    seed: int = 0,
    temp_air: float | None = None,
    module_voltages: bool = False,
    tick: int | None = None,
) -> Simulation:
    """The same arguments always give the same result.

    start     UTC if it has no zone
    days      may be a fraction; by default one, or the length of measured weather
    step      s between rows, from 1 to 3600; a row is the mean of its step
    weather   one of WEATHERS, a list of them that gives one a day, or `Measured`
    temp_air  the day's mean in °C, in the place of the season's
    tick      s between the instants that are worked out; by default 1 for steps under a minute,
              else up to a quarter of the step or a minute. Dither and sweeps exist only at 1.
    """
    if days is None:
        days = np.size(weather.sensor) / DAY if isinstance(weather, Measured) else 1
    timeline = _timeline(start, days, step, tick, seed)
    check_faults(faults, site, timeline.duration)
    sun = clear_sky(site, timeline)
    air = thermal.make_air(site, timeline, sun, temp_air)
    sky = (
        Recording(weather, timeline, sun)
        if isinstance(weather, Measured)
        else Clouds(weather, site, timeline, sun)
    )
    own_faults = {i.name: [f for f in faults if f.path[0] == i.name] for i in site.inverters}

    light = sky.at_sensor()
    probed = site.inverters[0]
    snow = optics.snow_cover(probed, timeline, own_faults[probed.name])[0]
    probe = thermal.temp_probe(timeline, air, light.poa_global, snow)
    seen = optics.behind_glass(light, sun) if site.sensor.reflects else light.poa_global
    readings = meters.read_sensor(site.sensor, timeline, step, seen, probe, air)

    p_ac, p_ac_healthy, truth = {}, {}, {}
    for inverter in site.inverters:
        light, own = sky.at_array(inverter), own_faults[inverter.name]
        run = partial(operate, inverter, timeline, sun, air, light)
        actual = run(own, module_voltages)
        healthy = run([]) if own else actual
        readings |= meters.read_inverter(inverter, timeline, step, actual)
        p_ac[inverter.name] = meters.step_means(actual.p_ac, timeline, step)
        p_ac_healthy[inverter.name] = meters.step_means(healthy.p_ac, timeline, step)
        for fault in own:
            without = _power_without(fault, own, run, healthy)
            truth[fault] = _truth(fault, site, timeline, light, actual.p_ac, without)

    rows = timeline.duration // step
    index = pd.date_range(timeline.start, periods=rows, freq=f"{step}s", name="time")
    return Simulation(
        site=site,
        step=step,
        readings=pd.DataFrame(readings, index),
        p_ac=pd.DataFrame(p_ac, index),
        p_ac_healthy=pd.DataFrame(p_ac_healthy, index),
        truth=[truth[fault] for fault in faults],
    )


def _timeline(start: datetime, days: float, step: int, tick: int | None, seed: int) -> Timeline:
    if not isinstance(step, int) or not 1 <= step <= HOUR:
        raise InputError(f"The step must be whole seconds from 1 s to 1 h, not {step} s.")
    if tick is None:
        longest = 1 if step < 60 else min(step // 4, LONGEST_TICK)
        tick = next(n for n in range(longest, 0, -1) if step % n == 0)
    if tick < 1 or step % tick:
        raise InputError(f"The tick, {tick} s, must divide the step, {step} s.")
    if not step <= days * DAY + 0.5 <= MOST_TICKS * tick:
        raise InputError(
            f"Cannot simulate {days:g} days at a step of {step} s: give at least one step and at "
            f"most {MOST_TICKS * tick // DAY} days. A coarser step allows more."
        )
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if start.year not in YEARS:
        raise InputError(f"The start must be in the years {YEARS[0]} to {YEARS[-1]}.")
    start = start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
    return Timeline(start, round(days * DAY) // step * step, tick, seed)


def _power_without(
    fault: Fault,
    faults: Sequence[Fault],
    run: Callable[[Sequence[Fault]], Operation],
    healthy: Operation,
) -> Floats:
    """The AC power while the fault lasts, had only the others happened."""
    others = [other for other in faults if other is not fault]
    if any(o.start < fault.end + RECOVERY and fault.start < o.end + RECOVERY for o in others):
        return run(others).p_ac
    return healthy.p_ac


def _truth(
    fault: Fault, site: Site, timeline: Timeline, light: Light, actual: Floats, without: Floats
) -> Truth:
    seconds = timeline.seconds
    counted = (seconds >= fault.start) & (seconds < fault.end + RECOVERY)
    during = fault.active(seconds)
    lost, expected = without - actual, np.maximum(without[during], 0).sum()
    return Truth(
        kind=fault.kind,
        unit=f"{site.name}/{fault.unit}",
        start=timeline.start + timedelta(seconds=fault.start),
        end=timeline.start + timedelta(seconds=min(fault.end, timeline.duration)),
        size=fault.amount,
        lost_energy_wh=float(lost[counted].sum() * timeline.tick / HOUR),
        lost_share=float(lost[during].sum() / expected) if expected else 0.0,
        poa_global=float(light.poa_global[int(fault.start // timeline.tick)]),
    )
