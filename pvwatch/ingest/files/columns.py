"""Finds a table's columns by the names in the config."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path

from pvwatch.errors import InputError
from pvwatch.ingest.files.table import Table, fold

_NEAREST = 5  # names offered in place of one that is not there


class Columns:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._positions: dict[str, list[int]] = {}
        for column, name in enumerate(table.names):
            self._positions.setdefault(fold(name), []).append(column)

    def find(self, name: str) -> int | None:
        found = self._positions.get(fold(name), [])
        if len(found) > 1:  # T and t may well be two columns
            found = [at for at in found if self._table.names[at] == name.strip()] or found
        if len(found) > 1:
            numbers = " and ".join(str(column + 1) for column in found)
            raise InputError(
                f"{self._table.path}: columns {numbers} share the name '{name}'. "
                "Give the one that you mean a name of its own in the file."
            )
        return found[0] if found else None


def no_such_column(
    name: str, asked_by: str, paths: Sequence[Path], names: Iterable[str]
) -> InputError:
    by_folded = {fold(other): other for other in names if other}
    nearest = get_close_matches(fold(name), by_folded, n=_NEAREST, cutoff=0)
    listed = ", ".join(f"'{by_folded[other][:60]}'" for other in nearest)
    where = f"{paths[0]} has no" if len(paths) == 1 else "None of the files has a"
    return InputError(f"{where} column '{name}' ({asked_by}). The nearest names are {listed}.")
