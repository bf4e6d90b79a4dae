"""Collects aggregates of sound time, and lets the learners have them at fixed instants."""

from datetime import datetime
from importlib import import_module
from math import ceil

import numpy as np

from pvwatch.config.schema import zone
from pvwatch.engine.memory import Memory
from pvwatch.engine.normal.curves import curves, module_sizes
from pvwatch.engine.normal.power import KEEP_A_DAY, PowerNormal, band_class
from pvwatch.engine.normal.regression import Regression, predict
from pvwatch.engine.normal.shade import LEAST_SHADE, Shade
from pvwatch.engine.normal.view import Normal
from pvwatch.engine.quantities import Plan, Quantities
from pvwatch.engine.samples import Bools, Floats, Grid
from pvwatch.physics import diode

AGGREGATE = 300  # s; long beside the time that a cloud takes from the sensor to the array
LEAST_YR = 0.15  # below, offsets and start-up govern
RUNNING = 0.05  # of the nameplate's power; less is a stopped inverter, not a shadow
LEAST_LOAD = 0.05  # ya

_OF_TRACKERS = ("nameplate", "measured", "yr", "temperature", "voltage", "unsteady", "sound")
_OF_INVERTERS = ("ya", "yf", "sound")


class Learner:
    """What is learned takes effect at the start of an epoch: an hour, or a day for coarse steps."""

    def __init__(self, plan: Plan, memory: Memory, grid: Grid) -> None:
        self._plan, self._memory, self._grid = plan, memory, grid
        self._steps = ceil(AGGREGATE / grid.step)  # in an aggregate
        seconds = self._steps * grid.step
        count = round((3600 if grid.step < AGGREGATE else 86400) / seconds)
        self.epoch_steps = count * self._steps
        self._trackers = memory.array("tracker", "aggregates", shape=(len(_OF_TRACKERS), count))
        self._inverters = memory.array("inverter", "aggregates", shape=(len(_OF_INVERTERS), count))

        # Neighbouring aggregates share their errors, so each counts for less than it seems to.
        noise = 0.02 * (3600 / seconds) ** 0.25
        self.power = PowerNormal(memory, noise, plan.has("tracker", "temp_module"))
        self.voltage = Regression(
            memory, "tracker", "voltage", (10.0, 0.02, 0.005, 0.02), noise / 2
        )
        self.conversion = Regression(memory, "inverter", "conversion", (0.1, 0.02, 0.05), noise / 4)
        self._conversion_seconds = memory.array("inverter", "conversion/seconds", 0.0)
        self.shade = Shade(memory, grid.step)
        self.accepted = memory.array("tracker", "accepted", False, dtype=bool)
        self._day = memory.array("tracker", "day")
        self._day_shift = _solar_offsets(plan)

        self.curves = {level: curves(plan, level) for level in ("tracker", "module")}
        self.module_sizes = module_sizes(plan.fleet)
        self.vmp_terms = np.full((4, len(self.accepted)), np.nan)
        for curve, units in self.curves["tracker"]:
            self.vmp_terms[:, units] = curve.vmp_terms[:, None]

    def ready(self) -> dict[str, Floats]:
        """By learner and inverter: 1 or 0, NaN where its channels are not measured."""
        fleet, has = self._plan.fleet, self._plan.has
        power = np.where(has("tracker", "yr"), self.power.ready, np.nan)
        voltage = np.where(
            has("tracker", "v_dc"), power * ~np.isnan(self.voltage.weights[0]), np.nan
        )
        of_trackers = {
            "power": power,
            "voltage": voltage,
            "drift": power * self.power.watches_drift,
        }
        ready = {k: fleet.gather(v, "tracker", "inverter", np.fmin) for k, v in of_trackers.items()}
        return ready | {"efficiency": np.where(has("inverter", "ls"), self._converts, np.nan)}

    def efficiency_at(self, ya: Floats) -> Floats:
        weights = np.where(self._converts, self.conversion.weights, np.nan)
        return 1 - predict(weights, _load_terms(ya))

    def turn_to(self, step: int) -> None:
        """Learns from the last epoch, if `step` lies in a later one."""
        epoch, last = step // self.epoch_steps, self._memory.facts.get("epoch")
        self._memory.facts["epoch"] = epoch
        if last is None or last == epoch:
            return
        with np.errstate(all="ignore"):
            if (self._trackers[_OF_TRACKERS.index("yr")] >= LEAST_YR).any():
                self._learn_trackers(last)
            self._learn_inverters()
            self._close_days(self._grid.time(epoch * self.epoch_steps))
        self._trackers[:] = self._inverters[:] = np.nan

    def collect(self, q: Quantities, normal: Normal, unsound: Bools) -> None:
        """`unsound` is over (step, inverter): where something was wrong, or looked it."""
        with np.errstate(all="ignore"):
            voltage = np.log(q.get("tracker", "v_dc") / normal.vmp_shape)
        # Light and power count over the same steps, and an aggregate with a hole is unsound.
        hole = 0 * (normal.nameplate + normal.measured)
        sound = (q.fleet.gather(unsound, "inverter", "tracker") == 0) & (hole == 0)
        yr, temperature = q.get("tracker", "yr"), normal._temperature
        of_trackers = (normal.nameplate + hole, normal.measured + hole, yr, temperature, voltage)
        self._aggregate(q, "tracker", self._trackers, [*of_trackers, q.unsteady, sound])
        ya, yf = q.get("inverter", "ya"), q.get("inverter", "yf")
        self._aggregate(q, "inverter", self._inverters, [ya, yf, ~unsound & ~np.isnan(ya + yf)])

    @property
    def _converts(self) -> Bools:
        return self._conversion_seconds >= 4 * 3600

    def _aggregate(
        self, q: Quantities, level: str, into: Floats, series: list[Floats | Bools]
    ) -> None:
        ends, means = q.history(level).periods("aggregates", np.stack(series), AGGREGATE)
        into[:, (q.start + ends - 1) % self.epoch_steps // self._steps] = means

    def _learn_trackers(self, epoch: int) -> None:
        # Its first use may be months away, when an upgrade may have replaced its files.
        import_module("river.drift")
        promised, measured, yr, temperature, voltage, unsteady, sound = self._trackers
        seconds = self._steps * self._grid.step
        times = self._grid.time(epoch * self.epoch_steps) + seconds * (np.arange(len(yr)) + 0.5)
        achieved = np.where(
            (yr >= LEAST_YR) & (measured > RUNNING * promised), measured / promised, np.nan
        )
        terms = diode.conditions(yr, temperature)
        # Shade is noted even where it raised an alert, or it would raise one every day.
        self.shade.note(times, 1 - achieved / self.power.usual(terms))

        achieved[~_also_the_next(sound == 1) | (self.shade.at(times) >= LEAST_SHADE)] = np.nan
        self.voltage.reset(self.power.restart_where_better(achieved))
        used = self.power.learn(terms, achieved, promised, band_class(yr, unsteady > 0.5), seconds)
        self.voltage.learn(terms, voltage, used)
        for regression in (self.power.regression, self.voltage):
            regression.promote(self.power.settling)

    def _learn_inverters(self) -> None:
        ya, yf, sound = self._inverters
        loss = 1 - yf / ya
        use = _also_the_next(sound == 1) & (ya > LEAST_LOAD) & (np.abs(loss) < 0.5)
        # Electronics have no seasons, so the curve is frozen once it has seen a month's loads.
        use &= self._conversion_seconds < 300 * 3600
        use &= ~(self.efficiency_at(ya) - (1 - loss) > 0.02)
        if use.any():
            self.conversion.learn(_load_terms(ya), loss, use)
            self.conversion.promote(use.any(axis=0))
            self._conversion_seconds += use.sum(axis=0) * self._steps * self._grid.step

    def _close_days(self, now: int) -> None:
        day = (now + self._day_shift) // 86400
        ended = day > self._day
        if ended.any():
            self.shade.close_day(ended)
            sound = self.power.close_day(ended, self._day * 86400 - self._day_shift)
            for regression in (self.power.regression, self.voltage):
                regression.discard(ended & ~sound)
                regression.promote(sound, KEEP_A_DAY)
        self._day[:] = day


def _also_the_next(sound: Bools) -> Bools:
    """A fault may have begun some time before it was seen."""
    following: Bools = np.concatenate([sound[1:], sound[-1:]])
    return sound & following


def _load_terms(ya: Floats) -> list[Floats]:
    """An inverter's relative loss has a part that is fixed, one that falls and one that rises."""
    load = np.maximum(ya, LEAST_LOAD)
    return [np.ones_like(load), 1 / load, load]


def _solar_offsets(plan: Plan) -> Floats:
    """For each tracker, the seconds by which its midnight comes before UTC's, about."""
    offsets = [
        site.longitude * 240
        if site.longitude is not None
        else -datetime(1970, 1, 1, tzinfo=zone(site.timezone)).timestamp()
        for site in plan.fleet.config.sites.values()
    ]
    return plan.fleet.gather(np.array(offsets), "site", "tracker")
