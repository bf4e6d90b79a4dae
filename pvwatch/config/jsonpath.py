"""The syntax of `path:` and `time:`, which pick a field of a JSON message."""

import re
from functools import lru_cache

WHOLE_MESSAGE = "$"  # as a `batch`

_STEP = re.compile(
    r"""\.?\[(?:(?P<index>[0-9]+)|"(?P<double>[^"]*)"|'(?P<single>[^']*)')\]
      | \.(?P<key>(?:[^.\[]|\[(?![-0-9"'*?\]]))+)  # other brackets are part of it: Power [W]
    """,
    re.VERBOSE,
)


@lru_cache(maxsize=1024)  # a fleet repeats a few paths many times
def parse_path(path: str) -> tuple[str, ...]:
    """The keys and list positions along `a.b[0]["c.d"]`. ValueError if it is malformed."""
    text = path[1:] if path.startswith(("$.", "$[")) else f".{path}"
    steps = []
    position = 0
    while position < len(text):
        step = _STEP.match(text, position)
        if not step:
            raise ValueError(
                f"'{path}' is not a path. Write it like ac.power, ENERGY.Power[0], "
                'or values["a.b"] for a key with a dot'
            )
        steps.append(next(group for group in step.groups() if group is not None))
        position = step.end()
    return tuple(steps)
