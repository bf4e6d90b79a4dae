"""Joins a config and the files under its `include:` into one document."""

import glob
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pvwatch.config.loading.document import Tally, read_document
from pvwatch.config.loading.places import Key, key_in
from pvwatch.config.loading.text import MAX_BYTES, read_text
from pvwatch.config.problems import ConfigError, KeyPath, Problem

MAX_CHAIN = 20  # files that include one another in a row


class Assembly:
    """One reading of a config's files. If `placed`, every key knows where it was written."""

    def __init__(self, *, placed: bool = False) -> None:
        self._placed = placed
        self._tally = Tally()
        self._size = 0
        self._chain: list[Path] = []  # the files being read, outermost first
        self._seen: set[Path] = set()
        self._own: dict[int, dict[str, Any]] = {}  # sections that no alias shares, by id

    def read(self, text: str, path: Path) -> Any:
        self._size += len(text)
        data = read_document(text, str(path), self._tally, placed=self._placed)
        return self.with_includes(data, path)

    def with_includes(self, data: Any, path: Path) -> Any:
        if not isinstance(data, dict) or "include" not in data:
            return data
        where = (key_in(data, "include"),)
        joined = {key: value for key, value in data.items() if key != "include"}
        self._chain.append(path.resolve())
        for file in _files(data["include"], path, where):
            joined = self._join(joined, self._include(file, where), ())
        self._chain.pop()
        return joined

    def _include(self, file: Path, where: KeyPath) -> dict[str, Any]:
        real = file.resolve()
        if real in self._chain:
            circle = " -> ".join(step.name for step in [*self._chain, real])
            raise _refusal(where, f"The files include each other: {circle}. Remove one include.")
        if real in self._seen:
            return {}
        self._seen.add(real)
        if len(self._chain) >= MAX_CHAIN:
            raise _refusal(where, f"Includes are nested more than {MAX_CHAIN} deep.")
        try:
            text = read_text(file)
        except OSError as error:
            raise _refusal(where, f"Cannot read {file}: {error.strerror}.") from None
        if self._size + len(text) > MAX_BYTES:
            raise _refusal(where, f"With {file}, the files exceed {MAX_BYTES // 2**20} MiB.")
        data = self.read(text, file) or {}
        if not isinstance(data, dict):
            raise _refusal(where, f"{file} must hold top-level keys, such as 'sites:'.")
        return data

    def _join(self, first: dict[str, Any], second: dict[str, Any], path: KeyPath) -> dict[str, Any]:
        """A key with two values is refused, since a copied file is likelier than an override."""
        if id(first) not in self._own:  # copied once, so that a file for each unit stays quick
            first = dict(first)
            self._own[id(first)] = first
        for key, value in second.items():
            if key not in first:
                first[key] = value
            elif isinstance(first[key], dict) and isinstance(value, dict):
                first[key] = self._join(first[key], value, (*path, key))
            elif first[key] != value:
                other = key_in(first, key)
                place = f"{other.file}:{other.line}" if isinstance(other, Key) else "another file"
                message = f"This key has another value in {place}. Remove one, or rename its unit."
                raise _refusal((*path, key), message)
        return first


def _files(names: object, including: Path, where: KeyPath) -> Iterator[Path]:
    for name in names if isinstance(names, list) else [names]:
        if not isinstance(name, str) or not name.isprintable():
            raise _refusal(where, 'Give a file name or a list, as in [lab.yaml, "sites/*.yaml"].')
        pattern = str(Path(name).expanduser()) if name.startswith("~/") else name
        # Path.glob would take hidden files too, such as an editor's locks.
        matches = glob.glob(pattern, root_dir=including.parent)  # noqa: PTH207
        if pattern in matches or glob.escape(pattern) == pattern:
            matches = [pattern]
        else:
            matches = [match for match in matches if including.parent / match != including]
        files = [file for match in sorted(matches) if (file := including.parent / match).is_file()]
        if not files:
            folder = including.absolute().parent
            advice = " Write '/' between folders." if "\\" in name else ""
            raise _refusal(where, f"No file matches '{name}', starting at {folder}.{advice}")
        yield from files


def _refusal(path: KeyPath, message: str) -> ConfigError:
    return ConfigError([Problem(path, message)])
