"""Finds the rules in the plug-in folders and in installed packages."""

import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from importlib import invalidate_caches
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from pvwatch.config.problems import ConfigError, Problem
from pvwatch.engine.rules.api import Rule, declared
from pvwatch.engine.rules.containment import Contained, Overdue
from pvwatch.engine.rules.declaration import RuleError
from pvwatch.engine.rules.frame import UnknownQuantity
from pvwatch.engine.state.instance_json import Unsaveable
from pvwatch.plugins.deadline import within
from pvwatch.plugins.mistakes import fix_for
from pvwatch.plugins.sentry import LastWords

GROUP = "pvwatch.detectors"
MODULE_PREFIX = "pvwatch_plugin_"
IMPORT_LIMIT = 60.0  # s for one file or package: enough for a large library on a small computer
UNBREAKABLE = (
    "It cannot be broken off, so pvwatch exits. Look for a loop around a bare `except:`, or a "
    "long call into compiled code."
)
_NOT_RULES = ("test_*", "*_test.py", "conftest.py", "_*", ".*")


def plugin_files(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.iterdir() if path.suffix == ".py")
    return [path for path in files if not any(fnmatch(path.name, p) for p in _NOT_RULES)]


def open_folder(folder: Path) -> None:
    """Lets its files import each other, as they are now."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # last, so that a statistics.py there hides nothing
    for path in folder.glob("*.py"):
        if getattr(sys.modules.get(path.stem), "__file__", None) == str(path):
            del sys.modules[path.stem]
    invalidate_caches()


def from_file(path: Path) -> list[Rule]:
    """Raises ConfigError with the line that is wrong."""
    # The name is not the file's own, which a library may have.
    module = ModuleType(f"{MODULE_PREFIX}{path.stem.replace('.', '_')}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module

    def run() -> None:
        # From the source each time: cached bytecode can miss an edit in the same second.
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))

    with _declarations() as rules:
        _import(run, str(path), partial(blame, file=str(path)))
    # A rule that it merely imports from a neighbour belongs to that file.
    neighbours = {other.stem for other in plugin_files(path.parent)}
    own = (rule for rule in rules if rule.checks[0].judge.__module__ not in neighbours)
    return [replace(rule, source=str(path)) for rule in own]


def from_packages() -> list[Rule]:
    """An entry point names a rule, a list of rules or a module."""
    rules: list[Rule] = []
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        source = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        found = _import(entry.load, f"The package {source}", partial(_does_not_load, source))
        members = vars(found).values() if isinstance(found, ModuleType) else found
        members = members if isinstance(members, Iterable) else [found]
        offered = [member for member in members if isinstance(member, Rule)]
        if not offered:
            message = f"The package {source} names {entry.value}, which is no @rule and holds none."
            raise ConfigError([Problem((), message)])
        rules += [replace(rule, source=source) for rule in offered]
    # Several names, or several entry points, may lead to one rule.
    return list({id(rule.checks): rule for rule in rules}.values())


def _import(load: Callable[[], Any], what: str, explain: Callable[[BaseException], Problem]) -> Any:
    errors: list[BaseException] = []
    last_words = LastWords(f"error: {what} hangs as it is imported. {UNBREAKABLE}")
    try:
        with Contained(errors.append):
            return within(IMPORT_LIMIT, load, last_words)
    except Overdue as error:
        errors.append(error)
    raise ConfigError([explain(errors[0])]) from None


def _does_not_load(source: str, error: BaseException) -> Problem:
    message = f"The package {source} does not load. {described(error)} Repair or uninstall it."
    return Problem((), message)


def blame(error: BaseException, file: str, line: int | None = None, about: str = "") -> Problem:
    """The problem, at the last line of the file that the error passed through."""
    if isinstance(error, SyntaxError) and error.filename:
        return Problem(
            (), f"{type(error).__name__}: {error.msg}.", error.lineno or 1, error.filename
        )
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file]
    return Problem((), about + described(error), (lines[-1] if lines else line) or 1, file)


def described(error: BaseException) -> str:
    if isinstance(error, RuleError | UnknownQuantity | Unsaveable):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        return f"{error}. Install it into the environment that pvwatch runs in."
    if isinstance(error, Overdue):
        return f"It hangs: {error}. Give each wait a timeout, and each loop an end."
    if isinstance(error, SystemExit):
        return "It calls exit(). Put script code under `if __name__ == '__main__':`."
    text = str(error).partition(" Use a.any()")[0].rstrip(".")  # which would mix steps and units
    return f"{type(error).__name__}: {text}. {fix_for(error)}".rstrip()


def own_traceback(error: BaseException) -> str:
    """The lines of the rule that led to the error, without pvwatch's own, and the fix."""
    package = f"{Path(__file__).parents[1]}/"
    steps = traceback.extract_tb(error.__traceback__)
    own = (step for step in steps if not step.filename.startswith(package))
    lines = [f"{step.filename}:{step.lineno}: {step.line}" for step in own]
    return "\n".join(
        f"  {line}" for line in (*lines, described(error), *getattr(error, "__notes__", ()))
    )


@contextmanager
def _declarations() -> Iterator[list[Rule]]:
    rules: list[Rule] = []
    token = declared.set(rules)
    try:
        yield rules
    finally:
        declared.reset(token)
