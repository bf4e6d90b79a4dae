"""Reads YAML into dicts, lists and text.

Scalars stay text, and the schema says what they mean. So YAML 1.1 gets no chance to take `+01:00`
for 60, `no` for false or the serial number `0012` for 10. A key without a value is an empty
mapping. No message quotes the file's text, which may hold a password.

PyYAML parses the text, but its composer is not used. That refuses an anchor which is defined again,
as YAML allows and a copied block does, and it needs three times the memory for a large fleet.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import yaml

from pvwatch.config.loading.places import Key
from pvwatch.config.loading.syntax import syntax_problem
from pvwatch.config.problems import MAX_PROBLEMS, ConfigError, KeyPath, Problem, broker_of

MAX_DEPTH = 50  # the deepest key of the schema is at 14
MAX_VALUES = 5_000_000  # with those that aliases stand for: 500 for each of 10,000 inverters

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # some builds of PyYAML lack libyaml
_NULLS = frozenset(("~", "null", "Null", "NULL"))
# Text copied from a web page has non-breaking spaces where YAML needs plain ones.
_SEPARATING_SPACE = re.compile(r"^[ \xa0]+|(?<=[:,-])\xa0+|\xa0+(?=#|$)", re.MULTILINE)


class Quoted(str):
    """Text that the user put in quotes, and so never meant as a number."""


@dataclass
class Tally:
    """The values read so far. The files of one config share it, and so the limit."""

    values: int = 0


def read_document(text: str, file: str, tally: Tally, *, placed: bool = False) -> Any:
    """The document's data; if `placed`, its keys are `Key`s. ConfigError if it is bad YAML."""
    try:
        return _Reader(text, file if placed else None, tally).read()
    except ConfigError as error:
        raise ConfigError(replace(problem, file=file) for problem in error.problems) from None


class _Reader:
    def __init__(self, text: str, file: str | None, tally: Tally) -> None:
        if "\xa0" in text:
            text = _SEPARATING_SPACE.sub(lambda spaces: " " * len(spaces[0]), text)
        self._text = text
        self._file = file
        self._tally = tally
        self._path: list[str | int] = []
        self._problems: list[Problem] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self._deepest = 0  # the level reached within the value being read

    def read(self) -> Any:
        data = None
        try:
            self._next: Any = _Parser(self._text).get_event
            data = self._document()
        except yaml.YAMLError as error:
            self._problems.append(syntax_problem(error, self._text, self._place()))
        if self._problems:
            raise ConfigError(self._problems)
        return data

    def _document(self) -> Any:
        data = None
        self._next()  # the start of the stream
        while type(start := self._next()) is yaml.DocumentStartEvent:
            document = self._value(self._next())
            self._next()  # the end of the document
            if data and document:
                self._report(start, "A second document starts here. Remove the '---'.")
            data = data or document
        return data

    def _value(self, event: Any) -> Any:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event)
        if event.tag and not event.tag.startswith("tag:yaml.org,2002:"):
            self._report(event, "YAML tags are not supported. Quote text that starts with '!'.")
        before, around, level = self._tally.values, self._deepest, len(self._path)
        self._deepest = 0
        self._count(event, size=1, depth=0 if kind is yaml.ScalarEvent else 1)
        value: Any
        if kind is yaml.ScalarEvent:
            value = event.value
            if event.style:
                value = Quoted(value)
            elif not value:
                value = {}
            elif value in _NULLS:
                value = None
        else:
            value = self._mapping() if kind is yaml.MappingStartEvent else self._sequence()
        if event.anchor:
            self._anchors[event.anchor] = value, self._tally.values - before, self._deepest - level
        self._deepest = max(self._deepest, around)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            self._report(event, "No anchor above has this name. Quote text that starts with '*'.")
            return {}
        value, size, depth = self._anchors[event.anchor]
        self._count(event, size, depth)
        return value

    def _count(self, event: Any, size: int, depth: int) -> None:
        self._tally.values += size
        self._deepest = max(self._deepest, len(self._path) + depth)
        if self._deepest > MAX_DEPTH:
            message = f"The file is nested more than {MAX_DEPTH} levels deep."
        elif self._tally.values > MAX_VALUES:
            message = f"Aliases included, the config has more than {MAX_VALUES:,} values."
        else:
            return
        raise ConfigError([Problem((), message, _line(event))])

    def _sequence(self) -> list[Any]:
        items: list[Any] = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            self._path.append(len(items))
            items.append(self._value(event))
            self._path.pop()
        return items

    def _mapping(self) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merge = None
        while type(event := self._next()) is not yaml.MappingEndEvent:
            if type(event) is not yaml.ScalarEvent:
                self._report(event, "A key must be plain text. Quote text that starts with '{'.")
                self._value(event)
                self._value(self._next())
                continue
            key = event.value
            self._path.append(key)
            if key in mapping:
                self._report(event, "This key is given twice. Rename or remove one of them.")
            if key == "<<" and not event.style:
                merge = event
            if self._file is not None:
                key = Key(key).at(self._file, _line(event), tuple(self._path))
            mapping[key] = self._value(self._next())
            self._path.pop()
        if merge:
            self._merge(mapping, merge)
        return mapping

    def _merge(self, mapping: dict[str, Any], event: Any) -> None:
        """`<<: *base` supplies the keys that the mapping does not have itself."""
        bases = mapping.pop("<<")
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                self._report(event, "'<<' takes a mapping, as in '<<: *name'.")
                continue
            for key, value in base.items():
                mapping.setdefault(key, value)

    def _report(self, event: Any, message: str) -> None:
        self._problems.append(Problem(self._place(), message, _line(event)))
        if len(self._problems) >= MAX_PROBLEMS:
            raise ConfigError(self._problems)

    def _place(self) -> KeyPath:
        """Within a broker, a key may be the tail of an unquoted password; the line must do."""
        path = tuple(self._path)
        return broker_of(path) or path


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
