"""Loads a config, or says everything that is wrong with it."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pvwatch.config.checks import CHECKS
from pvwatch.config.loading.explain import explain
from pvwatch.config.loading.includes import Assembly
from pvwatch.config.loading.places import locate
from pvwatch.config.loading.text import read_text
from pvwatch.config.problems import MAX_PROBLEMS, ConfigError, Problem
from pvwatch.config.schema import Config
from pvwatch.config.templates.expand import expand
from pvwatch.errors import InputError

Check = Callable[[Config], Iterable[Problem]]


def load_config(path: Path, checks: Sequence[Check] = ()) -> Config:
    """The config in a file. `checks` run last, and only on a config that is otherwise sound."""
    try:
        text = read_text(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Name a config with -c.") from None
    return _from_text(text, path, path.absolute().parent, checks)


def parse_config(data: dict[str, Any] | str, checks: Sequence[Check] = ()) -> Config:
    """The config in a dict or a YAML text. Relative paths stay as they are."""
    if isinstance(data, str):
        return _from_text(data, Path("config"), None, checks)
    return _validate(expand(Assembly().with_includes(data, Path("config"))), None, checks)


def _from_text(text: str, path: Path, folder: Path | None, checks: Sequence[Check]) -> Config:
    try:
        data = Assembly().read(text, path)
        if not data:
            raise InputError(f"{path} is empty. A config needs at least 'sites:'.")
        return _validate(expand(data), folder, checks)
    except ConfigError as error:
        problems = error.problems
    data = None
    # Recording each key's line is slow, so the text is read that way only after an error.
    if not all(problem.line for problem in problems):
        try:
            data = expand(Assembly(placed=True).read(text, path))
        except ConfigError as error:
            problems = error.problems
    raise ConfigError(locate(problems, data, str(path)))


def _validate(data: object, folder: Path | None, checks: Sequence[Check]) -> Config:
    try:
        config = Config.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        # Not chained, since pydantic's own message quotes the input, passwords included.
        raise ConfigError(islice(explain(error), MAX_PROBLEMS)) from None
    for stage in (CHECKS, checks):
        found = chain.from_iterable(check(config) for check in stage)
        if problems := list(islice(found, MAX_PROBLEMS)):
            raise ConfigError(problems)
    return config
