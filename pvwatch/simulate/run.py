"""Runs a site through weather and faults."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from pvwatch.errors import InputError
from pvwatch.simulate import meters, optics, thermal
from pvwatch.simulate.faults import MOUNT_KINDS, Fault, check_faults, row_by_row
from pvwatch.simulate.operation import operate
from pvwatch.simulate.planes import HORIZONTAL, Planes
from pvwatch.simulate.plant import Inverter, Site
from pvwatch.simulate.results import Simulation, Truth
from pvwatch.simulate.signals import DAY, HOUR, Floats, Timeline
from pvwatch.simulate.sun import clear_sky
from pvwatch.simulate.weather import Clouds, Light, Measured, Recording

DEFAULT_START = datetime(2026, 6, 1, tzinfo=UTC)
YEARS = range(1900, 2200)  # within those of pandas' stamps, and of pvlib's ephemeris
LONGEST_TICK = 60  # s; any longer, and clipping would act on means that hide the peaks
MOST_TICKS = 3_000_000  # about 2 GB of memory: a month at 1 s, or five years at 1 h
RECOVERY = 60  # s after a fault in which the tracker's way back still counts as its loss
ROW_RECOVERY = 900  # s; the same for a row, which may have to turn from one end to the other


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
    faults = row_by_row(faults, site)
    check_faults(faults, site, timeline.duration)
    sun = clear_sky(site, site.plane if site.has_one_plane else HORIZONTAL, timeline)
    air = thermal.make_air(site, timeline, sun, temp_air)
    sky = (
        Recording(weather, timeline, sun)
        if isinstance(weather, Measured)
        else Clouds(weather, site, timeline, sun)
    )
    planes = Planes(site, timeline, sun)
    own_faults = {i.name: [f for f in faults if f.path[0] == i.name] for i in site.inverters}

    readings: dict[str, Floats] = {}
    if site.sensor:
        light, probed = sky.at_sensor(), site.inverters[0]
        snow = optics.snow_cover(probed, timeline, own_faults[probed.name])[0]
        warming = planes.on_inputs(probed, light, faults)[0]
        probe = thermal.temp_probe(timeline, air, warming.poa_global + warming.poa_rear, snow)
        seen = planes.on_sensor(site.sensor, light, faults)
        readings |= meters.read_sensor(site.sensor, timeline, step, seen, probe, air)

    def run(inverter: Inverter, light: Light, faults: Sequence[Fault]) -> Floats:
        lights = planes.on_inputs(inverter, light, faults)
        return operate(inverter, timeline, sun, air, lights, faults).p_array

    tables: dict[str, dict[str, Floats]] = defaultdict(dict)
    truth = {}
    for inverter in site.inverters:
        light, own = sky.at_array(inverter), own_faults[inverter.name]
        lights = planes.on_inputs(inverter, light, own)
        actual = healthy = operate(inverter, timeline, sun, air, lights, own, module_voltages)
        if own:
            sound = planes.on_inputs(inverter, light, [])
            healthy = operate(inverter, timeline, sun, air, sound, [])
        angle = planes.angle(inverter.name, own) if inverter.mount else None
        readings |= meters.read_inverter(inverter, timeline, step, actual, angle)
        true = {"p_ac": actual.p_ac, "p_ac_healthy": healthy.p_ac, "p_array": actual.p_array}
        true |= _mean_light(inverter, lights)
        for table, values in true.items():
            tables[table][inverter.name] = meters.step_means(values, timeline, step)
        for fault in own:
            others = [other for other in own if other is not fault]
            # A battery remembers earlier faults, however long ago they ended.
            alone = not others or not (inverter.hybrid or _overlaps(fault, others))
            without = healthy.p_array if alone else run(inverter, light, others)
            truth[fault] = _truth(
                fault, site, timeline, true["poa_global"], actual.p_array, without
            )

    rows = timeline.duration // step
    index = pd.date_range(timeline.start, periods=rows, freq=f"{step}s", name="time")
    return Simulation(
        site=site,
        step=step,
        readings=pd.DataFrame(readings, index),
        truth=[truth[fault] for fault in faults],
        **{table: pd.DataFrame(columns, index) for table, columns in tables.items()},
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


def _mean_light(inverter: Inverter, lights: Sequence[Light]) -> dict[str, Floats]:
    """W/m² on the front and on the rear, with each input weighted by its strings."""
    weights = [one.strings for one in inverter.inputs] or [1]
    sides = [np.broadcast_arrays(light.poa_global, light.poa_rear) for light in lights]
    front, rear = np.average(sides, axis=0, weights=weights)
    return {"poa_global": front, "poa_rear": rear}


def _recovered(fault: Fault) -> float:
    """The second up to which a loss counts as the fault's."""
    return fault.end + (ROW_RECOVERY if fault.kind in MOUNT_KINDS else RECOVERY)


def _overlaps(fault: Fault, others: Sequence[Fault]) -> bool:
    return any(o.start < _recovered(fault) and fault.start < _recovered(o) for o in others)


def _truth(
    fault: Fault,
    site: Site,
    timeline: Timeline,
    poa_global: Floats,
    actual: Floats,
    without: Floats,
) -> Truth:
    seconds = timeline.seconds
    counted = (seconds >= fault.start) & (seconds < _recovered(fault))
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
        poa_global=float(poa_global[int(fault.start // timeline.tick)]),
    )
