"""Reads an expression such as `mean(pr, 5m) < 0.6 and yr > 0.3` into a tree of terms.

Python's parser finds the structure; nothing is compiled or executed. A condition is 1, 0 or NaN
for "unknown", and `and`, `or` and `not` follow Kleene's logic: false and unknown is false.
"""

import ast
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.durations import seconds
from pvwatch.engine.fleet import other_units
from pvwatch.engine.rules.frame import RELATIVES, Frame
from pvwatch.errors import did_you_mean

MAX_LENGTH = 1000  # characters; anything longer reads better as a function
MAX_DEPTH = 50  # keeps evaluation far from Python's recursion limit
MAX_WINDOW = 366 * 86400.0  # s

WINDOWS = ("mean", "min", "max", "ago")
FUNCTIONS = ("abs", "siblings", "other_unit", *WINDOWS)

_DURATION = re.compile(r"""("[^"]*"|'[^']*')|(?<![\w.])((?:\d+(?:\.\d+)?(?:min|sec|[smhd]))+)\b""")
_ARITHMETIC: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
_COMPARISONS: dict[type, np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_EXAMPLE = "Write it like 'mean(pr, 5m) < 0.6 and yr > 0.3', with a decimal point and no units."
_INSTEAD = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "**", ast.Invert: "not"}


class ExpressionError(ValueError):
    """The message names the fix."""


@dataclass(frozen=True)
class Term:
    value: Callable[[Frame], Any]
    names: tuple[str, ...] = ()  # the quantities that it reads
    is_condition: bool = False
    # The names without which a condition is never true, and never false.
    true_needs: frozenset[str] = frozenset()
    false_needs: frozenset[str] = frozenset()


def parse(text: str) -> Term:
    text = " ".join(text.split())
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"It is over {MAX_LENGTH} characters long. Write it as a plug-in.")
    try:
        tree = ast.parse(_DURATION.sub(lambda m: m[1] or f'"{m[2]}"', text), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        hint = "Compare with '=='." if re.search(r"(?<![<>=!])=(?!=)", text) else _EXAMPLE
        raise ExpressionError(f"Cannot read '{text}'. {hint}") from None
    layer: list[ast.AST] = [tree]
    for _ in range(MAX_DEPTH):
        layer = [child for node in layer for child in ast.iter_child_nodes(node)]
    if layer:
        raise ExpressionError("It is nested too deeply. Write it as a plug-in.")
    return _term(tree.body)


def parse_condition(text: str) -> Term:
    term = parse(text)
    if not term.is_condition:
        raise ExpressionError(f"'{text}' is a number. Compare it with something, as in 'pr < 0.6'.")
    return term


def _condition(node: ast.expr) -> Term:
    if not (term := _term(node)).is_condition:
        raise ExpressionError(f"'{ast.unparse(node)}' is a number. Compare it with something.")
    return term


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            if abs(number) > 1e300 or math.isnan(number):
                raise ExpressionError("A number in it is too large.")
            return Term(lambda frame: float(number))
        case ast.Name(name):
            return quantity(name)
        case ast.Attribute(ast.Name(relative), name) if relative in RELATIVES:
            return quantity(f"{relative}.{name}")
        case ast.Attribute(ast.Call(ast.Name("other_unit"), [ast.Constant(str(unit))], []), name):
            return quantity(f"{other_units.prefix(unit)}.{name}")
        case ast.Attribute(ast.Call(ast.Name("other_unit"))) | ast.Call(ast.Name("other_unit")):
            raise ExpressionError(
                'other_unit() takes a name in quotes, then a quantity: other_unit("inv2").yf.'
            )
        case ast.UnaryOp(ast.USub(), operand):
            return _number(np.negative, _term(operand))
        case ast.UnaryOp(ast.UAdd(), operand):
            return _number(np.positive, _term(operand))
        case ast.UnaryOp(ast.Not(), operand):
            return _not(_condition(operand))
        case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
            return _number(_ARITHMETIC[type(op)], _term(left), _term(right))
        case ast.BinOp(op=op) | ast.UnaryOp(op=op) if type(op) in _INSTEAD:
            raise ExpressionError(f"In '{ast.unparse(node)}', write '{_INSTEAD[type(op)]}'.")
        case ast.BoolOp(ast.And(), values):
            return reduce(_and, [_condition(value) for value in values])
        case ast.BoolOp(ast.Or(), values):
            return _not(reduce(_and, [_not(_condition(value)) for value in values]))
        case ast.Compare(left, ops, others) if all(type(op) in _COMPARISONS for op in ops):
            sides = [left, *others]
            of_status = any(ast.unparse(side).rpartition(".")[2] == "status" for side in sides)
            terms = [(of_status and _status_word(side)) or _term(side) for side in sides]
            pairs = zip(ops, pairwise(terms), strict=True)
            return reduce(_and, [_compare(_COMPARISONS[type(op)], *pair) for op, pair in pairs])
        case ast.Tuple():
            raise ExpressionError(f"'{ast.unparse(node)}' has a stray comma. {_EXAMPLE}")
        case ast.Call(ast.Name(function), arguments, []):
            return _call(function, arguments)
    raise ExpressionError(
        f"'{ast.unparse(node)}' cannot stand here. An expression has quantities, numbers, "
        f"+ - * / % **, comparisons, and, or, not, and the functions {', '.join(FUNCTIONS)}."
    )


def _call(function: str, arguments: list[ast.expr]) -> Term:
    def series(node: ast.expr) -> Term:  # a quoted name, as a plug-in would write it, is fine too
        quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
        return quantity(ast.literal_eval(node)) if quoted else _term(node)

    match function, arguments:
        case "abs", [only]:
            return _number(np.abs, _term(only))
        case "siblings", [only]:
            of = series(only)
            return Term(lambda frame: frame.siblings(of.value(frame)), of.names)
        case _, [first, ast.Constant(str(written))] if function in WINDOWS:
            of, duration = series(first), _duration(written)
            return Term(lambda frame: getattr(frame, function)(of.value(frame), duration), of.names)
    if function in WINDOWS:
        raise ExpressionError(
            f"{function}() looks back in time: give it a value and a duration with its unit, "
            f"as in {function}(pr, 5m)."
        )
    if function in FUNCTIONS:
        raise ExpressionError(f"{function}() takes one value, as in {function}(pr).")
    hint = did_you_mean(function, FUNCTIONS) or f" There are: {', '.join(FUNCTIONS)}."
    raise ExpressionError(f"There is no function '{function}'.{hint}")


def _duration(written: str) -> float:
    try:
        duration = seconds(written)
    except ValueError as error:
        raise ExpressionError(f"{error}.") from None
    if duration > MAX_WINDOW:
        raise ExpressionError(f"{written} is too long. A window spans a year at most.")
    return duration


def _status_word(node: ast.expr) -> Term | None:
    match node:
        case ast.Constant(str(word)):
            pass
        case ast.Name(word) if word in STATUS_WORDS:  # YAML makes people forget the quotes
            pass
        case _:
            return None
    if word not in STATUS_WORDS:
        raise ExpressionError(f"No status is '{word}'. Use one of {', '.join(STATUS_WORDS)}.")
    code = float(STATUS_WORDS.index(word))
    return Term(lambda frame: code)


def quantity(name: str) -> Term:
    return Term(lambda frame: np.asarray(getattr(frame, name), float), (name,))


def _names(*terms: Term) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for term in terms for name in term.names))


def _number(operation: np.ufunc, *operands: Term) -> Term:
    def value(frame: Frame) -> Any:
        values = [operand.value(frame) for operand in operands]
        result = operation(*values)
        # A division by zero says nothing, and neither does unknown ** 0.
        return np.where(np.isfinite(result + sum(values)), result, np.nan)

    return Term(value, _names(*operands))


def _compare(operation: np.ufunc, left: Term, right: Term) -> Term:
    def value(frame: Frame) -> Any:
        one, other = left.value(frame), right.value(frame)
        return np.where(np.isnan(one) | np.isnan(other), np.nan, operation(one, other))

    names = _names(left, right)
    return Term(value, names, True, frozenset(names), frozenset(names))


def _not(term: Term) -> Term:
    return Term(lambda f: 1 - term.value(f), term.names, True, term.false_needs, term.true_needs)


def _and(left: Term, right: Term) -> Term:
    def value(frame: Frame) -> Any:
        one, other = left.value(frame), right.value(frame)
        return np.where((one == 0) | (other == 0), 0.0, one * other)

    true_needs = left.true_needs | right.true_needs
    return Term(value, _names(left, right), True, true_needs, left.false_needs & right.false_needs)
