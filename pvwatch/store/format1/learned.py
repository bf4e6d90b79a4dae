"""Takes over what format 1 had learned. Its models have the same terms and targets as today's."""

from collections.abc import Mapping

import numpy as np

from pvwatch.diagnosis.basics import HOUR, SLOTS
from pvwatch.diagnosis.expectation import FAR_BELOW, Learned
from pvwatch.diagnosis.learning.drift import Drift
from pvwatch.diagnosis.learning.habits import DEEPEST, Habit
from pvwatch.engine.input.samples import Array
from pvwatch.store.format1.records import Records

CONVERSION_READY = 4 * HOUR  # of samples, before which format 1 did not use an inverter's curve
SHADE_DAYS = 2.0  # on which format 1 had to see a shadow
DIRECT = 1  # a habit's place for direct light


def convert_learned(old: Mapping[str, Array], new: Records) -> None:
    _convert_models(old, new)
    _convert_drift(old, new)
    _convert_shade(old, new)


def _convert_models(old: Mapping[str, Array], new: Records) -> None:
    """Only the weights are needed: a river model that is not saved is learned from them."""
    learned = new.of("tracker", "diagnosis/learned", Learned)
    learned["power"] = learned["reference"] = old["tracker:power/weights"].T
    learned["frozen"] = old["tracker:power/frozen"].T
    learned["voltage"] = old["tracker:voltage/weights"].T
    known = ~np.isnan(learned["power"][:, 0])
    learned["days"] = known * np.maximum(old["tracker:power/days"], 1.0)
    learned["brightest"] = known * 1.0  # format 1 trusted a model in any light
    learned["held"] = old["tracker:drift/sum"] > 0
    learned["accepted"] = old["tracker:accepted"]
    # A poor start may have been only shade. Unless an open alert confirms it, it is measured anew.
    start = old["tracker:power/start"]
    learned["as_found"] = np.where(start >= FAR_BELOW, start, np.nan)

    seconds = old["inverter:conversion/seconds"]
    ready = seconds >= CONVERSION_READY
    weights = np.where(ready, old["inverter:conversion/weights"], np.nan)
    new.plain["inverter:diagnosis/conversion"] = weights
    new.plain["inverter:diagnosis/converted"] = ready * seconds / (HOUR / 2)


def _convert_drift(old: Mapping[str, Array], new: Records) -> None:
    drift = new.of("tracker", "diagnosis/drift", Drift)
    for name in ("scatter", "days", "good_days", "loss", "began", "expected", "lost"):
        drift[name] = old[f"tracker:drift/{name}"]
    drift["total"] = old["tracker:drift/sum"]
    drift["waiting_days"], drift["waiting_sizes"] = old["tracker:drift/waiting"]
    drift["unlearned"] = drift["loss"]  # format 1 never learned from a day that fell short


def _convert_shade(old: Mapping[str, Array], new: Records) -> None:
    """Format 1 kept the deepest loss around each quarter hour, so the true one may be far less."""
    habits, depth = (
        new.of("tracker", "diagnosis/habits", Habit, SLOTS),
        old["tracker:shade/twice"].T,
    )
    habits["shift"][..., DIRECT] = np.maximum(-depth, DEEPEST)
    habits["spread"][..., DIRECT] = depth
    habits["variance"][..., DIRECT] = (depth / 2) ** 2
    habits["days"][..., DIRECT] = SHADE_DAYS * (depth > 0)
