"""What is wrong with a config, and the one form in which the user is told."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pvwatch.errors import InputError

KeyPath = tuple[str | int, ...]

MAX_SHOWN = 10  # one screenful; in a fleet the rest are mostly the same mistake again


@dataclass(frozen=True)
class Problem:
    """`path` leads to the key. `message` says what is wrong with it, and the likely fix."""

    path: KeyPath
    message: str
    line: int | None = None  # only where the path cannot tell, as for a duplicate key


class ConfigError(InputError):
    """Lists problems as `file:line: key: message`, as far as file and line are known."""

    def __init__(
        self,
        problems: Iterable[Problem],
        file: str | None = None,
        line_of: Callable[[KeyPath], int | None] = lambda path: None,
    ) -> None:
        self.problems = list(dict.fromkeys(problems))
        located = [(problem.line or line_of(problem.path), problem) for problem in self.problems]
        located.sort(key=lambda pair: pair[0] or 0)
        rows = [_row(file, line, problem) for line, problem in located[:MAX_SHOWN]]
        if len(located) > MAX_SHOWN:
            rows.append("and more; fix these first.")
        if len(rows) > 1:
            rows.insert(0, "the configuration has several problems:")
        super().__init__("\n  ".join(rows))


def broker_of(path: KeyPath) -> KeyPath:
    """The path of the broker that the key is in, or (). Values there may hold its password."""
    return path[:1] if path[:1] == ("mqtt",) else path[:2] if path[:1] == ("brokers",) else ()


def _row(file: str | None, line: int | None, problem: Problem) -> str:
    place = f"{file}:{line}" if file and line else file
    key = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in problem.path)
    return ": ".join(part for part in (place, key.removeprefix("."), problem.message) if part)
