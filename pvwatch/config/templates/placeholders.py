"""Fills `{name}` in the values of a unit with the unit's names and parameters."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from pvwatch.config.loading.places import Key, handed, key_in
from pvwatch.config.loading.text import CURLY_QUOTES
from pvwatch.config.problems import ConfigError, KeyPath, Problem

MAX_VALUES = 2_000_000  # that templates may stand for: 200 for each of 10,000 inverters
MAX_CHARACTERS = 100_000_000  # of filled text
MAX_CHAIN = 20  # parameters that refer to one another in a row

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_ESCAPED_OR_PLACEHOLDER = re.compile(r"\{(\{\w+\})\}|\{(\w+)\}")


class TooLargeError(Exception):
    def __init__(self, limit: str) -> None:
        super().__init__(f"Up to here, templates stand for more than {limit}. Split the config.")


class UnfilledError(Exception):
    """A placeholder has no value. `path` leads towards its text, as far as the user wrote it."""

    path: KeyPath = ()


class Budget:
    """What has been made from templates so far."""

    def __init__(self) -> None:
        self.values = self._characters = 0

    def spend(self, values: int, characters: int = 0) -> None:
        self.values += values
        self._characters += characters
        if self.values > MAX_VALUES:
            raise TooLargeError(f"{MAX_VALUES:,} values")
        if self._characters > MAX_CHARACTERS:
            raise TooLargeError(f"{MAX_CHARACTERS:,} characters")


class Scope:
    """The names and parameters of one unit, and through `outer` those of the units around it."""

    def __init__(
        self, path: KeyPath, values: dict[str, Any], outer: "Scope | None", budget: Budget
    ) -> None:
        self._path = path
        self.used: set[str] = set()
        self._values, self._outer, self._budget = values, outer, budget
        self._texts: dict[str, str] = {}
        self._filling: list[str] = []

    def owner(self, name: str) -> "Scope | None":
        """The nearest scope that gives this name a value."""
        if name in self._values:
            return self
        return self._outer.owner(name) if self._outer else None

    def fill(self, value: Any) -> Any:
        if isinstance(value, str):
            return self._fill_text(value) if "{" in value else value
        if not isinstance(value, dict | list):
            return value
        filled = value.copy()
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            try:
                filled[step] = self.fill(item)
            except UnfilledError as error:
                if error.path or isinstance(step, Key):
                    error.path = (step, *error.path)
                raise
        return filled

    def _fill_text(self, text: str) -> str:
        start, rest = _split(text)
        parts = [start]
        for name, literal in rest:
            parts += self._texts.get(name) or self._text(name), literal
        self._budget.spend(0, sum(map(len, parts)))
        is_one_placeholder = len(rest) == 1 and not parts[0] and not parts[2]
        return parts[1] if is_one_placeholder else "".join(parts)

    def _text(self, name: str) -> str:
        owner = self.owner(name)
        if owner is None:
            raise UnfilledError(self._advice(name))
        return owner._parameter(key_in(owner._values, name))

    def _parameter(self, key: str) -> str:
        if key in self._texts:
            return self._texts[key]
        value, fault = self._values[key], None
        if not isinstance(value, str | int | float) or value == "":
            fault = f"It fills {{{key}}}, so give one text or number. Quote text with braces."
        elif str(value).startswith(CURLY_QUOTES):
            fault = "These are curly quotes. Use straight ones."
        elif key in self._filling or len(self._filling) >= MAX_CHAIN:
            fault = f"It is filled from itself, or through over {MAX_CHAIN} others. Write it out."
        if fault:
            raise ConfigError([Problem((*self._path, key), fault)])
        self.used.add(key)
        self._filling.append(key)
        try:
            self._texts[key] = handed(
                self.fill(value if isinstance(value, str) else str(value)), key
            )
        except UnfilledError as error:
            raise ConfigError([Problem((*self._path, key), str(error))]) from None
        finally:
            self._filling.pop()
        return self._texts[key]

    def _advice(self, name: str) -> str:
        near = get_close_matches(name, self._values, n=1)
        likely = f" Is '{near[0]}' meant to be the same?" if near else ""
        return f"{{{name}}} has no value. Add '{name}: ...' to the unit.{likely}"


def placeholders(value: Any) -> Iterator[str]:
    """The names that a value asks for, at any depth."""
    if isinstance(value, str):
        yield from (name for name, _ in _split(value)[1])
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from placeholders(item)


@lru_cache(maxsize=4096)  # a fleet fills the same few texts many times
def _split(text: str) -> tuple[str, list[tuple[str, str]]]:
    """The text before the first placeholder, and each name with the text after it."""
    start, *pieces = _ESCAPED_OR_PLACEHOLDER.split(text)
    names, literals = [], [[start]]
    for escaped, name, literal in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if name:
            names.append(name)
            literals.append([])
        literals[-1] += escaped or "", literal
    start, *after = map("".join, literals)
    return start, list(zip(names, after, strict=True))
