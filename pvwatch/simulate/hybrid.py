"""A house's load, and the battery that stands between it and the array."""

from dataclasses import dataclass

import numpy as np

from pvwatch.simulate import converter
from pvwatch.simulate.plant import Hybrid, Inverter
from pvwatch.simulate.signals import HOUR, Flags, Floats, Timeline
from pvwatch.simulate.sun import Sun

# Hours, and the load then over its mean: roughly the shape of BDEW's household profile H0.
DAILY_LOAD = ((0, 3, 5, 8, 13, 16, 19.5, 22, 24), (0.7, 0.4, 0.45, 1.15, 1.3, 1.0, 1.6, 1.2, 0.7))
APPLIANCE = 2000.0  # W of a kettle, an oven or a washing machine's heater
RESERVE = 0.1  # share of the capacity that is never drawn
TAPER = 0.05  # the last share of the capacity, over which the charging power falls
TRICKLE = 0.1  # share of the full charging power that is left at the end of the taper
EFFICIENCY = 0.97  # each way, of lithium cells with their DC converter


@dataclass(frozen=True)
class Flows:
    p_taken: Floats  # W of DC that the array may give
    p_battery: Floats  # W of DC, positive while it discharges
    soc: Floats  # %


def house_load(inverter: Inverter, hybrid: Hybrid, timeline: Timeline, sun: Sun) -> Floats:
    """W: a daily shape that wanders, and large appliances that run for minutes in the daytime."""
    name, shape = inverter.name, np.interp(sun.solar_days % 1 * 24, *DAILY_LOAD)
    base = hybrid.load * inverter.p0 * shape * np.exp(0.4 * timeline.wander(HOUR / 2, name, "load"))
    appliance = (timeline.wander(300, name, "appliances") > 1.3) & (shape > 0.9)
    return np.asarray(base + APPLIANCE * appliance)


def dispatch(
    inverter: Inverter,
    hybrid: Hybrid,
    timeline: Timeline,
    offered: Floats,
    load: Floats,
    limit: Floats,
    tripped: Flags,
) -> Flows:
    """The array serves the house, then the battery, and then the grid unless that is forbidden.

    `offered` is the array's DC power at its MPP; `load` and `limit` are AC. All are in W.
    dE/dt = η · P while charging, and −P / η while discharging.
    """
    needed = converter.dc_power(inverter, np.minimum(load, limit))
    most = hybrid.power * inverter.p0
    surplus = np.clip(offered - needed, -most, most) * ~(tripped & hybrid.battery_trips)
    filling = hybrid.capacity * inverter.p0 * HOUR / timeline.tick  # W that fill it in one tick

    level, levels, charging = hybrid.soc / 100, [], []
    for power in surplus.tolist():
        if power > 0:
            accepted = most * max((1 - level) / TAPER, TRICKLE)
            power = min(power, accepted, max(1 - level, 0) * filling / EFFICIENCY)
            level += power * EFFICIENCY / filling
        else:
            power = max(power, -max(level - RESERVE, 0) * filling * EFFICIENCY)
            level += power / EFFICIENCY / filling
        levels.append(level)
        charging.append(power)

    outlet = needed if hybrid.zero_export else converter.dc_power(inverter, limit)
    return Flows(
        p_taken=np.minimum(offered, outlet + np.maximum(charging, 0)),
        p_battery=-np.array(charging),
        soc=100 * np.array(levels),
    )
