"""Teaches each unit's river models the day's half hours, and saves the models with the state."""

import warnings
import zlib
from typing import Any

import numpy as np

from pvwatch.diagnosis.basics import SLOTS
from pvwatch.diagnosis.learning import models
from pvwatch.diagnosis.recent_ratio import RecentRatio
from pvwatch.diagnosis.state import FIRST, InputStates
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.state import instance_json
from pvwatch.engine.state.memory import Memory
from pvwatch.physics import diode

LEAST_HALF_HOURS = 3  # in a day, for it to be learned
FREEZE_DAYS = 30  # after which the power model's reference is frozen
CONVERSION_HALF_HOURS = 600  # a month's loads; electronics have no seasons, so no more is learned
# Until it is known, half hours are taken to scatter by so much about an inverter's curve, with the
# weight of so many.
FIRST_SPREAD, FIRST_HALF_HOURS = 0.016, 10.0
MODEL_BYTES = 1024  # room for a compressed model, which takes about 700


class Shelf:
    """One kind of model, for the units of a level. `weights` is over (unit, term)."""

    def __init__(
        self, memory: Memory, level: str, name: str, kind: models.Kind, weights: Floats
    ) -> None:
        self._kind, self._weights = kind, weights
        self._saved = memory.array(level, f"diagnosis/models/{name}", 0, (MODEL_BYTES,), np.uint8)
        self._models: dict[int, Any] = {}
        self._unsaved: set[int] = set()

    def teach(self, unit: int, terms: Floats, targets: Floats) -> None:
        # One NaN would leave the model NaN for good.
        usable = np.isfinite(targets) & np.isfinite(terms).all(axis=1)
        if usable.sum() < LEAST_HALF_HOURS:
            return
        before = self._weights[unit]
        if np.isnan(before[0]):  # it is new, or was made to forget
            self._models[unit] = models.new_model(self._kind, before)
        elif unit not in self._models:
            self._models[unit] = self._load(unit)
        weights = models.teach(self._models[unit], self._kind, terms[usable], targets[usable])
        if np.isfinite(weights).all():
            self._weights[unit] = weights
        else:  # river's smoothing underflows after decades
            self._models[unit] = models.new_model(self._kind, before)
        self._unsaved.add(unit)

    def save(self) -> None:
        for unit in self._unsaved:
            packed = zlib.compress(
                instance_json.dumps({"model": self._models[unit]}, "river").encode()
            )
            self._saved[:, unit] = np.frombuffer(packed[:MODEL_BYTES].ljust(MODEL_BYTES), np.uint8)
        self._unsaved.clear()

    def _load(self, unit: int) -> Any:
        """A model that no longer works, as after river's upgrade, is learned from its weights."""
        weights = self._weights[unit]
        try:
            text = zlib.decompressobj().decompress(self._saved[:, unit].tobytes()).decode()
            with warnings.catch_warnings(action="ignore"):  # The check below decides.
                model = instance_json.loads(text, "river")["model"]
            if np.allclose(models.weights_of(model, self._kind), weights):
                return model
        except Exception:  # whatever another version of river makes of the saved attributes
            pass
        return models.new_model(self._kind, weights)


class Learning:
    def __init__(self, units: InputStates, facts: Any, memory: Memory) -> None:
        self._units, self._inverter_of = units, facts["inverter"]
        self.conversion = memory.array("inverter", "diagnosis/conversion", shape=(3,))
        self.converted = memory.array("inverter", "diagnosis/converted", 0.0)  # half hours
        self._squares = memory.array(
            "inverter", "diagnosis/conversion_squares", FIRST_HALF_HOURS * FIRST_SPREAD**2
        )
        self._count = memory.array("inverter", "diagnosis/conversion_count", FIRST_HALF_HOURS)
        self._power = Shelf(memory, "tracker", "power", models.POWER, units.learned["power"])
        self._voltage = Shelf(
            memory, "tracker", "voltage", models.VOLTAGE, units.learned["voltage"]
        )
        self._conversion = Shelf(
            memory, "inverter", "conversion", models.CONVERSION, self.conversion.T
        )

    def learn(self, ended: Bools, lessons: Floats, spoiled: Bools) -> None:
        """`lessons` is as `close_day` sets it."""
        with np.errstate(all="ignore"):
            self._learn_inputs(lessons)
            inverters, first_inputs = np.unique(self._inverter_of, return_index=True)
            due = ended[first_inputs] & (self.converted[inverters] < CONVERSION_HALF_HOURS)
            for inverter, unit in zip(inverters[due], first_inputs[due], strict=True):
                self._learn_conversion(inverter, self._units.tallies[unit], ~spoiled[:, inverter])

    @property
    def conversion_spread(self) -> Floats:
        """The standard deviation of each inverter's half hours about its curve."""
        return np.sqrt(self._squares / self._count)

    def rebase(self, inputs: Bools) -> None:
        """Forgets the recent ratios of the MPP inputs that have a wholly new model."""
        self._units.episodes["reference"][inputs, FIRST] = 1.0
        self._units.levels[inputs] = RecentRatio.first()
        self._units.trail["ratio"][inputs] = np.nan

    def save(self) -> None:
        for shelf in (self._power, self._voltage, self._conversion):
            shelf.save()

    def _learn_inputs(self, lessons: Floats) -> None:
        tallies, learned, fit = self._units.tallies, self._units.learned, ~np.isnan(lessons)
        count, light, heat, power, volts = (
            _by_half_hour(tallies[name], fit)
            for name in ("count", "light", "temperature", "power", "voltage")
        )
        terms = np.stack(diode.conditions(light / count, heat / count), axis=-1)
        share = np.log(power / _by_half_hour(tallies["nameplate"] * lessons, fit))
        voltage = np.log(volts / count)
        taught = np.isfinite(share).sum(axis=1) >= LEAST_HALF_HOURS
        for unit in np.flatnonzero(taught).tolist():
            self._power.teach(unit, terms[unit], share[unit])
            self._voltage.teach(unit, terms[unit], voltage[unit])
        # Ratios are to the nameplate until the first lesson, and to the model from then on.
        self.rebase(taught & (learned["days"] == 0))
        learned["days"] += taught
        brightest = np.where(np.isfinite(share) & taught[:, None], light / count, 0.0).max(axis=1)
        learned["brightest"] = np.maximum(learned["brightest"], brightest)
        learned["reference"][~learned["held"]] = learned["power"][~learned["held"]]
        freeze = (learned["days"] >= FREEZE_DAYS) & np.isnan(learned["frozen"][:, 0])
        learned["frozen"][freeze] = learned["reference"][freeze]

    def _learn_conversion(self, inverter: int, tallies: Any, fit: Bools) -> None:
        count, dc, ac = (
            _by_half_hour(tallies[n], fit) for n in ("converted", "inverter_dc", "inverter_ac")
        )
        terms, loss = np.stack(models.load_terms(dc / count), 1, dtype=float), 1 - ac / dc
        usable = dc / count > models.LEAST_LOAD
        self._conversion.teach(inverter, terms[usable], loss[usable])
        self.converted[inverter] += usable.sum()
        errors = (loss - terms @ self.conversion[:, inverter])[dc / count > models.JUDGED_LOAD]
        self._squares[inverter] += np.nansum(errors**2)
        self._count[inverter] += np.isfinite(errors).sum()


def _by_half_hour(values: Floats, fit: Bools) -> Floats:
    pairs = np.where(fit, values, 0.0).reshape(*fit.shape[:-1], SLOTS // 2, 2)
    return np.asarray(pairs.sum(axis=-1))
