"""The naming table. The first row that fits names the loss.

    voltage                   power or current                        name
    swings (*)                                                        MpptError, hunting
    high                      down by about what that costs           MpptError, stuck high
    below 72 %                                                        MpptError, stuck low
    low, and stays as it is   current up, along the I-V curve         MpptError, stuck low
    low, and follows the heat current as usual                        ModuleFault
    as usual, or unknown      power keeps rising and falling (*)      MpptError, erratic
    as usual, or unknown      power down by k/N, and steady           StringFailure
    anything else                                                     Underperformance

    (*) only in fast data

Each new name is another alert, so a loss gets its name once, as soon as the row is clear. These are
the exceptions:

    a young Underperformance whose row becomes clear (*)              that row's name
    an Underperformance that comes back by itself within the hour (*) MpptError
    a doubtful "stuck low" that turns out to be a short               ModuleFault
    a loss that grows far deeper                                      another fault, named anew
"""

from enum import IntEnum

import numpy as np

from pvwatch.diagnosis.basics import FAST_DATA, HOUR, MINUTE, clip
from pvwatch.diagnosis.signature import FIRST_READINGS, Signature

VOLTAGE_OFF = 0.035  # of Vmp; clouds, dither and the probe's error move it by less
SWINGING = 0.03  # the mean deviation of a hunting tracker's voltage, of Vmp
MOST_SHORTED = 0.72  # of Vmp; a string with more of its modules shorted would not be tracked
# Left of its maximum, a healthy array gives 4 to 6 % more current. One with shorted modules has a
# new maximum there, and does not. Half of that tells them apart.
ON_CURVE = 0.975
WARMED = 0.025  # of Vmp, some 6 K: a short's voltage follows that, and a stuck tracker's does not
ERRATIC_TURNS = 1.7  # two turns within 45 s, or three within two minutes
STRING_SPREAD = 0.06  # healthy strings differ by so much, so one of N is not quite 1/N
DEPTH_ERROR = 0.015  # without clouds
MOST_STRINGS, MOST_FOR_SEVERAL = 8, 4  # beyond, nearly every depth would fit some number
# s for which a loss must hold still to be a broken part: a tracker or a growing shadow moves on.
STRING_TIME, SHORT_TIME = 90.0, 45.0
FAST_PATIENCE, SLOW_PATIENCE = 100.0, HOUR  # s, after which the likeliest row is taken
SHORT_PATIENCE = 2.5  # times that, for a low voltage: the modules' warming may yet tell
FAR_DEEPER = 0.15  # of the power
YOUNG = 15 * MINUTE


class Name(IntEnum):
    NONE = 0
    UNDERPERFORMANCE = 1
    STRING_FAILURE = 2
    MODULE_FAULT = 3
    STUCK_LOW = 4  # this and the following names are an MpptError
    STUCK_HIGH = 5
    HUNTING = 6
    ERRATIC = 7
    CAME_BACK = 8  # by itself, within the hour


def strings_out(depth: float, strings: int, error: float) -> int:
    """How many dead strings would make a loss of that depth; 0 if no number would."""
    if not (0 < strings <= MOST_STRINGS and depth > 0):
        return 0
    dead = int(depth * strings + 0.5)
    fits = abs(depth - dead / strings) < DEPTH_ERROR + STRING_SPREAD / strings + error
    return dead if fits and dead < strings and (dead == 1 or strings <= MOST_FOR_SEVERAL) else 0


def odds_of_short(sig: Signature, on_curve: float, error: float) -> float:
    """Above 1, a low voltage is clearly a short. Below -1, it is clearly the tracker's."""
    moved = sig.volts / sig.first_volts - 1
    warmed = (1 + moved) * sig.first_voltage / sig.voltage - 1
    # +2 if the voltage has followed the modules' temperature, and -2 if it has stayed.
    followed = 2 * clip(1 - 2 * abs(moved / warmed - 1), -1.0, 1.0)
    return (ON_CURVE - on_curve) / error + (followed if abs(warmed) > WARMED else 0.0)


def fitting_name(
    sig: Signature, on_curve: float, by_voltage: float, error: float, strings: int, dt: float
) -> tuple[Name, bool]:
    """The row that fits, and whether that is clear yet.

    `on_curve` is the power over what a healthy array gives at this voltage, and `by_voltage` the
    most that this voltage can cost. `error` is that of the depth. `strings` is their number, if
    their currents are not measured.
    """
    fast, settled = dt <= FAST_DATA, sig.weight >= FIRST_READINGS / 2
    if fast and sig.voltage_swing > SWINGING and sig.age > FAST_DATA + 2 * dt:
        return Name.HUNTING, True
    # A loss of current moves the voltage a little too, which then does not account for it.
    accounts = not sig.depth > 2 * by_voltage or sig.weight < 1
    if accounts and sig.voltage > 1 + VOLTAGE_OFF:
        return Name.STUCK_HIGH, fast or settled
    if sig.voltage < MOST_SHORTED:
        return Name.STUCK_LOW, fast or settled
    if accounts and sig.voltage < 1 - VOLTAGE_OFF:
        odds = odds_of_short(sig, on_curve, error)
        clear = sig.weight >= (1 if fast else FIRST_READINGS) and abs(odds) > 1
        if odds > 0:
            return Name.MODULE_FAULT, clear and sig.age > SHORT_TIME
        return Name.STUCK_LOW, clear
    if sig.turns > ERRATIC_TURNS:
        return Name.ERRATIC, True
    if sig.steady and strings_out(sig.depth, strings, error):
        return Name.STRING_FAILURE, settled and sig.age > STRING_TIME and error < 2 * DEPTH_ERROR
    nothing_else = strings == 0 and np.isnan(sig.voltage)  # is known, so waiting would not help
    return Name.UNDERPERFORMANCE, (settled or nothing_else) and sig.turns < 0.5


def choose_name(name: int, sure: bool, fitting: int, clear: bool, age: float, dt: float) -> int:
    """`sure` is whether the row was clear when the loss got its present name."""
    if name == Name.NONE:
        patience = FAST_PATIENCE if dt <= FAST_DATA else SLOW_PATIENCE
        slow = fitting == Name.MODULE_FAULT or (fitting == Name.STUCK_LOW and dt > FAST_DATA)
        return fitting if clear or age >= patience * (SHORT_PATIENCE if slow else 1.0) else name
    if name == Name.UNDERPERFORMANCE:
        return fitting if clear and age < YOUNG and dt <= FAST_DATA else name
    short_after_all = name == Name.STUCK_LOW and fitting == Name.MODULE_FAULT and not sure
    return fitting if short_after_all and clear else name


def is_another_fault(name: int, fitting: int, sig: Signature, deepest: float) -> bool:
    """An alert that stands must not hide a far deeper loss, unless the voltage explains both."""
    by_voltage = name > Name.STRING_FAILURE and fitting > Name.STRING_FAILURE
    deeper = sig.weight >= FIRST_READINGS and sig.depth > max(deepest, 0.0) + FAR_DEEPER
    return name != Name.NONE and deeper and not by_voltage


def name_after_repair(name: int, sig: Signature, passing: bool) -> int:
    """A loss that struck and mended by itself within the hour was no broken part."""
    if not passing or name > Name.UNDERPERFORMANCE:
        return name
    if abs(sig.voltage - 1) > VOLTAGE_OFF:
        return Name.STUCK_LOW if sig.voltage < 1 else Name.STUCK_HIGH
    return Name.CAME_BACK if np.isnan(sig.voltage) else Name.UNDERPERFORMANCE
