"""One inverter and its generator at work: the true voltages, currents and powers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvwatch.simulate import converter, optics, schedule, thermal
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
    p_limit: Floats  # W
    v_dc: Floats  # V
    i_strings: Floats  # A, shaped (string, tick)
    v_modules: Floats | None  # V, shaped (string, module, tick)


def operate(
    inverter: Inverter,
    timeline: Timeline,
    sun: Sun,
    air: thermal.Air,
    light: Light,
    faults: Sequence[Fault],
    module_voltages: bool = False,
) -> Operation:
    irradiance = optics.effective_irradiance(inverter, timeline, sun, light, faults)
    snow = optics.snow_cover(inverter, timeline, faults).mean(axis=0)
    temp_cell = thermal.temp_cell(timeline, air, light.poa_global, snow, inverter.heating)
    awake = schedule.awake(inverter, timeline, sun, irradiance.mean(axis=0))
    p_limit = schedule.ac_limit(inverter, timeline, sun)

    # Nothing electrical happens in the dark, and leaving it out halves the work.
    ticks = np.flatnonzero(irradiance.max(axis=0) >= IRRADIANCES[0])
    seconds = timeline.seconds[ticks]
    generator = Generator(inverter, seconds, irradiance[:, ticks], temp_cell[ticks], faults)
    remainder = _share_left(of_kind(faults, "trip"), seconds)
    conversion = _share_left(of_kind(faults, "low_efficiency"), seconds)
    running = awake[ticks] & (remainder > 0)
    voltage = tracked_voltage(inverter, timeline, ticks, generator, running, faults)

    # An inverter sheds power by moving towards open circuit, at once.
    power = generator.power(voltage)
    allowed = p_limit[ticks] / conversion
    tripped = remainder * np.minimum(allowed, converter.ac_power(inverter, power))
    ceiling = converter.dc_power(inverter, np.where(remainder < 1, tripped, allowed))
    over = np.flatnonzero(running & (power > ceiling))
    beyond = SEARCH_MARGIN * generator.v_oc[over]
    voltage[over] = generator.voltage_for(ceiling[over], voltage[over], beyond, over)

    currents = generator.currents(voltage)
    currents *= running & (currents.sum(axis=0) > 0)
    fed_in = conversion * converter.ac_power(inverter, voltage * currents.sum(axis=0))

    def with_nights(values: Floats) -> Floats:
        full = np.zeros((*values.shape[:-1], timeline.seconds.size))
        full[..., ticks] = values
        return full

    return Operation(
        p_ac=np.where(awake, np.minimum(with_nights(fed_in), p_limit), -inverter.standby),
        p_limit=p_limit,
        v_dc=with_nights(voltage),
        i_strings=with_nights(currents),
        v_modules=with_nights(generator.module_voltages(voltage)) if module_voltages else None,
    )


def _share_left(faults: Sequence[Fault], seconds: Floats) -> Floats:
    share = np.ones(seconds.size)
    for fault in faults:
        share *= 1 - fault.amount * fault.active(seconds)
    return share
