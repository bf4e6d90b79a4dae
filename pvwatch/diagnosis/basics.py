"""What the diagnosis is given, and the arithmetic that all of its parts use."""

import numpy as np
from numpy.typing import NDArray

from pvwatch.compiled import Record

Floats = NDArray[np.floating]

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
SLOT = 900  # s; with a memory of days, the quarter hour stands in for the sun's position
SLOTS = 96
FAST_DATA = 15.0  # s between readings, up to which a tracker's movements can be followed
OUTLIER = 3.0  # sigmas, beyond which a value is clipped or not learned
CURVE_POINTS, CURVE_END = 141, 1.4  # the one-diode curve is tabled from 0 to 1.4 × Vmp


class Facts(Record):
    """What the config says about an MPP input. NaN is unknown."""

    gamma_pdc: float  # per K
    has_temperature: bool
    snow_excuses: bool
    sensorless: bool  # its neighbours always tell its light, and all their planes are known
    unmeasured_strings: int  # their number; 0 if it is unknown, or if all are measured
    datasheet_voltage: float  # V at STC
    vmp_terms: Floats = np.zeros(4)  # see physics.diode.Curve
    curve: int  # its row in the table of one-diode curves
    inverter: int
    sensor: int  # -1 for none
    site: int


class Reading(Record):
    """An MPP input at one step. NaN is unknown."""

    light: float
    light_error: float  # relative, where the light is modelled or the neighbours tell it
    facing: float  # its light over that of its neighbours, by their orientations
    temperature: float  # °C
    air: float  # °C
    power: float
    string_share: float  # the share of its power that weak or dead measured strings leave
    voltage: float  # V
    fresh: bool  # light and power have both been read anew by this step
    interval: float  # s between such readings
    low_sun: float  # 1 or 0 by the sun's position
    output: float  # the inverter's, like the following, as a share of its P0
    rating: float  # pac_max
    limit: float  # p_limit
    said_curtailed: bool  # by its status
    held_back: bool  # it may be, by the grid's frequency or voltage, or by a full battery
    unsignalled: bool  # the site exports nothing, and the inverter does not say when it throttles
    inverter_dc: float
    inverter_ac: float


def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def follow(mean: float, value: float, rate: float) -> float:
    """One step of a running mean, which starts at its first value."""
    return value if np.isnan(mean) else mean + min(rate, 1.0) * (value - mean)


def upper_median(values: Floats, count: int) -> float:
    """Of the first `count`, which it sorts. Half of the values cannot pull it down."""
    gap = count // 2
    while gap:  # Shell's sort: Numba takes seconds to compile NumPy's
        for last in range(gap, count):
            value, place = values[last], last
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
        gap = 1 if gap == 2 else gap * 5 // 11
    return float(values[count // 2]) if count else np.nan
