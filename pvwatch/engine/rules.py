"""The plug-in interface: `@rule` declares a detector, `verdict` is its answer."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import ArrayLike

from pvwatch.durations import seconds
from pvwatch.engine.frame import Duration, Frame

Judge = Callable[..., Any]
Summary = str | Callable[[Mapping[str, Any]], str]


@dataclass(frozen=True)
class Verdict:
    faulty: ArrayLike
    known: ArrayLike
    evidence: dict[str, ArrayLike]


def verdict(faulty: ArrayLike, known: ArrayLike = True, **evidence: ArrayLike) -> Verdict:
    """Faulty or healthy where `known`, else "cannot tell". The summary may quote the evidence."""
    return Verdict(faulty, known, evidence)


@dataclass(frozen=True)
class Check:
    """How a rule judges the units of one level."""

    judge: Judge
    level: str
    needs: tuple[str, ...]
    only_if: Callable[[Frame], ArrayLike] | None
    hold: float  # s
    clear_after: float  # s
    summary: Summary

    @property
    def options(self) -> dict[str, inspect.Parameter]:
        _frame, *options = inspect.signature(self.judge, eval_str=True).parameters.values()
        return {option.name: option for option in options}


@dataclass(frozen=True)
class Rule:
    name: str
    severity: str
    explains: tuple[str, ...]
    loses_energy: bool
    checks: list[Check] = field(default_factory=list)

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
        hold: Duration | None = None,
        summary: Summary | None = None,
    ) -> Callable[[Judge], Judge]:
        """Lets another function raise the same alert for the units of another level."""

        def add(judge: Judge) -> Judge:
            first = self.checks[0]
            self.checks.append(
                replace(
                    first,
                    judge=judge,
                    level=level,
                    needs=tuple(needs),
                    hold=first.hold if hold is None else seconds(hold),
                    summary=summary or _first_line(judge) or self.name,
                )
            )
            return judge

        return add


def rule(
    name: str,
    *,
    needs: Iterable[str] = (),
    only_if: Callable[[Frame], ArrayLike] | None = None,
    level: str = "inverter",
    hold: Duration = "1m",
    clear_after: Duration = "1m",
    severity: str = "warning",
    summary: Summary | None = None,
    explains: Iterable[str] = (),
    loses_energy: bool = False,
) -> Callable[[Judge], Rule]:
    """Makes a detector of a function that takes a `Frame` and says where units are faulty.

    The function returns booleans of the frame's shape, or a `verdict`. Its keyword arguments
    are the detector's options under `detectors:` in the config.

    needs: where one of these quantities is unknown, the detector cannot tell.
    only_if: a function of the frame; where it is false, the detector cannot tell.
    hold: the faulty time after which the alert fires.
    clear_after: the unbroken healthy time after which it resolves.
    summary: a format string over quantities, options and evidence, or a function of their
        mapping; by default the first line of the docstring.
    explains: the alerts that are mere symptoms while this one is faulty or open.
    loses_energy: whether the inverter's shortfall is booked to this alert.
    """

    def declare(judge: Judge) -> Rule:
        text = summary or _first_line(judge) or name
        check = Check(
            judge, level, tuple(needs), only_if, seconds(hold), seconds(clear_after), text
        )
        return Rule(name, severity, tuple(explains), loses_energy, [check])

    return declare


def _first_line(judge: Judge) -> str:
    line = (inspect.getdoc(judge) or "").partition("\n")[0]
    return line.replace("{", "{{").replace("}", "}}")
