"""What may hold an inverter below the power of its array: ratings, limits, grid and battery."""

from functools import cached_property

import numpy as np

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.diagnosis.basics import DAY
from pvwatch.diagnosis.conditions.excuses import NO_OUTPUT
from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Array, Bools, Floats

# Grid codes lower the power from 50.2 Hz (EN 50549-1) or 60.036 Hz (IEEE 1547), where it takes a
# few per cent only from about the same 0.2 Hz.
NOMINAL_FREQUENCIES, OVERFREQUENCY = (50.0, 60.0), (0.2, 5.0)  # Hz, and Hz above them
# They lower it from 110 % of the nominal voltage, and disconnect by 117 %.
NOMINAL_VOLTAGES, OVERVOLTAGE = (120.0, 230.0, 277.0, 400.0, 480.0), (1.10, 1.17)
FULL = 90.0  # per cent of charge, from which a battery takes less and less
CHARGE_LIMIT = 0.8  # of the day's highest charging power, from which it may take no more
TRICKLE = 0.01  # of P0; less may be the inverter's own consumption
INPUT_COUNTS = (1, 2, 4, 6, 8)  # that micro-inverters are built with
OVER_SHARE = 1.12  # an input's DC power exceeds its share of an AC limit by no more


class Limits:
    """Arrays over (step, inverter)."""

    def __init__(self, q: Quantities) -> None:
        self._q = q
        self._p0, self._output = q.rating("inverter", "p0"), q.get("inverter", "output")

    @cached_property
    def charging(self) -> Floats:
        """W that go into the battery, and so pass by the AC limits; 0 without one."""
        return np.asarray(np.fmax(-self._q.get("inverter", "p_battery"), 0.0))

    @cached_property
    def rating(self) -> Floats:
        return self._q.ac_rating + self.charging

    @cached_property
    def limit(self) -> Floats:
        return self._q.get("inverter", "p_limit") + self.charging

    @cached_property
    def by_status(self) -> Bools:
        return np.asarray(self._q.get("inverter", "status") == STATUS_WORDS.index("curtailed"))

    @cached_property
    def by_frequency(self) -> Bools:
        above = self._q.get("inverter", "f_ac")[..., None] - NOMINAL_FREQUENCIES
        return np.asarray(((above > OVERFREQUENCY[0]) & (above < OVERFREQUENCY[1])).any(axis=-1))

    @cached_property
    def by_voltage(self) -> Bools:
        """An inverter that a high voltage has stopped altogether has tripped."""
        if not self._q.plan.has("inverter", "v_ac").any():
            return np.zeros(self._output.shape, bool)
        share = self._q.get("inverter", "v_ac")[..., None] / NOMINAL_VOLTAGES
        high = ((share >= OVERVOLTAGE[0]) & (share < OVERVOLTAGE[1])).any(axis=-1)
        return np.asarray(high & (self._output > NO_OUTPUT * self._p0))

    @cached_property
    def by_battery(self) -> Bools:
        """While the array still feeds something. Without that, it may as well have tripped."""
        return np.asarray(self._battery_is_full & (self._output > TRICKLE * self._p0))

    @cached_property
    def _battery_is_full(self) -> Bools:
        """Nothing may be exported, and the battery can take no more."""
        q = self._q
        hybrid = q.plan.has("inverter", "p_battery") & (q.rating("inverter", "zero_export") > 0)
        if not hybrid.any():
            return np.zeros(self._output.shape, bool)
        highest = q.windows("inverter").max("charging", self.charging, DAY)
        takes_more = (q.get("inverter", "soc") < FULL) & (self.charging < CHARGE_LIMIT * highest)
        # A load that the array does not even half cover leaves nothing to throttle.
        drained = q.get("inverter", "p_battery") > np.maximum(self._output, TRICKLE * self._p0)
        return np.asarray(hybrid & ~takes_more & ~drained)

    @cached_property
    def held_back(self) -> Bools:
        """It may be throttled, though it reports no limit."""
        return self.by_frequency | self.by_voltage | self.by_battery

    @cached_property
    def unsignalled(self) -> Bools:
        """It exports nothing, and nothing tells when it throttles."""
        q = self._q
        silent = np.isnan(self.limit) & np.isnan(q.get("inverter", "status"))
        exports_nothing = q.rating("inverter", "zero_export") > 0
        idle = self._battery_is_full & ~self.by_battery
        return np.where(q.plan.has("inverter", "p_battery"), idle, exports_nothing & silent)

    def of_inputs(self) -> dict[str, Floats]:
        """These fields of each MPP input's `Reading`."""
        q, p0 = self._q, self._p0
        shares = {"output": self._output / p0, "rating": self.rating / p0, "limit": self.limit / p0}
        whole: dict[str, Array] = {
            **shares,
            "said_curtailed": self.by_status,
            "held_back": self.held_back,
            "unsignalled": self.unsignalled,
        }
        found = {name: q.fleet.gather(own, "inverter", "tracker") for name, own in whole.items()}
        split = (q.rating("tracker", "limit_per_input") > 0) & q.plan.has("tracker", "ya")
        if split.any():
            part = q.fleet.gather(p0 / self._input_count(), "inverter", "tracker")
            own = {"output": q.get("tracker", "ya")} | {
                name: found[name] * part / q.rating("tracker", "p0") for name in ("rating", "limit")
            }
            found |= {name: np.where(split, own[name], found[name]) for name in shares}
        return found

    def _input_count(self) -> Floats:
        """Unused inputs take their share of a limit too, and need not be in the config.

        So the count is the greatest whose share the strongest input does not exceed.
        """
        q = self._q
        strongest = q.fleet.gather(q.get("tracker", "p_dc"), "tracker", "inverter", np.fmax)
        room = OVER_SHARE * np.fmin(self.rating, self.limit)
        count = q.rating("inverter", "tracker_count") + np.zeros(strongest.shape)
        for built in INPUT_COUNTS:
            count = np.where((built > count) & (strongest * built <= room), built, count)
        return count
