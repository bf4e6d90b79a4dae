"""`frame.normal`: each MPP input beside its nameplate, and beside what is expected of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pvwatch.diagnosis.basics import HOUR
from pvwatch.diagnosis.episode import State
from pvwatch.diagnosis.expectation import healthy_share, predict
from pvwatch.diagnosis.learning import models
from pvwatch.diagnosis.learning.habits import SHADED
from pvwatch.diagnosis.learning.residuals import SETTLING_DAYS
from pvwatch.diagnosis.state import FIRST, Trace
from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.normal.diagnosis import Diagnosis, slots_of
from pvwatch.engine.normal.layout import read
from pvwatch.engine.normal.limits import Limits
from pvwatch.engine.normal.strings import Peers, compare_strings
from pvwatch.physics import nameplate

LEAST_BAND = 0.02  # the scatter of five-minute means on real plants, away from any shadow


@dataclass(frozen=True)
class Conditions:
    """What explains a loss with nothing broken. Booleans over (step, tracker)."""

    comparable: Bools  # a shortfall is a loss: the light is good and known, and no excuse applies
    limited: Bools  # by its rating, a limit, or to export nothing
    stopped: Bools
    ramping: Bools  # after a stop or a limit
    snow: Bools


@dataclass(frozen=True)
class Episode:
    """The loss that pvwatch has proven, over (step, tracker). The numbers are NaN outside one."""

    suspect: Bools  # there is some evidence
    loss: Bools
    recovering: Bools
    began: Floats  # Unix time
    depth: Floats  # the share of the power that is lost
    lost_wh: Floats  # DC energy


class Normal:
    """Arrays over (step, tracker), unless said otherwise. What is not yet learned is NaN."""

    def __init__(self, diagnosis: Diagnosis, quantities: Quantities) -> None:
        self._diagnosis, self._learned = diagnosis, diagnosis.units.learned
        self._q = quantities

    @cached_property
    def nameplate(self) -> Floats:
        """The ya that the nameplate promises in this light, at this temperature."""
        gamma = self._q.rating("tracker", "gamma_pdc")
        return np.asarray(nameplate.promised_power(*self._weather, gamma))

    @property
    def expected(self) -> Floats:
        """The ya of a healthy unit now, with its usual shadows and before any limit."""
        return np.asarray(self._trace.expectation["expected"] / self._trace.expectation["as_found"])

    @property
    def uncertainty(self) -> Floats:
        """The relative standard deviation of one reading of `measured` about `expected`."""
        return np.array(self._trace.expectation["uncertainty"])

    @property
    def conditions(self) -> Conditions:
        """What explains a loss with nothing broken."""
        c = self._trace.conditions
        named = (np.array(c[name]) for name in ("limited", "stopped", "ramping", "snow"))
        return Conditions(c["comparable"] & ~c["limited"], *named)

    @property
    def episode(self) -> Episode:
        """The loss that pvwatch suspects or has proven."""
        found = self._trace.findings[..., FIRST]
        state, blank = found["state"], np.where(found["state"] >= State.LOSS, 0.0, np.nan)
        return Episode(
            suspect=state == State.SUSPECT,
            loss=state == State.LOSS,
            recovering=state == State.RECOVERING,
            began=found["began"] + blank,
            depth=found["depth"] + blank,
            lost_wh=np.maximum(found["lost"], 0.0) * self._q.rating("tracker", "p0") / HOUR + blank,
        )

    @cached_property
    def measured(self) -> Floats:
        """ya. Where DC is not measured, from the inverter's power, shared by the nameplates."""
        q, own = self._q, self._q.plan.has("tracker", "ya")
        if own.all():
            return q.get("tracker", "ya")
        by_ac = nameplate.dc_for(q.get("inverter", "yf"))
        whole = np.where(q.plan.has("inverter", "ya"), q.get("inverter", "ya"), by_ac)
        whole = q.fleet.gather(whole, "inverter", "tracker")
        promised = q.fleet.gather(self._per_inverter(self.nameplate), "inverter", "tracker")
        share = np.nan_to_num(self.nameplate / np.where(promised > 0, promised, np.nan), nan=1.0)
        return np.where(own, q.get("tracker", "ya"), whole * share)

    @cached_property
    def usual(self) -> Floats:
        """What `measured` usually is, as a share of `nameplate`."""
        weights = self._learned["reference"].T, self._learned["frozen"].T
        return np.asarray(healthy_share(*weights, *self._weather))

    @cached_property
    def band(self) -> Floats:
        """The relative standard deviation of 5-minute means about `usual`, in steady sun now."""
        least = np.hypot(LEAST_BAND, self._q.light_error)
        return np.asarray(np.hypot(least, self._habit("spread")), float)

    @cached_property
    def shade(self) -> Floats:
        """The share that has lately been lost to shade at this time of day."""
        depth = -self._habit("shift").astype(float)
        return np.where(depth >= SHADED, depth, 0.0)

    @cached_property
    def vmp_shape(self) -> Floats:
        """The voltage of the maximum power point, as a share of that at STC."""
        return np.asarray(predict(self._diagnosis.facts["vmp_terms"].T, *self._weather))

    @cached_property
    def vmp(self) -> Floats:
        """The usual DC voltage, in V."""
        return np.asarray(self.vmp_shape * predict(self._learned["voltage"].T, *self._weather))

    def power_at(self, voltage: Floats, level: str = "tracker") -> Floats:
        """P / Pmp on the one-diode curve, at V / Vmp, of each tracker or each module."""
        power = np.full(voltage.shape, np.nan)
        for curve, units in self._diagnosis.curves[level]:
            power[:, units] = curve.power_at(voltage[:, units])
        return power

    @property
    def module_size(self) -> Floats:
        """For each module, its Vmp over that of its peers, according to their module types."""
        return self._diagnosis.module_sizes

    def efficiency(self, ya: Floats) -> Floats:
        """Each inverter's usual yf / ya at that ya; both are over (step, inverter)."""
        weights = self._diagnosis.learning.conversion
        return np.asarray(
            1 - sum(w * t for w, t in zip(weights, models.load_terms(ya), strict=True))
        )

    @property
    def as_found(self) -> Floats:
        """For each tracker, the share of `nameplate` that it gave when learning began."""
        return np.array(self._learned["as_found"])

    @property
    def drift(self) -> Floats:
        """For each tracker, the small lasting loss that stands, as a share; 0 for none."""
        watched = self._learned["days"] >= SETTLING_DAYS
        return np.where(watched, self._diagnosis.units.drift["loss"], np.nan)

    @property
    def drift_began(self) -> Floats:
        """For each tracker, the Unix time from which it counts."""
        return np.array(self._diagnosis.units.drift["began"])

    @property
    def drift_lost(self) -> Floats:
        """For each tracker, the Wh that it had cost by the last midnight."""
        return np.asarray(
            self._diagnosis.units.drift["lost"] * self._q.rating("tracker", "p0") / HOUR
        )

    @property
    def accepted(self) -> Bools:
        """For each tracker, whether the operator has accepted it as it is."""
        return np.array(self._learned["accepted"])

    def output(self, share: Floats) -> Floats:
        """Each inverter's output in W without any limit, if its trackers gave that share of
        their nameplate's power. An unknown temperature is assumed."""
        promised = np.where(np.isnan(self.nameplate), self._q.get("tracker", "yr"), self.nameplate)
        return self._output_of(promised * share)

    def limited(self, output: Floats) -> Floats:
        """That output, as far as the inverter's rating and the limit now in force allow."""
        limit = np.fmin(self._limits.rating, self._limits.limit)
        return np.where(output > limit, limit, output)

    @cached_property
    def _trace(self) -> Trace:
        """Moves the diagnosis on by this block. The engine asks for it once the doubts are out."""
        readings = read(self._q, self._limits, self.measured, self._temperature, self._peers.left)
        return self._diagnosis.run(self._q, readings)

    @cached_property
    def _in_loss(self) -> Bools:
        return np.asarray(self._trace.findings["state"][..., FIRST] == State.LOSS)

    @cached_property
    def _limits(self) -> Limits:
        return Limits(self._q)

    @cached_property
    def _peers(self) -> Peers:
        return compare_strings(self._q)

    @cached_property
    def _possible(self) -> Floats:
        """Each inverter's expected output in W, without any limit."""
        return self._output_of(self.expected)

    @cached_property
    def _expected(self) -> Floats:
        return self.limited(self._possible)

    def _output_of(self, ya: Floats) -> Floats:
        q, ya = self._q, self._per_inverter(ya)
        learned = np.maximum(ya * self.efficiency(ya), 0.0)
        yf = np.where(np.isnan(learned), nameplate.ac_from(ya), learned)
        return np.where(q.is_measured("inverter", "p_ac"), yf, ya) * q.rating("inverter", "p0")

    def _habit(self, name: str) -> Any:
        """In direct light."""
        return self._diagnosis.units.habits[name][:, slots_of(self._q), 1].T

    @cached_property
    def _temperature(self) -> Floats:
        measured, has = (
            self._q.get("tracker", "temp_module"),
            self._q.plan.has("tracker", "temp_module"),
        )
        if has.all():
            return measured
        light = self._q.slow_light("tracker") / 1000
        return np.where(has, measured, nameplate.assumed_temperature(light))

    @property
    def _weather(self) -> tuple[Floats, Floats]:
        return self._q.effective_light, self._temperature

    def _per_inverter(self, ya: Floats) -> Floats:
        q = self._q
        watts = q.fleet.gather(ya * q.rating("tracker", "p0"), "tracker", "inverter")
        return watts / q.rating("inverter", "p0")
