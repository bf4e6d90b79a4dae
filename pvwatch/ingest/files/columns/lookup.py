"""Finds a table's columns by the names in the config."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.header import header_rows
from pvwatch.ingest.files.table import Table, fold, words

_NEAREST = 5  # names offered in place of one that is not there
_FILLERS = {"sn", "s", "n", "serial", "nr", "no", "of"}  # as in "Pac of S/N 123"


class Columns:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows = header_rows(table)
        self._positions: dict[str, list[int]] = {}
        for column, name in enumerate(table.names):
            self._positions.setdefault(fold(name), []).append(column)

    def find(self, name: str) -> int | None:
        """By name; by name and count, as Pac#2; or by name and other cells of its header."""
        found = self._positions.get(fold(name), [])
        if len(found) > 1:  # T and t may well be two columns
            found = [at for at in found if self._table.names[at] == name.strip()] or found
        if not found and (counted := re.fullmatch(r"(.+?) ?# ?([1-9]\d{0,5})", fold(name))):
            found = self._positions.get(counted[1], [])[int(counted[2]) - 1 :][:1]
        found = found or self._described(name)
        if len(found) > 1:
            numbers = " and ".join(str(column + 1) for column in found[:_NEAREST])
            labels = self.labels()
            raise InputError(
                f"{self._table.path}: columns {numbers} share the name '{name}'. Write "
                f"'{labels[found[0]]}' or '{labels[found[1]]}' for the one that you mean."
            )
        return found[0] if found else None

    def labels(self) -> list[str]:
        """For each column, a name that finds only it."""
        labels = list(self._table.names)
        for columns in self._positions.values():
            if len(columns) == 1 or not labels[columns[0]]:
                continue
            rows = [[self._cell(row, at) for at in columns] for row in self._rows]
            telling = [row for row in rows if all(row) and max(Counter(row).values()) == 1]
            for count, at in enumerate(columns):
                name = labels[at]
                labels[at] = f"{telling[-1][count]} {name}" if telling else f"{name}#{count + 1}"
        return labels

    def _described(self, name: str) -> list[int]:
        asked, found = set(words(name)), []
        for column, own in enumerate(self._table.names if self._rows else []):
            if (needed := set(words(own))) and needed < asked:
                header = {word for row in self._rows for word in words(self._cell(row, column))}
                rest = asked - needed - _FILLERS
                if rest and rest <= header:
                    found.append(column)
        return found

    @staticmethod
    def _cell(row: list[str], column: int) -> str:
        return row[column] if column < len(row) else ""


def position(name: str) -> int | None:
    """The column that a bare number stands for, counted from 1."""
    return int(fold(name)) - 1 if re.fullmatch(r"[1-9][0-9]{0,4}", fold(name)) else None


def no_such_column(
    name: str, asked_by: str, paths: Sequence[Path], names: Iterable[str]
) -> InputError:
    by_folded = {fold(other): other for other in names if other}
    nearest = get_close_matches(fold(name), by_folded, n=_NEAREST, cutoff=0)
    listed = ", ".join(repr(by_folded[other][:60]) for other in nearest)
    where = f"{paths[0]} has no" if len(paths) == 1 else "None of the files has a"
    return InputError(f"{where} column '{name}' ({asked_by}). The nearest names are {listed}.")
