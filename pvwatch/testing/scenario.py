"""A healthy plant, the changes that a test makes to it, and the alerts that follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.durations import seconds
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Floats, Grid
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.frame import Duration, check_quantity
from pvwatch.engine.rules.settings import settings_problems
from pvwatch.errors import did_you_mean
from pvwatch.plugins.mistakes import fix_for, silent_mistakes
from pvwatch.plugins.plant import Change, Plant, unit_of

Value = ArrayLike | Callable[[Floats], ArrayLike]


@dataclass(frozen=True)
class Alert:
    """Times are seconds from the scenario's start. `unit` is like "inv1", "inv1/s2" or "poa"."""

    name: str
    unit: str
    severity: str
    since: int
    fired: int
    resolved: int | None
    summary: str
    lost_energy_wh: float | None


class Scenario:
    """The sensor `poa`, inverters `inv1`…, their strings `s1`… and their modules `m1`….

    A change carries on to what depends on it: less light gives cooler modules and less power.
    `extra_channels` gives the healthy value of each extra channel, which the inverters carry.
    `equipped` adds single-axis mounts, idle batteries, and `poa_rear`, `dhi` and `dni`.
    """

    def __init__(
        self,
        duration: Duration = "30m",
        *,
        start: str = "2025-06-21T11:00",
        step: Duration = "1s",
        inverters: int = 3,
        strings: int = 2,
        modules: int = 0,
        extra_channels: Mapping[str, float] | None = None,
        equipped: bool = False,
    ) -> None:
        if seconds(step) < 1 or seconds(step) % 1 or min(inverters, strings) < 1:
            raise ValueError("A scenario takes whole seconds as its step, an inverter and a string")
        grid, begins = Grid(int(seconds(step))), datetime.fromisoformat(start)
        first = int(begins.replace(tzinfo=begins.tzinfo or UTC).timestamp()) // grid.step
        extra = dict(extra_channels or {})
        self._plant = Plant(
            grid.time(first),
            seconds(duration),
            grid,
            inverters,
            strings,
            modules,
            extra,
            equipped=equipped,
        )

    def set(
        self,
        channel: str,
        value: Value | None,
        *,
        at: Duration = 0,
        until: Duration | None = None,
        unit: str | None = None,
        only_reading: bool = False,
    ) -> Self:
        """`value` is a number, a status word, None for unknown, or a function of the seconds.

        The seconds count from `at`. With `only_reading`, the instrument errs and nothing follows.
        """
        if isinstance(value, str):
            if value not in STATUS_WORDS:
                raise ValueError(f"No status is '{value}'. Use one of {', '.join(STATUS_WORDS)}")
            value = STATUS_WORDS.index(value)
        given = np.nan if value is None else value
        return self._change(
            channel,
            at,
            until,
            unit,
            only_reading,
            lambda _, t: given(t) if callable(given) else given,
        )

    def scale(
        self,
        channel: str,
        factor: float,
        *,
        at: Duration = 0,
        until: Duration | None = None,
        unit: str | None = None,
        only_reading: bool = False,
    ) -> Self:
        return self._change(channel, at, until, unit, only_reading, lambda old, _: old * factor)

    def ramp(
        self,
        channel: str,
        to: float,
        *,
        at: Duration = 0,
        over: Duration,
        until: Duration | None = None,
        unit: str | None = None,
        only_reading: bool = False,
    ) -> Self:
        """Moves the channel steadily to a value, where it stays."""
        span = max(seconds(over), 1.0)
        return self._change(
            channel,
            at,
            until,
            unit,
            only_reading,
            lambda old, t: old + (to - old) * np.fmin(t / span, 1),
        )

    def run(self, *rules: Rule, **options: Any) -> list[Alert]:
        """The alerts of these rules, in order of firing. Raises what a rule raises.

        `options` are the first rule's, as under `detectors:` in a config.
        """
        __tracebackhide__ = True
        if not rules or not all(isinstance(rule, Rule) for rule in rules):
            raise TypeError("run() takes one or more rules, made with @rule")
        config = self._plant.config({rules[0].name: options})
        for problem in settings_problems(config, rules):
            raise ValueError(f"{problem.path[-1]}: {problem.message}")
        require_running(rules[0], self._plant)
        engine = Engine(config, rules, self._plant.grid, records=False)
        for failure in engine.process(self._plant.samples()).errors:
            raise with_fix(failure.error)
        zero = self._plant.start
        return [
            Alert(
                alert.name,
                unit_of(alert.labels),
                alert.severity,
                alert.since - zero,
                alert.fired - zero,
                None if alert.resolved is None else alert.resolved - zero,
                alert.summary,
                alert.lost_energy_wh,
            )
            for alert in sorted(engine.checkpoint().alerts, key=lambda alert: alert.fired)
        ]

    def _change(
        self,
        channel: str,
        at: Duration,
        until: Duration | None,
        unit: str | None,
        only_reading: bool,
        new: Callable[[Floats, Floats], ArrayLike],
    ) -> Self:
        having = [where for where, name in self._plant.sources if name == channel]
        if not having:
            hint = did_you_mean(channel, (name for _, name in self._plant.sources))
            hint = hint or f' Add one of your own with extra_channels={{"{channel}": 1.0}}.'
            raise ValueError(f"The scenario has no channel '{channel}'.{hint}")
        if unit is not None and unit not in having:
            raise ValueError(f"'{unit}' has no {channel}. These have: {', '.join(having)}")
        begin, end = seconds(at), np.inf if until is None else seconds(until)
        if begin > self._plant.seconds[-1] or end <= begin:
            raise ValueError(f"A change at {at} must come before `until` and the scenario's end")
        highest = [where for where in having if where.count("/") == having[0].count("/")]
        units = tuple(highest) if unit is None else (unit,)
        self._plant.changes.append(Change(channel, units, begin, end, only_reading, new))
        return self


def with_fix(error: BaseException) -> BaseException:
    if fix := fix_for(error):
        error.add_note(fix)
    return error


def require_running(rule: Rule, plant: Plant) -> None:
    """Fails if the rule cannot run here, or `assert scenario.run(rule) == []` would always pass."""
    __tracebackhide__ = True
    for mistake in silent_mistakes(rule):
        raise ValueError(f"{rule.name}: {mistake}")
    engine, check = Engine(plant.config(), [rule], plant.grid), rule.checks[0]
    for name in (*check.needs, *check.has):
        check_quantity(engine.fleet, check.level, name)
    if rule.name not in engine.running():
        raise ValueError(
            f"{rule.name} judges no {check.level} of this scenario. It needs "
            f"{', '.join((*check.needs, *check.has)) or 'one'}: see the scenario's arguments."
        )
