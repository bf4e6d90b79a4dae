"""Finds values that are possible in themselves, but cannot be right beside the others.

They are taken out before yields, detectors and learners see them.
"""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum

import numpy as np

from pvwatch.engine.fleet.levels import NONE
from pvwatch.engine.input.doubts.light import doubt_light
from pvwatch.engine.input.doubts.meters import doubt_meters
from pvwatch.engine.input.doubts.power import doubt_power
from pvwatch.engine.input.doubts.shadow import find_shadows
from pvwatch.engine.input.doubts.timing import find_lags
from pvwatch.engine.input.doubts.zeros import doubt_zeros
from pvwatch.engine.input.samples import Array, Bools
from pvwatch.engine.rules.frame import Block, Frame
from pvwatch.engine.rules.stepping import last_known


class Doubt(IntEnum):
    NONE = 0
    IMPOSSIBLE = 1
    STUCK = 2
    POWER_ON_CODE = 3
    LIGHT_AT_NIGHT = 4
    TOO_DIM = 5
    TOO_SMALL = 6
    TOO_LARGE = 7
    AC_ABOVE_DC = 8
    FALSE_ZERO = 9
    SHADED = 10


DS18B20_POWER_ON = 85.0  # °C, which this probe reports after it has lost its supply
BY_DEGREES = 3.0  # K from the reading before; a module that is really so hot warms up slowly


def with_patterns(block: Block) -> Block:
    """Adds what only hours or days of readings show: lags, and shadows on the sensors."""
    lags, sensor = find_lags(block.quantities), Frame(block, "sensor", "doubts/shadow")
    with np.errstate(all="ignore"):
        shadows = find_shadows(sensor, sensor.gather("inverter", lags.unpaired, "min") > 0)
    return replace(block, lags=lags, shadows=shadows)


def find_doubts(block: Block) -> Array:
    """A `Doubt` for each step and channel. Of several, the first that is found stands."""
    q = block.quantities
    unknown = np.isnan(q.channels.value)
    doubts = (unknown & ~np.isnan(q.channels.reading)).astype(np.int8)
    with np.errstate(all="ignore"):
        for level, name, doubt, where in _findings(block, doubts):
            columns = q.fleet.channel_columns.get((level, name))
            if columns is not None and where.any():
                rows, units = np.nonzero(where & (columns != NONE))
                first = ((doubts == Doubt.NONE) & ~unknown)[rows, columns[units]]
                doubts[rows[first], columns[units[first]]] = doubt
    return doubts


def _findings(block: Block, so_far: Array) -> Iterator[tuple[str, str, Doubt, Bools]]:
    q = block.quantities
    inverter = Frame(block, "inverter", "doubts")
    unpaired = block.lags.unpaired
    on_ghi, consensus = q.plan.planes.on_ghi, q.unknown("inverter")
    too_dim = np.zeros(inverter.at("sensor").shape, bool)
    for name, lit_by in [("poa_global", ~on_ghi)] + [("ghi", on_ghi)] * bool(on_ghi.any()):
        light, most = doubt_light(inverter.at("sensor"), name, lit_by, unpaired)
        consensus, too_dim = np.fmax(consensus, most), too_dim | light["too_dim"]
        yield "sensor", name, Doubt.STUCK, light["stuck"]
        yield "sensor", name, Doubt.LIGHT_AT_NIGHT, light["at_night"]
        yield "sensor", name, Doubt.TOO_DIM, light["too_dim"]
    shaded = block.shadows["shaded"]
    yield "sensor", "poa_global", Doubt.SHADED, shaded
    yield "sensor", "ghi", Doubt.SHADED, shaded & ~q.is_measured("sensor", "poa_global")
    for level, name in q.fleet.channel_columns:
        if name == "temp_module":
            code = _power_on_code(inverter.at(level), q.measured(level, name))
            yield level, name, Doubt.POWER_ON_CODE, code
        elif name in ("p_ac", "p_dc") and level in ("inverter", "tracker"):
            # An MPP input may face another way than the rest, and so give far more at times.
            # So may a row, while the sensor is on one that is stuck.
            turns = q.fleet.gather(q.plan.has("tracker", "max_angle"), "tracker", "inverter") > 0
            peers = np.where(turns, np.inf, consensus) if level == "inverter" else np.inf
            dim = q.fleet.gather(too_dim, "sensor", level) > 0
            watts = q.get(level, name) if name == "p_ac" else q.measured(level, name)
            unjudged = q.fleet.gather(unpaired, "inverter", level) > 0
            power = doubt_power(
                inverter.at(level), name, np.where(unjudged, np.nan, watts), peers, dim
            )
            yield level, name, Doubt.STUCK, power["stuck"]
            yield level, name, Doubt.TOO_SMALL, power["too_small"]
            yield level, name, Doubt.TOO_LARGE, power["too_large"] & ~unjudged
    if ("inverter", "p_ac") in q.fleet.channel_columns:
        yield "inverter", "p_ac", Doubt.FALSE_ZERO, doubt_zeros(inverter)
    if q.plan.has("inverter", "ls").any():
        doubted = inverter.gather("channel", so_far, "max") > 0
        meters = doubt_meters(inverter, doubted=doubted | unpaired)
        yield "inverter", "p_ac", Doubt.AC_ABOVE_DC, meters["ac_wrong"]
        for level, name in q.fleet.channel_columns:
            if name in ("p_dc", "i_dc"):
                below = q.fleet.gather(meters["dc_wrong"], "inverter", level) > 0
                yield level, name, Doubt.AC_ABOVE_DC, below


def _power_on_code(frame: Frame, temperature: Array) -> Bools:
    code: Bools = temperature == DS18B20_POWER_ON
    before, _ = last_known(frame, "doubts/temperature", np.where(code, np.nan, temperature))
    return code & ~(np.abs(before - DS18B20_POWER_ON) < BY_DEGREES)
