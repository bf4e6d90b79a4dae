"""The plug-in interface: `@rule` declares a detector, `verdict` is its answer."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from pvwatch.durations import seconds
from pvwatch.engine.rules.declaration import (
    check_arguments,
    check_exports,
    check_judge,
    check_options,
)
from pvwatch.engine.rules.frame import Duration, Frame
from pvwatch.engine.state.revision import revision_of

Judge = Callable[..., Any]
Summary = str | Callable[[Mapping[str, Any]], str]

BUILT_IN_SOURCE = "built-in"

# While a plug-in's file is run, the rules that it declares: a later one may hide an earlier.
declared: ContextVar[list["Rule"] | None] = ContextVar("declared", default=None)


@dataclass(frozen=True)
class Verdict:
    faulty: ArrayLike
    known: ArrayLike
    began: ArrayLike
    anew: ArrayLike
    lost_power: ArrayLike | None
    lost_before: ArrayLike
    evidence: dict[str, ArrayLike]


def verdict(
    faulty: ArrayLike,
    known: ArrayLike = True,
    *,
    began: ArrayLike = 0.0,
    anew: ArrayLike = False,
    lost_power: ArrayLike | None = None,
    lost_before: ArrayLike = 0.0,
    **evidence: ArrayLike,
) -> Verdict:
    """Faulty or healthy where `known`, else "cannot tell". The summary may quote the evidence.

    began: for evidence that takes time to gather, how many seconds before the step the fault
        began. It dates the alert's `since`.
    anew: the fault came, at `began`, on top of whatever stood before. No standing alert hides it.
    lost_power: the W that each inverter is losing, over (step, inverter), where the rule knows
        better than `p_expected` minus the output.
    lost_before: the Wh that the unit has lost since `began`.
    """
    return Verdict(faulty, known, began, anew, lost_power, lost_before, evidence)


# The answer of a built-in detector that is idle; see `detectors.findings.is_idle`.
IDLE = verdict(False, False)


@dataclass(frozen=True)
class Check:
    """How a rule judges the units of one level."""

    judge: Judge
    level: str
    needs: tuple[str, ...]
    has: tuple[str, ...]
    only_if: Callable[[Frame], ArrayLike] | None
    hold: float  # s
    clear_after: float  # s
    summary: Summary
    stops_learning: bool
    labels: dict[str, str] = field(default_factory=dict)
    every: float = 60.0  # s, for a class
    revision: str = ""  # for an expression; see `series_revision`
    exports: tuple[str, ...] = ()  # of its evidence

    @cached_property
    def series_revision(self) -> str:
        """When it changes, the rule's series start anew. A class's attributes have names."""
        if self.is_class:
            return revision_of(self.only_if, self.needs, self.has, self.every)
        return self.revision or revision_of(self.judge, self.only_if)

    @cached_property
    def is_built_in(self) -> bool:
        return str(getattr(self.judge, "__module__", "")).startswith("pvwatch.detectors.")

    @property
    def is_class(self) -> bool:
        return inspect.isclass(self.judge)

    @property
    def options(self) -> dict[str, inspect.Parameter]:
        parameters = list(inspect.signature(self.judge, eval_str=True).parameters.values())
        return {option.name: option for option in parameters[0 if self.is_class else 1 :]}


@dataclass(frozen=True)
class Rule:
    name: str
    severity: str
    explains: tuple[str, ...]
    loses_energy: bool
    standing: bool
    vague: bool
    may_become: tuple[str, ...]
    checks: list[Check] = field(default_factory=list)
    source: str = BUILT_IN_SOURCE  # or the file, the package or the config that it came from

    def __call__(self, frame: Frame, **options: Any) -> Any:
        return self.checks[0].judge(frame, **options)

    @property
    def options(self) -> dict[str, inspect.Parameter]:
        return {name: option for check in self.checks for name, option in check.options.items()}

    def also(
        self,
        level: str,
        *,
        needs: Iterable[str] = (),
        has: Iterable[str] = (),
        hold: Duration | None = None,
        clear_after: Duration | None = None,
        summary: Summary | None = None,
        stops_learning: bool | None = None,
        labels: dict[str, str] | None = None,
    ) -> Callable[[Judge], Judge]:
        """Lets another function raise the alert: at another level, or with further labels."""

        def add(judge: Judge) -> Judge:
            first = self.checks[0]
            self.checks.append(
                replace(
                    first,
                    judge=judge,
                    level=level,
                    needs=tuple(needs),
                    has=tuple(has),
                    hold=first.hold if hold is None else seconds(hold),
                    clear_after=first.clear_after if clear_after is None else seconds(clear_after),
                    summary=summary or _first_line(judge) or self.name,
                    stops_learning=self.loses_energy if stops_learning is None else stops_learning,
                    labels=labels or {},
                    exports=(),
                )
            )
            return judge

        return add


def rule(
    name: str,
    *,
    needs: Iterable[str] = (),
    has: Iterable[str] = (),
    only_if: Callable[[Frame], ArrayLike] | None = None,
    level: str = "inverter",
    hold: Duration = "1m",
    clear_after: Duration = "1m",
    severity: str = "warning",
    summary: Summary | None = None,
    explains: Iterable[str] = (),
    loses_energy: bool = False,
    stops_learning: bool | None = None,
    standing: bool = False,
    vague: bool = False,
    may_become: Iterable[str] = (),
    every: Duration | None = None,
    exports: Iterable[str] = (),
) -> Callable[[Judge], Rule]:
    """Makes a detector of a function that takes a `Frame` and says where units are faulty.

    The function returns booleans of the frame's shape, or a `verdict`. Its keyword arguments
    are the detector's options under `detectors:` in the config.

    A class gets its options in `__init__`, and has an instance for each unit, whose attributes
    pvwatch saves. Its `judge(now)` returns True, False, None or a `verdict`; its `learn(now)`, if
    it has one, sees only periods without a fault.

    needs: where one of these quantities is unknown, the detector cannot tell.
    has: quantities or ratings that a unit's config must provide, though they may be unknown.
        A function may name alternatives, as in "output or status".
    only_if: a function of the frame; where it is false, the detector cannot tell.
    hold: the faulty time after which the alert fires.
    clear_after: the unbroken healthy time after which it resolves.
    summary: a format string over quantities, options and evidence, or a function of their
        mapping; by default the first line of the docstring.
    explains: the alerts that are mere symptoms while this one is faulty or open.
    loses_energy: whether the inverter's shortfall is booked to this alert.
    stops_learning: whether nothing is learned from faulty time; by default, if it loses energy.
    standing: the fault takes a steady share, so it does not explain a loss that comes later.
    vague: a name of last resort, which a cause supersedes if it began with the same loss.
    may_become: alerts that supersede this one in that way, though they do not explain it.
    every: for a class, the period over which `now` holds the means; one minute by default.
    exports: the evidence of its `verdict` that Prometheus gets, wherever the rule can tell.
    """
    check_arguments(name, level, severity)
    needs, has, explains = _names(needs), _names(has), _names(explains)
    exported = tuple(dict.fromkeys(_names(exports)))
    check_exports(exported, level)

    def declare(judge: Judge) -> Rule:
        check_judge(name, judge, every)
        text = summary or _first_line(judge) or name
        stops = loses_energy if stops_learning is None else stops_learning
        durations = seconds(hold), seconds(clear_after)
        check = Check(judge, level, tuple(needs), tuple(has), only_if, *durations, text, stops)
        check = replace(check, exports=exported)
        if every is not None:
            check = replace(check, every=seconds(every))
        check_options(name, check.options)
        traits = loses_energy, standing, vague, _names(may_become)
        made = Rule(name, severity, tuple(explains), *traits, [check])
        if (seen := declared.get()) is not None:
            seen.append(made)
        return made

    return declare


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _first_line(judge: Judge) -> str:
    line = (inspect.getdoc(judge) or "").partition("\n")[0]
    return line.replace("{", "{{").replace("}", "}}")
