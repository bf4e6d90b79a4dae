"""What is wrong with a config, and the one form in which the user is told."""

from collections.abc import Iterable
from dataclasses import dataclass

from pvwatch.errors import InputError

KeyPath = tuple[str | int, ...]

MAX_SHOWN = 10  # one screenful; in a fleet the rest are mostly the same mistake again
MAX_PROBLEMS = 200  # suggestions are slow to find, and only the first few are shown


@dataclass(frozen=True)
class Problem:
    """`path` leads to the key. `message` says what is wrong with it, and the likely fix."""

    path: KeyPath
    message: str
    line: int | None = None  # only where the path cannot tell, as for a duplicate key
    file: str | None = None


class ConfigError(InputError):
    """Lists problems as `file:line: key: message`, as far as file and line are known."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        in_order = sorted(
            self.problems, key=lambda problem: (problem.file or "", problem.line or 0)
        )
        rows = [_row(problem) for problem in in_order[:MAX_SHOWN]]
        if len(in_order) > MAX_SHOWN:
            rows.append("and more; fix these first.")
        if len(rows) > 1:
            rows.insert(0, "the configuration has several problems:")
        super().__init__("\n  ".join(rows))


def broker_of(path: KeyPath) -> KeyPath:
    """The path of the server that the key is in, or (). Values there may hold its password."""
    if path[:1] in (("mqtt",), ("alertmanager",), ("http",)):
        return path[:1]
    return path[:2] if path[:1] == ("brokers",) else ()


def dotted(path: KeyPath) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".")


def _row(problem: Problem) -> str:
    place = f"{problem.file}:{problem.line}" if problem.file and problem.line else problem.file
    return ": ".join(part for part in (place, dotted(problem.path), problem.message) if part)
