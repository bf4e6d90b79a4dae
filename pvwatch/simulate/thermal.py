"""Temperatures of the air, the cells and the probe."""

from dataclasses import dataclass

import numpy as np
from pvlib import temperature

from pvwatch.simulate.plant import Site
from pvwatch.simulate.signals import DAY, Floats, Timeline
from pvwatch.simulate.sun import Sun
from pvwatch.simulate.weather import season

MODULE_LAG = 420.0  # s, the heat capacity of a glass laminate in light wind
PROBE_LAG = 60.0  # s, through the back sheet and the probe's own mass
CELL_OVER_BACK = 3.0  # K at 1000 W/m²: ΔT of the Sandia model for open racks (pvlib's sapm_cell)


@dataclass(frozen=True)
class Air:
    temp_air: Floats  # °C
    wind_speed: Floats  # m/s


def make_air(site: Site, timeline: Timeline, sun: Sun, mean: float | None) -> Air:
    """A rough lowland climate: at 47° the day's mean runs from 0 °C in winter to 21 °C."""
    latitude = abs(site.latitude)
    climate = 27 - 0.0075 * latitude**2 + 0.22 * latitude * season(site, timeline)
    daily = climate + 3 * timeline.wander(2 * DAY, "air") if mean is None else mean
    warmest = 15 / 24  # of the day
    return Air(
        temp_air=daily + 4 * np.cos(2 * np.pi * (sun.solar_days - warmest)),
        wind_speed=2 * np.exp(0.4 * timeline.wander(900, "wind")),
    )


def temp_cell(
    timeline: Timeline, air: Air, poa_global: Floats, snow_cover: Floats, heating: float = 1.0
) -> Floats:
    """°C. Faiman's T = Ta + G / (U0 + U1 · wind), lagged. Snow holds a module at or under 0 °C."""
    bare = temperature.faiman(heating * poa_global, air.temp_air, air.wind_speed)
    steady = bare + snow_cover * (np.minimum(air.temp_air, 0) - bare)
    return timeline.lag(steady, MODULE_LAG)


def temp_probe(timeline: Timeline, air: Air, poa_global: Floats, snow_cover: Floats) -> Floats:
    """°C on the back of a module, which is cooler than its cells, and later."""
    drop = CELL_OVER_BACK * poa_global * (1 - snow_cover) / 1000
    return timeline.lag(temp_cell(timeline, air, poa_global, snow_cover) - drop, PROBE_LAG)
