"""Runs a rule that is a class: an instance for each unit, asked once a period, and saved."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pvwatch.engine.fleet import other_units
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.rules.api import Check, Verdict, verdict
from pvwatch.engine.rules.containment import Contained
from pvwatch.engine.rules.frame import Frame, UnknownQuantity
from pvwatch.engine.state import instance_json
from pvwatch.engine.state.memory import Memory

MIN_COVERAGE = 0.5  # of a period's steps; the mean of fewer says little about the whole
# Bytes of one unit's JSON: several times a forest of river's, and each commit writes all of it.
MAX_STATE = 10_000_000

Options = dict[str, Any]


class Overgrown(Exception):
    """An instance holds too much to be saved."""


class Now:
    """One unit in one period: the means of the rule's `needs` and `has`, and `time`, its end."""

    def __init__(self, values: dict[str, float], prefix: str = "") -> None:
        self._values, self._prefix = values, prefix

    def other_unit(self, name: str) -> "Now":
        return Now(self._values, f"{other_units.prefix(name)}.")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("parent", "sensor") and not self._prefix:
            return Now(self._values, f"{name}.")
        if name in ("mean", "min", "max", "ago", "siblings"):
            raise UnknownQuantity(
                f"`now` has no {name}(): it holds one unit's means over `every`. Keep earlier "
                "values in `self`, or write the rule as a function."
            )
        if (name := self._prefix + name) not in self._values:
            raise UnknownQuantity(f"The rule reads '{name}'. Add it to `needs`, or to `has`.")
        return self._values[name]


class Instances:
    def __init__(self, key: str, check: Check, addresses: list[str], memory: Memory) -> None:
        self._key, self._check, self._addresses = key, check, addresses
        self._home = check.judge.__module__
        kept = memory.facts.setdefault("instances", {}).setdefault(key, {})
        self._saved: dict[str, str] = kept.setdefault("units", {})  # JSON, by address
        self._evidence: list[str] = kept.setdefault("evidence", [])
        # `accept`, or a new rating, clears the flag, and with it what the unit has learned.
        self._begun = memory.array(check.level, f"{key}/begun", False, dtype=bool)
        self._live: dict[int, Any] = {}
        self._as_new: dict[int, dict[str, str]] = {}
        self._unsaved: set[int] = set()

    def judge(
        self,
        frame: Frame,
        options: Callable[[int], Options],
        units: Bools,
        gate: Bools,
        unsound: Bools,
        fail: Callable[[BaseException], None],
    ) -> Verdict:
        """Each period's answer stands from its last step until the next one's."""
        names = (*self._check.needs, *self._check.has)
        inputs = [np.where(gate, getattr(frame, name), np.nan) for name in names]
        ends, (covered, spoiled, *means) = frame._periods(
            [gate, unsound, *inputs], self._check.every
        )
        faulty, ended = np.full(frame.shape, np.nan), np.zeros(frame.shape, bool)
        ended[ends - 1] = True
        evidence: dict[str, Floats] = {}
        for period, unit in np.argwhere((covered >= MIN_COVERAGE) & units).tolist():
            row = ends[period] - 1
            values = {
                name: mean[period, unit].item() for name, mean in zip(names, means, strict=True)
            }
            now = Now(values | {"time": frame.time[row, 0].item() + frame.step})
            with Contained(fail):  # one unit's failure must not stop the others
                answer, said = self._ask(unit, options(unit), now, not spoiled[period, unit], fail)
                faulty[row, unit] = answer
                for name, value in said.items():
                    if name not in evidence:
                        evidence[name] = np.full(frame.shape, np.nan)
                    evidence[name][row, unit] = value
        self._evidence += [name for name in evidence if name not in self._evidence]
        held = frame._held("faulty", faulty, ended)
        quoted = {
            n: frame._held(f"said/{n}", evidence.get(n, np.nan), ended) for n in self._evidence
        }
        return Verdict(held > 0, ~np.isnan(held), 0.0, False, None, 0.0, dict(quoted))

    @property
    def has_news(self) -> bool:
        return bool(self._unsaved)

    def save(self, fail: Callable[[BaseException], None]) -> None:
        """Writes to the memory what differs from a new instance, so that new options apply."""
        for unit in self._unsaved:
            with Contained(fail):
                attributes = vars(self._live[unit])
                described = self._describe(attributes)
                changed = (n for n in attributes if described[n] != self._as_new[unit].get(n))
                text = instance_json.dumps({name: attributes[name] for name in changed}, self._home)
                if len(text) > MAX_STATE:
                    largest = max(described, key=lambda name: len(described[name]))
                    raise Overgrown(
                        f"its state has grown beyond {MAX_STATE / 1e6:g} MB for one unit. "
                        f"Keep less in self.{largest}, as with deque(maxlen=1000)"
                    )
                self._saved[self._addresses[unit]] = text
        self._unsaved.clear()

    def _ask(
        self,
        unit: int,
        options: Options,
        now: Now,
        sound: bool,
        fail: Callable[[BaseException], None],
    ) -> tuple[float, dict[str, float]]:
        """1 for faulty, 0 for healthy or NaN, and the evidence."""
        instance = self._instance(unit, options, fail)
        self._unsaved.add(unit)
        answer = instance.judge(now)
        if not isinstance(answer, Verdict):
            answer = verdict(answer is not None and answer, answer is not None)
        if not isinstance(answer.faulty, bool | np.bool_):
            raise TypeError(f"judge() must return True, False or None, not {answer.faulty!r}")
        faulty = float(answer.faulty) if answer.known else np.nan
        if sound and faulty != 1 and hasattr(instance, "learn"):
            instance.learn(now)
        return faulty, {name: float(np.asarray(value)) for name, value in answer.evidence.items()}

    def _instance(self, unit: int, options: Options, fail: Callable[[BaseException], None]) -> Any:
        if not self._begun[unit]:
            self._live.pop(unit, None)
            self._saved.pop(self._addresses[unit], None)
            self._unsaved.discard(unit)
            self._begun[unit] = True
        if unit not in self._live:
            instance: Any = self._check.judge(**options)
            self._as_new[unit] = self._describe(instance.__dict__)
            self._live[unit] = instance

            def start_anew(error: BaseException) -> None:
                error.add_note("What the rule had saved no longer fits it. It starts anew.")
                fail(error)

            with Contained(start_anew):
                if saved := self._saved.get(self._addresses[unit]):
                    instance.__dict__.update(instance_json.loads(saved, self._home))
        return self._live[unit]

    def _describe(self, attributes: dict[str, Any]) -> dict[str, str]:
        described = {}
        for name, value in attributes.items():
            try:
                described[name] = instance_json.dumps({name: value}, self._home)
            except instance_json.Unsaveable as error:
                raise instance_json.Unsaveable(
                    f"self.{name} cannot be saved, since it holds {error}. Keep numbers, text, "
                    "containers, arrays and river models there, and the rest outside the class."
                ) from None
        return described
