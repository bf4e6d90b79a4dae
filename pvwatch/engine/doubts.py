"""Finds values that are possible in themselves, but cannot be right beside the others.

They are taken out before yields, detectors and learners see them.
"""

from enum import IntEnum

import numpy as np

from pvwatch.engine.fleet import NONE
from pvwatch.engine.frame import Block, Frame
from pvwatch.engine.samples import Array, Bools, Floats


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


CLOUD_PASSAGE = 40.0  # s within which sensor and array have seen the same cloud
MOVED = 0.25  # a change of light or power that no working channel sleeps through
LIVELY = 0.3  # the share of readings that differ from the one before, on a working sensor
LONG_STUCK = 900.0  # s; daylight is never this steady
MAY_CLIP = 0.45  # of P0; above this, a flat power may be the inverter's limit
BRIGHT = 0.2  # yr, from which ratios to the light mean something
GROSS_GAIN = 1.5  # no plant beats its nameplate by half
GAIN, GAIN_SIGMAS = 0.06, 3.0  # over the learned normal; more than a washing gives
METER_ERROR = 1.08  # two meters of class 2, out of step, put AC up to 5 % above DC
DS18B20_POWER_ON = 85.0  # °C


def find_doubts(block: Block) -> Array:
    """A `Doubt` for each step and channel."""
    q = block.quantities
    doubts = (np.isnan(q.channels.value) & ~np.isnan(q.channels.reading)).astype(np.int8)

    def note(level: str, name: str, where: Bools, doubt: Doubt) -> None:
        columns = q.fleet.channel_columns.get((level, name))
        if columns is not None and where.any():
            rows, units = np.nonzero(where & (columns != NONE))
            channels = columns[units]
            open_ = (doubts[rows, channels] == 0) & ~np.isnan(q.channels.value[rows, channels])
            doubts[rows[open_], channels[open_]] = doubt

    def frame(level: str, name: str) -> Frame:
        return Frame(block, level, f"doubts/{name}")

    with np.errstate(all="ignore"):
        for level, name in q.fleet.channel_columns:
            if name == "temp_module":
                code = _power_on_code(frame(level, name), q.measured(level, name))
                note(level, name, code, Doubt.POWER_ON_CODE)
            elif name in ("p_ac", "p_dc") and level in ("inverter", "tracker"):
                power = frame(level, name)
                share = q.measured(level, name) / power.p0
                note(level, name, _stuck_power(power, share), Doubt.STUCK)
                note(level, name, _too_small(power, name, share), Doubt.TOO_SMALL)
        if ("sensor", "poa_global") in q.fleet.channel_columns:
            light = frame("sensor", "light")
            note("sensor", "poa_global", _stuck_light(light), Doubt.STUCK)
            note("sensor", "poa_global", _light_at_night(light), Doubt.LIGHT_AT_NIGHT)
            too_dim, too_large = _gains(light)
            note("sensor", "poa_global", too_dim, Doubt.TOO_DIM)
            for name, where in too_large.items():
                note("inverter", name, where, Doubt.TOO_LARGE)
        if q.plan.has("inverter", "ls").any():
            ac_wrong, dc_wrong = _ac_above_dc(frame("inverter", "conversion"), doubts)
            note("inverter", "p_ac", ac_wrong, Doubt.AC_ABOVE_DC)
            for level, name in q.fleet.channel_columns:
                if name in ("p_dc", "i_dc"):
                    below = q.fleet.gather(dc_wrong, "inverter", level) > 0
                    note(level, name, below, Doubt.AC_ABOVE_DC)
    return doubts


def _light(frame: Frame) -> tuple[Floats, Floats]:
    """The least and the most yr that the array can have had."""
    window = CLOUD_PASSAGE + frame.step
    return frame.min("poa_global", window) / 1000, frame.max("poa_global", window) / 1000


def _changes(frame: Frame, values: Floats) -> Bools:
    return ~np.isnan(values) & np.not_equal(values, frame.ago(frame.last(values), frame.step))


def _power_on_code(frame: Frame, temperature: Floats) -> Bools:
    """A hot module gets to 85 °C by degrees; a probe that has lost power jumps there."""
    code: Bools = temperature == DS18B20_POWER_ON
    return code & ~(np.abs(frame.last(temperature, ~code & ~np.isnan(temperature)) - 85) < 3)


def _stuck_power(frame: Frame, share: Floats) -> Bools:
    changed = _changes(frame, share)
    least, most = _light(frame)
    then = frame.last(frame.poa_global / 1000, changed)
    fell = (most < (1 - MOVED) * then) & (share > 1.15 * most + 0.02)
    unlimited = ~frame.has("p_limit") & ~frame.has("status") & (frame.zero_export == 0)
    below_limit = share * frame.p0 < np.fmin(MAY_CLIP * frame.p0, 0.9 * frame.pac_max)
    rose = (least > (1 + MOVED) * then + 0.1) & below_limit & unlimited
    # One slow reading that stands while a cloud passes is not stuck.
    repeated = frame.total(frame.fresh, changed) >= 2 * frame.step
    still = frame.since(changed) >= CLOUD_PASSAGE
    return frame.latched((share > 0.05) & repeated & still & (fell | rose), changed)


def _too_small(frame: Frame, name: str, share: Floats) -> Bools:
    """A power that follows the light at a thousandth or a tenth of its size."""
    ratio = frame.sampled(share / (frame.poa_global / 1000))
    bright = frame.poa_global > 1000 * BRIGHT
    plausible = (frame.poa_global > 250 * BRIGHT) & (ratio > 0.5)
    digits = np.rint(-np.log10(ratio / 0.85))
    rescaled = ratio * 10**digits
    # Not a hundredth: that is what a tripped inverter may have left.
    small = bright & ((digits == 1) | (digits == 3))

    # The other side of the inverter is fine, and would fit.
    other = frame.sampled((frame.p_dc if name == "p_ac" else frame.p_ac) / frame.p0)
    efficiency = (frame.sampled(share) * 10**digits / other) ** (1 if name == "p_ac" else -1)
    fits = (efficiency > 0.88) & (efficiency < 1.02) & (other > 0.5 * frame.yr)
    # Or it goes on from its former size, but for the digits.
    before = frame.ago(frame.last(ratio, plausible), frame.step)
    goes_on = (frame.since(plausible) <= frame.interval) & (np.abs(rescaled / before - 1) < 0.02)
    # Or it is too small for any fault, and yet follows the light, which a remainder does not.
    window = max(300, 4 * frame.step)
    tiny = np.where(small & (digits == 3), rescaled, np.where(bright, -1.0, np.nan))
    low, high = frame.min(tiny, window), frame.max(tiny, window)
    swing = frame.max("poa_global", window) / frame.min("poa_global", window) - 1
    follows = (low > 0.6) & (high < 1.2) & (high / low - 1 < swing / 3) & (swing > 0.05)
    follows &= frame.total(small, plausible) >= min(window, max(60, 4 * frame.step))
    stopped = bright & (share <= 0)
    return frame.latched(small & (fits | goes_on | follows), plausible | stopped)


def _stuck_light(sensor: Frame) -> Bools:
    inverter = sensor.at("inverter")
    light, output = (
        sensor.poa_global,
        sensor.gather("inverter", inverter.output / inverter.p0, "median"),
    )
    changed = _changes(sensor, light)
    readings = sensor.total(sensor.fresh, changed) / sensor.step
    window = max(300, 6 * sensor.step)

    def lively(changes: Bools) -> Floats:
        return sensor.mean(np.where(sensor.fresh, changes, np.nan), window)

    was_lively = (sensor.last(lively(changed), changed) > LIVELY) & (
        sensor.total(changed, False) > 2 * sensor.step
    )
    is_lively = lively(_changes(sensor, output)) > LIVELY
    moved = np.abs(output / sensor.last(output, changed) - 1)
    still = sensor.since(changed)
    # A tripped inverter has moved too, and says nothing about the sensor.
    running = output > 0.05 * light / 1000
    soon = (moved > MOVED) & (still >= CLOUD_PASSAGE / 2) & (readings >= 3)
    late = (moved > 0.05) & (still >= LONG_STUCK) & (readings >= 3)
    stuck = (light > 50) & running & was_lively & is_lively & (soon | late)
    return sensor.latched(stuck, changed)


def _light_at_night(sensor: Frame) -> Bools:
    """Where the inverters agree with the sensor, it is the clock or the location that is wrong."""
    inverter = sensor.at("inverter")
    producing = sensor.gather("inverter", inverter.output / inverter.p0, "max") > 0.01
    night = sensor.sun_elevation < -6 - sensor.step / 480  # the sun climbs 15° an hour at most
    return night & (sensor.poa_global > 30) & (sensor.since(producing & night) > 3 * 3600)


def _gains(sensor: Frame) -> tuple[Bools, dict[str, Bools]]:
    """More power than light. If all agree, the sensor is dim; else the power that stands out."""
    inverter, tracker = sensor.at("inverter"), sensor.at("tracker")
    persistence = max(600, 3 * sensor.step)
    _, most = _light(inverter)

    def lasting(frame: Frame, odd: Bools, usual: Bools, seconds: float) -> Bools:
        return frame.total(odd, usual) >= seconds

    too_large, excess, telling = {}, [], []
    for name in ("p_ac", "p_dc"):
        share = getattr(inverter, name) / inverter.p0
        excess.append(np.where(np.isnan(share + most), np.nan, share > GROSS_GAIN * most + 0.1))
        telling.append(np.where((share > 0.1) | (most > BRIGHT), excess[-1], np.nan))
    all_agree = sensor.gather(
        "inverter", np.fmin(*np.where(np.isnan(telling), np.nan, excess)), "min"
    )
    for name, odd, told in zip(("p_ac", "p_dc"), excess, telling, strict=True):
        alone = (odd == 1) & (inverter.gather("sensor", all_agree) == 0)
        too_large[name] = lasting(inverter, alone, told == 0, persistence)
    plausible = (inverter.yr > BRIGHT) & (inverter.output / inverter.p0 < 1.15 * inverter.yr)
    agrees = (all_agree == 0) & (sensor.gather("inverter", plausible, "max") > 0)
    odd_for_long = lasting(sensor, all_agree == 1, all_agree == 0, persistence)
    gross = sensor.latched(odd_for_long, agrees)

    normal = tracker.normal
    bright = (normal.nameplate > 0.3) & (normal.measured > 0.5 * normal.nameplate)
    window = max(600, sensor.step)
    promised, measured = (
        tracker.mean(np.where(bright, values, np.nan), window)
        for values in (normal.nameplate, normal.measured)
    )
    gain = np.where(bright & (normal.usual > 0.8), measured / promised / normal.usual - 1, np.nan)
    significance = gain / np.maximum(GAIN, GAIN_SIGMAS * normal.band)
    least = sensor.gather("tracker", significance, "min")
    # One inverter alone may really have become better.
    witnesses = sensor.gather("inverter", inverter.gather("tracker", ~np.isnan(gain), "max"))
    together = (least > 1) & (witnesses >= 2)
    dirty = lasting(sensor, together, least < 0.5, max(1800, 3 * sensor.step))
    return gross | dirty, too_large


def _ac_above_dc(inverter: Frame, doubts: Array) -> tuple[Bools, Bools]:
    """Which side to disbelieve: the one that is further from what the light allows."""
    window = max(120, inverter.step)
    otherwise_fine = ~(inverter.gather("channel", doubts > 0, "max") > 0)
    hole = np.where(otherwise_fine, 0 * inverter.ls, np.nan)
    yf, ya, yr = (
        inverter.mean(getattr(inverter, name) + hole, window) for name in ("yf", "ya", "yr")
    )
    loaded = yf > 0.15
    above = yf > METER_ERROR * ya + 0.02
    now = inverter.yf > METER_ERROR * inverter.ya
    wrong = inverter.total(loaded & above & now, loaded & ~above) >= max(30, 2 * inverter.step)
    ac_at_fault = inverter.last(yf > 1.05 * yr, loaded & above) > 0
    return wrong & ac_at_fault, wrong & ~ac_at_fault
