"""`frame.normal`: each tracker beside its nameplate, and beside what was learned about it."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pvwatch.engine.normal.power import band_class
from pvwatch.engine.normal.regression import predict
from pvwatch.engine.quantities import Quantities
from pvwatch.engine.samples import Bools, Floats
from pvwatch.physics import diode, nameplate
from pvwatch.physics.normalized import corrected_reference_power

if TYPE_CHECKING:
    from pvwatch.engine.normal.learner import Learner


class Normal:
    """Arrays over (step, tracker), unless said otherwise. What is not yet learned is NaN."""

    def __init__(self, learner: "Learner", quantities: Quantities) -> None:
        self._learner = learner
        self._q = quantities

    @cached_property
    def nameplate(self) -> Floats:
        """The ya that the nameplate promises in this light, at this temperature."""
        yr = self._q.get("tracker", "yr")
        yt = corrected_reference_power(
            yr, self._temperature, self._q.rating("tracker", "gamma_pdc")
        )
        return yt * nameplate.low_light_factor(yr)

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
        share = self.nameplate / np.where(promised > 0, promised, np.nan)
        alone = q.rating("tracker", "tracker_count") == 1
        return np.where(own, q.get("tracker", "ya"), whole * np.where(alone, 1.0, share))

    @cached_property
    def usual(self) -> Floats:
        """What `measured` usually is, as a share of `nameplate`."""
        return self._learner.power.usual(self._terms)

    @cached_property
    def band(self) -> Floats:
        """The relative standard deviation of five-minute means about `usual`, in such a sky."""
        return self._learner.power.band(band_class(self._q.get("tracker", "yr"), self._q.unsteady))

    @cached_property
    def shade(self) -> Floats:
        """The share that has lately been lost to shade at this time of day."""
        return self._learner.shade.at(self._q.times[:, 0] + self._q.grid.step / 2)

    @cached_property
    def vmp_shape(self) -> Floats:
        """The voltage of the maximum power point, as a share of that at STC."""
        return np.exp(predict(self._learner.vmp_terms, self._terms))

    @cached_property
    def vmp(self) -> Floats:
        """The usual DC voltage, in V."""
        weights = np.where(self._learner.power.ready, self._learner.voltage.weights, np.nan)
        return self.vmp_shape * np.exp(predict(weights, self._terms))

    def power_at(self, voltage: Floats, level: str = "tracker") -> Floats:
        """P / Pmp on the one-diode curve, at V / Vmp, of each tracker or each module."""
        power = np.full(voltage.shape, np.nan)
        for curve, units in self._learner.curves[level]:
            power[:, units] = curve.power_at(voltage[:, units])
        return power

    @property
    def module_size(self) -> Floats:
        """For each module, its Vmp over that of its peers, according to their module types."""
        return self._learner.module_sizes

    def efficiency(self, ya: Floats) -> Floats:
        """Each inverter's usual yf / ya at that ya; both are over (step, inverter)."""
        return self._learner.efficiency_at(ya)

    @property
    def as_found(self) -> Floats:
        """For each tracker, the share of `nameplate` that it gave when learning began."""
        return self._learner.power.as_found

    @property
    def drift(self) -> Floats:
        """For each tracker, the small lasting loss that stands, as a share; 0 for none."""
        power = self._learner.power
        return np.where(power.watches_drift, power.drift.loss, np.nan)

    @property
    def drift_began(self) -> Floats:
        """For each tracker, the Unix time from which it counts."""
        return self._learner.power.drift.began

    @property
    def drift_lost(self) -> Floats:
        """For each tracker, the Wh that it had cost by the last midnight."""
        return self._learner.power.drift.lost * self._q.rating("tracker", "p0") / 3600

    @property
    def accepted(self) -> Bools:
        """For each tracker, whether the operator has accepted it as it is."""
        return self._learner.accepted

    def output(self, share: Floats) -> Floats:
        """Each inverter's output in W without any limit, if its trackers gave that share of
        their nameplate's power. An unknown temperature is assumed."""
        q = self._q
        promised = np.where(np.isnan(self.nameplate), q.get("tracker", "yr"), self.nameplate)
        ya = self._per_inverter(promised * share)
        learned = ya * self.efficiency(ya)
        yf = np.where(np.isnan(learned), nameplate.ac_from(ya), learned)
        return np.where(q.is_measured("inverter", "p_ac"), yf, ya) * q.rating("inverter", "p0")

    def limited(self, output: Floats) -> Floats:
        """That output, as far as the inverter's rating and the limit now in force allow."""
        limit = np.fmin(self._q.rating("inverter", "pac_max"), self._q.get("inverter", "p_limit"))
        return np.where(output > limit, limit, output)

    @cached_property
    def _expected(self) -> Floats:
        return self.limited(self.output(np.where(np.isnan(self.usual), 1.0, self.usual)))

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

    @cached_property
    def _terms(self) -> list[Floats]:
        return diode.conditions(self._q.get("tracker", "yr"), self._temperature)

    def _per_inverter(self, ya: Floats) -> Floats:
        q = self._q
        watts = q.fleet.gather(ya * q.rating("tracker", "p0"), "tracker", "inverter")
        return watts / q.rating("inverter", "p0")
