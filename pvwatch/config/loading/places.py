"""Finds the file, line and key that the user wrote, for a problem of the assembled config.

Each key carries its file and line, so code that merges sections only has to keep the winning key.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any, Self

from pvwatch.config.problems import KeyPath, Problem, dotted

_UNIT_SECTIONS = ("sites", "sensors", "inverters", "trackers", "strings", "modules")


class Key(str):
    """A key that knows where it was written."""

    file: str
    line: int
    path: KeyPath

    def at(self, file: str, line: int, path: KeyPath) -> Self:
        self.file, self.line, self.path = file, line, path
        return self

    @property
    def is_shared(self) -> bool:
        """Whether it was written once for many units."""
        return self.path[0] == "templates" or "*" in self.path


class Handed(str):
    """A value that was written at another key, such as a parameter's."""

    origin: Key


def handed(value: Any, key: str) -> Any:
    """The value, marked with its key so that an error can point to where it was written."""
    if isinstance(key, Key) and isinstance(value, str) and not isinstance(value, Handed):
        value = Handed(value)
        value.origin = key
    return value


def key_in(section: Mapping[str, Any], name: str) -> str:
    """The section's own key of this name, which may know its place."""
    return next((key for key in section if key == name), name)


def locate(problems: Iterable[Problem], data: Any, file: str) -> Iterator[Problem]:
    """The problems with their places. A mistake in a template is told once, for its first unit."""
    told = set()
    for problem in problems:
        if problem.line:
            yield problem
            continue
        keys = list(_keys_along(problem.path, data))
        if not keys:
            yield replace(problem, file=file, line=1)
            continue
        depth, key = keys[-1]
        path = key.path + problem.path[depth:] if key.is_shared else problem.path
        if isinstance(value := _value_at(problem.path, data), Handed):
            key, path = value.origin, value.origin.path
        found = Problem(path, problem.message, key.line, key.file)
        if found not in told:
            told.add(found)
            note = _user(problem.path, keys) if key.is_shared else ""
            yield replace(found, message=found.message + note)


def _keys_along(path: KeyPath, node: Any) -> Iterator[tuple[int, Key]]:
    """The steps of the path that were written down, each with the length of the path to it."""
    for depth, step in enumerate(path, 1):
        if isinstance(node, dict) and isinstance(step, str):
            step, node = key_in(node, step), node.get(step)
        elif isinstance(node, list) and isinstance(step, int) and step < len(node):
            node = node[step]
            if isinstance(node, dict) and isinstance(first := next(iter(node), None), Key):
                step = Key(step).at(first.file, first.line, first.path[:-1])
        else:
            node = None
        if isinstance(step, Key):
            yield depth, step


def _value_at(path: KeyPath, node: Any) -> Any:
    try:
        return reduce(getitem, path, node)
    except (LookupError, TypeError):
        return None


def _user(path: KeyPath, keys: list[tuple[int, Key]]) -> str:
    """Names the unit that took the shared key."""
    for depth, key in reversed(keys):
        if not key.is_shared and depth % 2 == 0 and path[depth - 2] in _UNIT_SECTIONS:
            return f" (Used by {dotted(path[:depth])}, {key.file}:{key.line}.)"
    return ""
