"""Keeps the diagnosis's state in the engine's memory, and runs it for each block and each night."""

from typing import Any

import numpy as np

from pvwatch import compiled
from pvwatch.diagnosis import expectation, neighbours, steps
from pvwatch.diagnosis.basics import DAY, SLOT, SLOTS
from pvwatch.diagnosis.conditions import excuses, sky, snow
from pvwatch.diagnosis.episode import Episode
from pvwatch.diagnosis.learning import habits, nightly
from pvwatch.diagnosis.learning.drift import Drift
from pvwatch.diagnosis.learning.residuals import SETTLING_DAYS, Day
from pvwatch.diagnosis.loss import Finding
from pvwatch.diagnosis.recent_ratio import RecentRatio, Sample
from pvwatch.diagnosis.signature import Signature
from pvwatch.diagnosis.state import InputStates, Plant, SensorStates, Trace, Trail
from pvwatch.diagnosis.voltage import RecentVoltage
from pvwatch.engine.fleet.quantities import Plan, Quantities
from pvwatch.engine.input.samples import Bools, Floats, Grid, Ints
from pvwatch.engine.normal.curves import curves, module_sizes
from pvwatch.engine.normal.layout import lay_out, solar_offsets
from pvwatch.engine.normal.learning import Learning
from pvwatch.engine.state.memory import Memory

# river takes some 2 ms for an inverter's day, so a large fleet's night is spread over many steps.
INVERTERS_A_SECOND = 20
# The state that is learned from half hours, quarter hours and days, and so holds for any step.
_FOR_ANY_STEP = tuple(
    f"diagnosis/{name}"
    for name in (
        "learned/",
        "habits/",
        "clear_sky/",
        "drift/",
        "models/",
        "conversion",
        "converted",
    )
)


class Diagnosis:
    """What is learned takes effect at each site's solar midnight, or in the steps after it."""

    def __init__(self, plan: Plan, memory: Memory, grid: Grid) -> None:
        self._plan, self._memory, self._grid = plan, memory, grid
        fleet = plan.fleet
        facts, curve_table, members, bounds = lay_out(plan)
        self.facts = facts
        self.curves = {level: curves(plan, level) for level in ("tracker", "module")}
        self.module_sizes = module_sizes(fleet)

        def records(level: str, name: str, kind: type[compiled.Record], *shape: int) -> Any:
            return memory.records(level, f"diagnosis/{name}", kind, *shape)

        of_inputs: dict[str, Any] = {
            "sky": [sky.Sky],
            "clear_sky": [sky.ClearSky],
            "learned": [expectation.Learned],
            "habits": [habits.Habit, SLOTS],
            "tallies": [habits.Tally, SLOTS],
            "tally": [habits.Tally],
            "noise": [expectation.Noise],
            "recent_voltage": [RecentVoltage],
            "expectation": [expectation.Expectation],
            "conditions": [excuses.Conditions],
            "limits": [excuses.Limits],
            "snow": [snow.Snow],
            "trail": [Trail],
            "drift": [Drift],
        }
        of_losses = {
            "levels": RecentRatio,
            "episodes": Episode,
            "signatures": Signature,
            "findings": Finding,
        }
        self.units = InputStates(
            **{name: records("tracker", name, *kind) for name, kind in of_inputs.items()},
            **{name: records("tracker", name, kind, 2) for name, kind in of_losses.items()},
        )
        self.sensors = SensorStates(
            consensus=records("sensor", "consensus", neighbours.Consensus),
            drift=records("sensor", "drift", Drift),
            **{name: records("sensor", name, kind) for name, kind in of_losses.items()},
        )
        self.learning = Learning(self.units, self.facts, memory)
        self._spoiled = memory.array("inverter", "diagnosis/spoiled", False, (SLOTS,), bool)
        self._day = memory.array("tracker", "diagnosis/day")
        self._lessons = memory.array("tracker", "diagnosis/lessons", shape=(SLOTS,))
        self._waiting = memory.array("inverter", "diagnosis/waiting", False, dtype=bool)  # to learn
        self.solar_offsets = solar_offsets(fleet)
        self._plant = Plant(
            *(facts, curve_table, members, bounds, grid.step, self.units, self.sensors),
            votes=records("inverter", "votes", neighbours.Vote),
            samples=Sample.array(len(facts) + 1),
            implied_light=np.full(len(bounds) - 1, np.nan),
            implied_by=np.zeros(len(bounds) - 1, np.int64),
            common_residuals=np.zeros(len(fleet["sensor"])),
            room=np.zeros(max(len(fleet["inverter"]), SLOTS)),
        )

    def next_turn(self, step: int) -> int:
        """The first step after this one at which there is something to learn at any site."""
        if self._waiting.any():
            return step + 1
        time = self._grid.time(step)
        seconds = (DAY - (time + self.solar_offsets) % DAY).min(initial=DAY)
        return step + int(np.ceil(seconds / self._grid.step))

    def turn_to(self, step: int) -> None:
        """Learns from the days that have ended by this step."""
        offsets = self.solar_offsets[self.facts["site"]]
        day = (self._grid.time(step) + offsets) // DAY
        ended = day > self._day
        if ended.any():
            lessons = np.full((len(ended), SLOTS), np.nan)
            days = Day.array(int(ended.sum()))
            days["input"], days["start"] = np.flatnonzero(ended), (self._day * DAY - offsets)[ended]
            compiled.call(nightly.close_day, self._plant, days, self._spoiled, lessons)
            self._lessons[:, ended] = lessons[ended].T
            self._waiting[self.facts["inverter"][ended]] = True
        self._day[:] = day
        if self._waiting.any():
            self._learn(np.flatnonzero(self._waiting)[: INVERTERS_A_SECOND * self._grid.step])

    def _learn(self, inverters: Ints) -> None:
        inputs = np.isin(self.facts["inverter"], inverters)
        self.learning.learn(inputs, np.where(inputs, self._lessons, np.nan).T, self._spoiled)
        self.units.tallies[inputs] = habits.Tally.first()
        self._spoiled[:, inverters] = self._waiting[inverters] = False

    def learn_from(self, theirs: Memory, rated_alike: Bools) -> Bools:
        """Returns the inverters that took it. Before the first step only."""
        fleet, own = self._plan.fleet, self.units.learned
        days = theirs.array("tracker", "diagnosis/learned/days", 0.0)
        free = rated_alike & (own["days"] < SETTLING_DAYS) & ~own["accepted"]
        taught = (fleet.gather(free, "tracker", "inverter", np.fmin) > 0) & (
            fleet.gather(days - own["days"], "tracker", "inverter") > 0
        )
        inputs = taught[self.facts["inverter"]]
        self._memory.take(theirs, _FOR_ANY_STEP, {"inverter": taught, "tracker": inputs})
        self.learning.rebase(inputs)
        self.units.tallies[inputs], self.units.tally[inputs] = [habits.Tally.first()] * 2
        return taught

    def run(self, q: Quantities, readings: Any) -> Trace:
        rows, inputs = readings.shape
        shapes = (
            (expectation.Expectation, inputs),
            (excuses.Conditions, inputs),
            (Finding, inputs, 2),
            (Finding, len(self.sensors.findings)),
        )
        trace = Trace(*(np.empty((rows, *shape), kind.first().dtype) for kind, *shape in shapes))
        start = float(q.grid.time(q.start))
        compiled.call(steps.diagnose, self._plant, readings, q.start, start, trace)
        return trace

    def spoil(self, q: Quantities, unsound: Bools) -> None:
        """Keeps the quarter hours from being learned in which a detector found something wrong."""
        rows, inverters = np.nonzero(unsound)
        self._spoiled[slots_of(q)[rows], inverters] = True

    def skip(self, seconds: float) -> None:
        """Time went by unseen."""
        units = self.units
        units.sky["lights"] = units.trail["ratio"] = np.nan
        units.levels["age"] += seconds
        units.recent_voltage["age"] += seconds
        units.snow["since_frost"] += seconds

    def ready(self) -> dict[str, Floats]:
        """By learner and inverter: 1 or 0, NaN where its channels are not measured."""
        fleet, has, learned = self._plan.fleet, self._plan.has, self.units.learned
        power = np.where(has("tracker", "yr"), ~np.isnan(learned["power"][:, 0]), np.nan)
        of_inputs = {
            "power": power,
            "voltage": np.where(
                has("tracker", "v_dc"), power * ~np.isnan(learned["voltage"][:, 0]), np.nan
            ),
            "drift": power * (learned["days"] >= SETTLING_DAYS),
        }
        ready = {k: fleet.gather(v, "tracker", "inverter", np.fmin) for k, v in of_inputs.items()}
        converts = ~np.isnan(self.learning.conversion[0])
        return ready | {"efficiency": np.where(has("inverter", "ls"), converts, np.nan)}


def slots_of(q: Quantities) -> Ints:
    return ((q.times[:, 0] + q.grid.step / 2) % DAY // SLOT).astype(np.int64)
