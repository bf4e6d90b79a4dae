"""Catches the mistakes in a `@rule` line while its file is being loaded."""

import inspect
import re
from collections.abc import Collection, Mapping
from typing import get_args

from pvwatch.config.schema import DetectorSettings, Severity
from pvwatch.engine.fleet.levels import LEVELS
from pvwatch.errors import did_you_mean


class RuleError(ValueError):
    """A rule is declared wrongly. The message names the fix."""


def check_name(name: str) -> None:
    # It becomes a label's value, a key in the config and part of a key in the store.
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise RuleError(f"'{name}' cannot name a rule. Use letters and digits, as in HotModule.")


def check_exports(names: Collection[object], level: str) -> None:
    # A number belongs to a site or one of its units, so that a cluster knows which actor has it.
    if names and level in ("broker", "channel"):
        raise RuleError(
            f"A rule about a {level} cannot export. Remove `exports`, or change `level`."
        )
    for name in names:
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)):
            raise RuleError(
                f"'{name}' cannot name an exported number. Use letters, digits and _, as in ratio."
            )


def check_arguments(name: object, level: str, severity: str) -> None:
    if not isinstance(name, str):
        raise RuleError('@rule needs the name of its alert, as in @rule("HotModule").')
    check_name(name)
    for key, value, choices in (
        ("level", level, LEVELS),
        ("severity", severity, get_args(Severity)),
    ):
        if value not in choices:
            hint = did_you_mean(str(value), choices) or f" Use one of {', '.join(choices)}."
            raise RuleError(f"{name}: there is no {key} '{value}'.{hint}")


def check_judge(name: str, judge: object, every: object) -> None:
    if inspect.isclass(judge):
        if not callable(getattr(judge, "judge", None)):
            raise RuleError(f"{name} is a class. Give it a method `def judge(self, now)`.")
    elif inspect.iscoroutinefunction(judge):
        raise RuleError(f"{name} cannot wait for anything. Write `def`, not `async def`.")
    elif not callable(judge) or not inspect.signature(judge).parameters:
        raise RuleError(f"{name} must take the frame, as in `def hot_module(frame)`.")
    elif every is not None:
        raise RuleError(f"{name} is a function, which sees every step. Remove `every`.")


def check_options(name: str, options: Mapping[str, inspect.Parameter]) -> None:
    for key, option in options.items():
        if option.default is option.empty or option.kind is option.POSITIONAL_ONLY:
            example = f"{key}: float = 1.0"
            raise RuleError(
                f"{name}: make '{key}' a keyword with a default, as in `{example}`. "
                "Arguments are options; quantities come from `frame` or `now`."
            )
        if key in DetectorSettings.model_fields:
            raise RuleError(f"{name}: every detector has the setting '{key}'. Rename the option.")
