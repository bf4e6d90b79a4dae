"""For the tests of a plug-in: a plant to try it on, and the checks that every detector passes."""

from collections.abc import Iterable

from pvwatch.engine.rules.api import Rule
from pvwatch.plugins import conformance
from pvwatch.plugins.plant import EQUIPMENT
from pvwatch.testing.scenario import Alert, Scenario, require_running, with_fix

__all__ = ["Alert", "Scenario", "check_conformance"]


def check_conformance(rule: Rule, scenario: Scenario | None = None) -> None:
    """Raises AssertionError, or what the rule raises, unless the rule passes all of these:

    It cannot tell while every reading is unknown, and is quiet in a healthy night. Its answers
    are the same however time is cut into blocks, and across a restart. It changes no input.

    The checks run on a plant whose channels jump about, and on `scenario`. Give one in which the
    rule fires; it also says which extra channels there are.
    """
    __tracebackhide__ = True
    needs = (name for check in rule.checks for name in (*check.needs, *check.has))
    equipped = not set(EQUIPMENT).isdisjoint(needs)
    restless = conformance.restless(scenario._plant.extra if scenario else (), equipped)
    require_running(rule, restless)
    for plant in (restless, scenario._plant) if scenario else (restless,):
        _raise_first(conformance.flaws_over_time([rule], plant))
    _raise_first(conformance.flaws_at_the_edges(rule, restless))


def _raise_first(flaws: Iterable[conformance.Flaw]) -> None:
    __tracebackhide__ = True
    for flaw in flaws:
        if isinstance(flaw.error, Exception):
            raise with_fix(flaw.error)
        raise AssertionError(f"{flaw.rule}: {flaw.message or repr(flaw.error)}") from flaw.error
