"""Learns how much of its nameplate's power each tracker usually gives, and how steadily."""

import numpy as np

from pvwatch.engine.memory import Memory
from pvwatch.engine.normal.drift import Drift
from pvwatch.engine.normal.regression import Regression, predict
from pvwatch.engine.samples import Bools, Floats, Ints

READY_AFTER = 4 * 3600.0  # s of sound samples
SETTLING_DAYS = 3  # in which all that is learned takes effect at once, and no drift is sought
READY_SAMPLES, SETTLING_SAMPLES = 24, 60  # for hourly data, which has few in a day
FREEZE_DAYS = 30  # after which a reference is frozen
GREATEST_DRIFT = 0.08  # from that reference: what seasons and soiling usually do
KEEP_A_DAY = 0.95  # so the normal follows the seasons with a memory of three weeks

# A sample further below the normal than this is shade or a fault, and is not learned.
OUTLIER, OUTLIER_SIGMAS = 0.06, 3.0
# While settling, or far below the nameplate, this much better means that the start was bad.
BETTER = 0.12
BETTER_EPOCHS = 3  # in a row; one cloudy day can flatter a sensor that is out of plane
FAR_BELOW = 0.8
STANDING_LOSS = 0.12  # through most of an epoch; another light or sky makes less of a difference
FIRST_BAND = 0.025  # the scatter of aggregates on real plants, until the unit's own is known
BAND_SAMPLES = 200
DRIFT_LEAST_YR = 0.15
DRIFT_LEAST_YIELD = 0.2 * 3600  # s; a duller day says too little
UNSTEADY_WEIGHT = 0.3  # under moving clouds, lag and clipped peaks bias a mean
BANDS = 4  # see `band_class`


def band_class(yr: Floats, unsteady: Bools) -> Ints:
    """Residuals are wider under moving clouds and in dim light, which includes a low sun."""
    return np.asarray(2 * unsteady + (yr < 0.4), np.int64)


class PowerNormal:
    """The regression's target is ln(measured / nameplate)."""

    def __init__(self, memory: Memory, noise: float, has_temperature: Bools) -> None:
        def array(name: str, fill: float = 0.0, shape: tuple[int, ...] = ()) -> Floats:
            return memory.array("tracker", f"power/{name}", fill, shape)

        self.regression = Regression(memory, "tracker", "power", (1.0, 0.03, 0.01, 0.02), noise)
        self.drift = Drift(memory, has_temperature)
        self._frozen = array("frozen", np.nan, (4,))
        self._seconds, self._days, self._start = (
            array("seconds"),
            array("days"),
            array("start", np.nan),
        )
        self._bands, self._band_samples = (
            array("bands", FIRST_BAND, (BANDS,)),
            array("n", 0, (BANDS,)),
        )
        self._better = array("better")  # epochs in a row
        self._samples = array("samples")
        self._day = array("day", 0.0, (2,))  # today's expected yield in s, and residual times it

    @property
    def ready(self) -> Bools:
        return (self._seconds >= READY_AFTER) & (self._samples >= READY_SAMPLES)

    @property
    def settling(self) -> Bools:
        return (self._days < SETTLING_DAYS) | (self._samples < SETTLING_SAMPLES)

    @property
    def as_found(self) -> Floats:
        return np.where(self.ready, self._start, np.nan)

    @property
    def watches_drift(self) -> Bools:
        return self.ready & ~self.settling

    def usual(self, terms: list[Floats]) -> Floats:
        """Measured over nameplate power; NaN until ready."""
        now = predict(np.where(self.ready, self.regression.weights, np.nan), terms)
        if not np.isnan(self._frozen[0]).all():
            frozen = predict(self._frozen, terms)
            bounded = np.fmin(np.fmax(now, frozen - GREATEST_DRIFT), frozen + GREATEST_DRIFT)
            now = np.where(np.isnan(now), np.nan, bounded)
        return np.exp(now)

    def band(self, classes: Ints) -> Floats:
        return np.take_along_axis(self._bands, classes, axis=0)

    def restart_where_better(self, achieved: Floats) -> Bools:
        """Forgets a start under shade, snow or a fault that is over. `achieved` is NaN if unfit."""
        typical = _median(achieved)
        better = typical > self._start * (1 + BETTER)
        better &= self.settling | ((self._start < FAR_BELOW) & (typical > FAR_BELOW + BETTER / 2))
        self._better[:] = np.where(np.isnan(typical), self._better, (self._better + 1) * better)
        restart = self._better >= BETTER_EPOCHS
        self._better[restart] = 0
        # Until it is ready, the start is the best that an epoch has been, lest shade be learned.
        self._start[:] = np.where(~self.ready & ~better, np.fmax(self._start, typical), self._start)
        self._start[:] = np.where(restart | np.isnan(self._start), typical, self._start)
        self.regression.reset(restart)
        self._seconds[restart] = self._days[restart] = self._samples[restart] = 0
        self._frozen[:, restart] = np.nan
        return np.asarray(restart)

    def learn(
        self, terms: list[Floats], achieved: Floats, expected: Floats, classes: Ints, seconds: float
    ) -> Bools:
        """Takes aggregates of `seconds` each, with the nameplate's ya. Returns the sound ones."""
        usual = self.usual(terms)
        residual = achieved / usual - 1
        reach = np.maximum(OUTLIER, OUTLIER_SIGMAS * self.band(classes))
        sound = np.where(self.ready, residual > -reach, achieved > self._start * (1 - BETTER))
        capped = np.fmin(achieved, usual * (1 + reach))
        self.regression.learn(terms, np.log(np.where(sound, capped, np.nan)), sound)
        self._seconds += seconds * sound.sum(axis=0)
        self._samples += sound.sum(axis=0)

        known = ~np.isnan(residual)
        size = 1.25 * np.minimum(np.abs(residual), 3 * self.band(classes))
        # A loss may wait hours for its alert, and would widen the bands until it fitted them.
        scatter = known & (sound | ~(_median(residual) < -STANDING_LOSS))
        member = scatter & (classes == np.arange(BANDS)[:, None, None])
        count = member.sum(axis=1)
        self._band_samples[:] = np.minimum(self._band_samples + count, BAND_SAMPLES)
        pull = np.where(member, size, 0.0).sum(axis=1) - count * self._bands
        self._bands += pull / (self._band_samples + 5)

        # Clipped, so that a bad hour cannot pass for a lasting loss.
        weight = np.where(known & (expected >= DRIFT_LEAST_YR), expected * usual * seconds, 0.0)
        weight *= np.where(classes >= 2, UNSTEADY_WEIGHT, 1.0)
        self._day[0] += weight.sum(axis=0)
        self._day[1] += np.nansum(weight * np.clip(residual, -reach, reach), axis=0)
        return np.asarray(sound)

    def close_day(self, units: Bools, start: Floats) -> Bools:
        """Returns the units whose day may be learned."""
        expected, deviation = self._day
        telling = units & (expected >= DRIFT_LEAST_YIELD)
        residual = deviation / np.where(telling & self.watches_drift, expected, np.nan)
        suspect = self.drift.close_day(residual, expected, start)
        self._days[telling] += 1
        self._day[:, units] = 0.0
        freeze = units & (self._days >= FREEZE_DAYS) & np.isnan(self._frozen[0])
        self._frozen[:, freeze] = self.regression.weights[:, freeze]
        return units & ~suspect


def _median(values: Floats) -> Floats:
    """Over the known samples of each unit, if there are three."""
    count = (~np.isnan(values)).sum(axis=0)
    middle = np.take_along_axis(np.sort(values, axis=0), count[None] // 2, axis=0)[0]
    return np.where(count >= 3, middle, np.nan)
