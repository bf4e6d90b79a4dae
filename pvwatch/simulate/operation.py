"""One inverter and its generator at work: the true voltages, currents and powers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvwatch.simulate import converter, hybrid, optics, schedule, thermal
from pvwatch.simulate.curves import IRRADIANCES
from pvwatch.simulate.faults import Fault, of_kind
from pvwatch.simulate.generator import Generator
from pvwatch.simulate.plant import Inverter
from pvwatch.simulate.signals import Floats, Timeline
from pvwatch.simulate.sun import Sun
from pvwatch.simulate.tracker import tracked_voltage
from pvwatch.simulate.weather import Light

SEARCH_MARGIN = 1.03  # over v_oc, which is only approximate when the strings' light differs


@dataclass(frozen=True)
class Operation:
    p_ac: Floats  # W
    p_array: Floats  # W of AC that the array's power is worth; without a battery it is p_ac
    p_limit: Floats  # W
    v_dc: Floats  # V, shaped (input, tick)
    i_strings: Floats  # A, shaped (string, tick)
    v_modules: Floats | None  # V, shaped (string, module, tick)
    battery: hybrid.Flows | None


def operate(
    inverter: Inverter,
    timeline: Timeline,
    sun: Sun,
    air: thermal.Air,
    lights: Sequence[Light],
    faults: Sequence[Fault],
    module_voltages: bool = False,
) -> Operation:
    """`lights` has one for each MPP input."""
    inputs = list(zip(inverter.input_strings, lights, strict=True))
    irradiance = np.concatenate(
        [optics.effective_irradiance(inverter, timeline, sun, li, faults)[s] for s, li in inputs]
    )
    snow = optics.snow_cover(inverter, timeline, faults)
    awake = schedule.awake(inverter, timeline, sun, irradiance.mean(axis=0))
    p_limit = schedule.ac_limit(inverter, timeline, sun)
    remainder = _share_left(of_kind(faults, "trip"), timeline.seconds)
    conversion = _share_left(of_kind(faults, "low_efficiency"), timeline.seconds)

    # Nothing electrical happens in the dark, and leaving it out halves the work.
    ticks = np.flatnonzero(irradiance.max(axis=0) >= IRRADIANCES[0])
    running = (awake & (remainder > 0))[ticks]

    def with_nights(values: Floats) -> Floats:
        full = np.zeros((*values.shape[:-1], timeline.seconds.size))
        full[..., ticks] = values
        return full

    def generator(strings: slice, light: Light) -> Generator:
        heat, cover = light.poa_global + light.poa_rear, snow[strings].mean(axis=0)
        temp_cell = thermal.temp_cell(timeline, air, heat, cover, inverter.heating)[ticks]
        seconds = timeline.seconds[ticks]
        return Generator(inverter, seconds, irradiance[strings, ticks], temp_cell, faults, strings)

    generators = [generator(strings, light) for strings, light in inputs]
    voltages = [tracked_voltage(inverter, timeline, ticks, g, running, faults) for g in generators]
    tracked = list(zip(generators, voltages, strict=True))
    powers = np.array([g.power(voltage) for g, voltage in tracked])
    power = with_nights(powers.sum(axis=0))

    allowed = p_limit / conversion
    battery = None
    if inverter.hybrid:
        offered = np.maximum(power, 0) * awake * remainder
        demand = hybrid.house_load(inverter, inverter.hybrid, timeline, sun) / conversion
        battery = hybrid.dispatch(
            inverter, inverter.hybrid, timeline, offered, demand, allowed, remainder < 1
        )
        ceiling = battery.p_taken
    else:
        tripped = remainder * np.minimum(allowed, converter.ac_power(inverter, power))
        ceiling = converter.dc_power(inverter, np.where(remainder < 1, tripped, allowed))

    # An inverter sheds power by moving towards open circuit, at once, and each input its share.
    over = np.flatnonzero(running & (power > ceiling)[ticks])
    for (g, voltage), own in zip(tracked, powers, strict=True):
        share = ceiling[ticks[over]] * (own[over] / power[ticks[over]])
        voltage[over] = g.voltage_for(share, voltage[over], SEARCH_MARGIN * g.v_oc[over], over)

    currents = [g.currents(voltage) for g, voltage in tracked]
    currents = [i * (running & (i.sum(axis=0) > 0)) for i in currents]
    p_dc = with_nights(np.sum(np.array(voltages) * [i.sum(axis=0) for i in currents], axis=0))
    p_array = conversion * converter.ac_power(inverter, p_dc)
    if battery:
        fed_in = conversion * converter.ac_power(inverter, p_dc + battery.p_battery)
        p_ac = np.where(awake | (fed_in > 0), np.minimum(fed_in, p_limit), -inverter.standby)
    else:
        p_ac = p_array = np.where(awake, np.minimum(p_array, p_limit), -inverter.standby)

    v_modules = None
    if module_voltages:
        v_modules = with_nights(np.concatenate([g.module_voltages(v) for g, v in tracked]))
    return Operation(
        p_ac=p_ac,
        p_array=p_array,
        p_limit=p_limit,
        v_dc=with_nights(np.array(voltages)),
        i_strings=with_nights(np.concatenate(currents)),
        v_modules=v_modules,
        battery=battery,
    )


def _share_left(faults: Sequence[Fault], seconds: Floats) -> Floats:
    share = np.ones(seconds.size)
    for fault in faults:
        share *= 1 - fault.amount * fault.active(seconds)
    return share
