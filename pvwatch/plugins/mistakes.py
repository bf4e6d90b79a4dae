"""What to tell the author of a plug-in about the mistakes that most people make at first."""

import ast
import inspect
from collections.abc import Iterator
from textwrap import dedent

from pvwatch.engine.rules.api import Rule

_WHOLE_ARRAYS = (
    "A frame holds arrays: write `(a < b) & (c > d)`, with `|` and `~`, in the place of `and`, "
    "`or` and `not`, and np.where() in the place of `if`."
)
# A part of Python's or NumPy's message, and the fix.
_FIXES = {
    "truth value of an array": _WHOLE_ARRAYS,
    "ufunc 'bitwise_": "Put each comparison in parentheses: `(a < b) & (c > d)`.",
    "'Frame' object is not subscriptable": "Read a quantity as `frame.pr`.",
    "'Now' object is not subscriptable": "Read a quantity as `now.pr`.",
    "'Frame' and": "The first argument is the frame. Read a quantity as `frame.pr`.",
    "'numpy.ndarray' object has no attribute": (
        'A frame holds NumPy arrays. Look back with its methods, as in `frame.mean("pr", "5m")`.'
    ),
    "assignment destination is read-only": "Make a new array, with np.where() or copy().",
    "judge() takes": "Write `def judge(self, now)`.",
    "learn() takes": "Write `def learn(self, now)`.",
    "Unknown format code": "In the summary, give a number a format like :.0f.",
}


def fix_for(error: BaseException) -> str:
    return next((fix for part, fix in _FIXES.items() if part in str(error)), "")


def silent_mistakes(rule: Rule) -> Iterator[str]:
    """Finds mistakes that raise no error, but would keep the rule from ever firing."""
    for check in rule.checks:
        if check.only_if is not None and not callable(check.only_if):
            yield "Here `only_if` is a function, as in `only_if=lambda frame: frame.yr > 0.3`."
        for code in (check.judge, check.only_if):
            if word := _status_word(code):
                yield (
                    f'status is a number here, and never equals "{word}". '
                    f'Compare it with pvwatch.STATUS.index("{word}").'
                )


def _status_word(code: object) -> str | None:
    """The text in a comparison such as `frame.status == "producing"`."""
    try:
        source = dedent(inspect.getsource(code))  # type: ignore[arg-type]
        tree = ast.parse(source)
    except (OSError, TypeError, SyntaxError):  # no source, or a lambda in a part of a statement
        return None
    for node in ast.walk(tree):
        match node:
            case ast.Compare(
                ast.Attribute(ast.Name(owner), "status"), _, [ast.Constant(str(word))]
            ) if owner != "self":
                return word
    return None
