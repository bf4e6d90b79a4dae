"""Loads a config, or says everything that is wrong with it."""

import codecs
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pvwatch.config.checks import CHECKS
from pvwatch.config.document import Lines, read_document
from pvwatch.config.explain import explain
from pvwatch.config.problems import ConfigError, Problem
from pvwatch.config.schema import Config
from pvwatch.errors import InputError

Check = Callable[[Config], Iterable[Problem]]

MAX_BYTES = 64 * 2**20  # 10,000 inverters with ten strings each take about 10 MB
MAX_PROBLEMS = 200  # suggestions are slow to find, and only the first few are shown


def load_config(path: Path, checks: Sequence[Check] = ()) -> Config:
    """The config in a file. `checks` run last, and only on a config that is otherwise sound."""
    return _from_text(_read(path), str(path), path.absolute().parent, checks)


def parse_config(data: dict[str, Any] | str, checks: Sequence[Check] = ()) -> Config:
    """The config in a dict or a YAML text. Relative paths stay as they are."""
    if isinstance(data, str):
        return _from_text(data, "config", None, checks)
    return _validate(data, None, checks)


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Name a config with -c.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES // 2**20} MiB. Is it a config?")
    return _decode(raw).replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    if b"\0" in raw[:2]:  # UTF-16 without a mark; a config starts with an ASCII character
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _from_text(text: str, file: str, folder: Path | None, checks: Sequence[Check]) -> Config:
    try:
        data = read_document(text)
    except ConfigError as error:
        raise ConfigError(error.problems, file) from None
    if not data:
        raise InputError(f"{file} is empty. A config needs at least 'sites:'.")
    try:
        return _validate(data, folder, checks)
    except ConfigError as error:
        raise ConfigError(error.problems, file, Lines(text).of) from None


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
