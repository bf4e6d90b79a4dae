"""What an inverter's status word shows, for its alerts and for its availability."""

from functools import reduce
from operator import or_

import numpy as np

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.diagnosis.basics import DAY, HOUR, MINUTE
from pvwatch.diagnosis.conditions.excuses import NO_OUTPUT
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.frame import Frame
from pvwatch.engine.rules.stepping import last_known

JUST_RAN = 6 * MINUTE  # a slow device's interval; at dusk, output takes longer to fade away
ENOUGH_LIGHT = 0.2  # suns, in which the last inverter has woken
ENOUGH_OUTPUT = 0.15  # of P0, which a neighbour gives in that light
HIGH_SUN = 15.0  # degrees, from which even a dull sky wakes an inverter
ABOUT_NOON = 2 * HOUR  # to either side, it is day also in winter and at the edge of a time zone


def says(frame: Frame, *words: str) -> Bools:
    return np.asarray(reduce(or_, (frame.status == STATUS_WORDS.index(word) for word in words)))


def out_by_fault(inverter: Frame) -> Bools:
    """Where the status is `fault`, no output belies it, and there is light to work with.

    Some inverters call the lack of DC power a fault, every night. Ask through `frame.shared`.
    """
    if not inverter.has("status").any():
        return np.zeros(inverter.shape, bool)
    fault, share = says(inverter, "fault"), inverter.output / inverter.p0
    # A power that is still held from before the fault says nothing against it.
    heard = np.where(fault, np.where(inverter.fresh, share, np.nan), 0.0)
    since_fault, _ = last_known(inverter, "status/output", heard)
    belied = (since_fault > NO_OUTPUT) & (share > NO_OUTPUT)
    _, idle = last_known(inverter, "status/ran", np.where(share > NO_OUTPUT, 1.0, np.nan))
    return np.asarray(fault & ~belied & ((idle <= JUST_RAN) | _could_run(inverter)))


def works(inverter: Frame) -> Bools:
    """By its output, which needs no light to compare with. If that is not measured, by its word."""
    by_output = inverter.output > NO_OUTPUT * inverter.p0
    return np.where(inverter.has("output"), by_output, says(inverter, "producing", "curtailed"))


def best_at_site(inverter: Frame) -> Floats:
    """The greatest share of its P0 that an inverter of the same site gives."""
    best = inverter.at("site").gather("inverter", inverter.output / inverter.p0, "max")
    return inverter.gather("site", best)


def _could_run(inverter: Frame) -> Bools:
    """By its sensor; without one, by its neighbours, the sun, or else the time of day."""
    offset = inverter.gather("site", inverter.normal._diagnosis.solar_offsets)
    midday = np.abs((inverter.time + offset) % DAY - DAY / 2) <= ABOUT_NOON
    day = np.where(inverter.has("latitude"), inverter.sun_elevation > HIGH_SUN, midday)
    light = inverter.poa_global / 1000
    unmeasured = day | (best_at_site(inverter) > ENOUGH_OUTPUT)
    return np.where(np.isnan(light), unmeasured, light >= ENOUGH_LIGHT)
