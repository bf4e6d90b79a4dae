"""Reads YAML into dicts, lists and text.

Scalars stay text, and the schema says what they mean. So YAML 1.1 gets no chance to take `+01:00`
for 60, `no` for false or the serial number `0012` for 10. A key without a value is an empty
mapping. No message quotes the file's text, which may hold a password.
"""

import re
from typing import Any

import yaml

from pvwatch.config.problems import ConfigError, KeyPath, Problem, broker_of
from pvwatch.config.syntax import syntax_problem

MAX_DEPTH = 50  # the deepest key of the schema is at 14
MAX_ALIASED = 5_000_000  # values that aliases may stand for: 500 for each of 10,000 inverters

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # some builds of PyYAML lack libyaml
_NULLS = frozenset(("~", "null", "Null", "NULL"))
# Text copied from a web page has non-breaking spaces where YAML needs plain ones.
_SEPARATING_SPACE = re.compile(r"^[ \xa0]+|(?<=[:,-])\xa0+|\xa0+(?=#|$)", re.MULTILINE)


class Quoted(str):
    """Text that the user put in quotes, and so never meant as a number."""


def read_document(text: str) -> Any:
    """The document's data. ConfigError if it is not sound YAML."""
    return _Reader(text, lines=None).read()


class Lines:
    """Finds the line of a key. It reads the text again, so that a sound config pays nothing."""

    def __init__(self, text: str) -> None:
        self._lines: dict[tuple[int, str | int], int] = {}
        self._reader = _Reader(text, self._lines)  # keeps alive what `_lines` holds ids of
        self._data = self._reader.read()

    def of(self, path: KeyPath) -> int:
        """The line of the key, or of its nearest parent that is written down."""
        node, line = self._data, 1
        for step in path:
            if (id(node), step) not in self._lines:
                break
            node, line = node[step], self._lines[id(node), step]
        return line


class _Reader:
    def __init__(self, text: str, lines: dict[tuple[int, str | int], int] | None) -> None:
        if "\xa0" in text:
            text = _SEPARATING_SPACE.sub(lambda spaces: " " * len(spaces[0]), text)
        self._text = text
        self._lines = lines
        self._path: list[str | int] = []
        self._problems: list[Problem] = []
        self._anchors: dict[str, tuple[Any, int]] = {}  # the value, and how many values it holds
        self._merged: list[Any] = []
        self._values = 0
        self._aliased = 0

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
        before = self._values
        self._values += 1
        value: Any
        if kind is yaml.ScalarEvent:
            value = event.value
            if event.style:
                value = Quoted(value)
            elif not value:
                value = {}
            elif value in _NULLS:
                value = None
        elif len(self._path) >= MAX_DEPTH:
            message = f"The file is nested more than {MAX_DEPTH} levels deep."
            raise ConfigError([Problem((), message, _line(event))])
        else:
            value = self._mapping() if kind is yaml.MappingStartEvent else self._sequence()
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            self._report(event, "No anchor above has this name. Quote text that starts with '*'.")
            return {}
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED:
            message = f"Aliases stand for more than {MAX_ALIASED:,} values."
            raise ConfigError([Problem((), message, _line(event))])
        return value

    def _sequence(self) -> list[Any]:
        items: list[Any] = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            if self._lines is not None:
                self._lines[id(items), len(items)] = _line(event)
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
            if self._lines is not None:
                self._lines[id(mapping), key] = _line(event)
            mapping[key] = self._value(self._next())
            self._path.pop()
        if merge:
            self._merge(mapping, merge)
        return mapping

    def _merge(self, mapping: dict[str, Any], event: Any) -> None:
        """`<<: *base` supplies the keys that the mapping does not have itself."""
        bases = mapping.pop("<<")
        self._merged.append(bases)  # were it freed, a later mapping could take over its id
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                self._report(event, "'<<' takes a mapping, as in '<<: *name'.")
                continue
            for key, value in base.items():
                if key not in mapping:
                    mapping[key] = value
                    if self._lines is not None:
                        self._lines[id(mapping), key] = self._lines[id(base), key]

    def _report(self, event: Any, message: str) -> None:
        self._problems.append(Problem(self._place(), message, _line(event)))

    def _place(self) -> KeyPath:
        """Within a broker, a key may be the tail of an unquoted password; the line must do."""
        path = tuple(self._path)
        return broker_of(path) or path


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
