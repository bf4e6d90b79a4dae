"""Makes detectors of the expressions under `rules:` in the config."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from string import Formatter
from typing import Any
from zlib import crc32

import numpy as np

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.config.problems import ConfigError, Problem
from pvwatch.config.schema import Expression
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.rules.api import Rule, Verdict, rule, verdict
from pvwatch.engine.rules.declaration import RuleError, check_exports, check_name
from pvwatch.engine.rules.frame import Frame, UnknownQuantity
from pvwatch.plugins.expressions import ExpressionError, Term, parse, parse_condition, quantity
from pvwatch.plugins.named_units import check_readable

SOURCE = "config"

_NUMBERS = re.compile(r"\d+")
_WIDEST = 40  # characters of one value in a summary

Piece = tuple[str, Term | None, str]  # text, then a value and its format


def from_expression(name: str, written: Expression, fleet: Fleet) -> Rule:
    """Raises ConfigError with the key that is wrong."""

    def checked(term: Term) -> Term:
        for read in term.names:
            check_readable(fleet, written.level, read)
        return term

    with _blaming("rules", name):
        check_name(name)
    with _blaming("rules", name, "when"):
        when = checked(parse_condition(written.when))
        if not when.names:
            raise ExpressionError("It reads no quantity. Write it like 'pr < 0.6'.")
    with _blaming("rules", name, "only_if"):
        only_if = None if written.only_if is None else checked(parse_condition(written.only_if))
    with _blaming("rules", name, "summary"):
        worded = written.summary
        pieces = list(_pieces(worded, checked) if worded else _default_pieces(written, when))
    exports = {}
    for key, text in written.exports.items():
        with _blaming("rules", name, "exports", key):
            check_exports([key], written.level)
            exports[key] = checked(parse(text))

    def judge(frame: Frame) -> Verdict:
        truth = np.broadcast_to(when.value(frame), frame.shape)
        allowed = only_if is None or only_if.value(frame) == 1
        evidence = {str(n): term.value(frame) for n, (_, term, _) in enumerate(pieces) if term}
        evidence |= {key: term.value(frame) for key, term in exports.items()}
        return replace(verdict(truth == 1, ~np.isnan(truth) & allowed), evidence=evidence)

    def summary(values: Mapping[str, Any]) -> str:
        return "".join(
            text + (_shown(values[str(n)], spec, term) if term else "")
            for n, (text, term, spec) in enumerate(pieces)
        )

    made = rule(
        name,
        has=sorted(when.true_needs | (only_if.true_needs if only_if else frozenset())),
        level=written.level,
        hold=written.hold,
        clear_after=written.clear_after,
        severity=written.severity,
        summary=summary,
        explains=written.explains,
        exports=exports,
    )(judge)
    # Windows are told apart by their order, so an edited rule must not inherit the old ones.
    texts = written.when, written.only_if, written.summary, *written.exports.values()
    revision = crc32(repr(texts).encode())
    return replace(made, source=SOURCE, checks=[replace(made.checks[0], revision=f"~{revision}")])


@contextmanager
def _blaming(*path: str) -> Iterator[None]:
    try:
        yield
    except (ExpressionError, RuleError, UnknownQuantity) as error:
        raise ConfigError([Problem(path, str(error))]) from None


def _default_pieces(written: Expression, when: Term) -> Iterator[Piece]:
    """It is made of pieces at once, since a unit's name may hold braces or a colon."""
    before = f"{' '.join(written.when.split())}: "
    for name in when.names:
        yield f"{before}{name} is ", quantity(name), ""
        before = ", "


def _pieces(summary: str, checked: Callable[[Term], Term]) -> Iterator[Piece]:
    try:
        fields = list(Formatter().parse(summary.strip()))
    except ValueError:
        raise ExpressionError("Its braces do not pair up. Write a value like {pr:.2f}.") from None
    for text, field, spec, conversion in fields:
        try:
            if conversion or max(map(int, _NUMBERS.findall(spec or "")), default=0) > _WIDEST:
                raise ValueError(spec)
            format(1.0, spec or "")
        except ValueError:
            raise ExpressionError(f"Give '{field}' a format like :.2f or :.0%, or none.") from None
        yield text, None if field is None else checked(parse(field)), spec or ""


def _shown(value: float, spec: str, term: Term) -> str:
    if math.isnan(value):
        return "unknown"
    is_status = [name.rpartition(".")[2] for name in term.names] == ["status"]
    if is_status and not (spec or term.is_condition) and value in range(len(STATUS_WORDS)):
        return STATUS_WORDS[int(value)]
    return format(value, spec or (".0f" if abs(value) >= 1000 else ".3g"))
