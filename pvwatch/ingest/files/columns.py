"""Finds a table's columns by the names in the config."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache

from pvwatch.errors import InputError
from pvwatch.ingest.files.table import Table, fold

_NEAREST = 5  # names offered in place of one that is not there


def find_column(table: Table, name: str) -> int | None:
    found = _positions(table).get(fold(name), [])
    if len(found) > 1:  # T and t may well be two columns
        found = [column for column in found if table.names[column] == name.strip()] or found
    if len(found) > 1:
        numbers = " and ".join(str(column + 1) for column in found)
        raise InputError(
            f"{table.path}: columns {numbers} are all named '{name}'. "
            "Give the one that you mean a name of its own in the file."
        )
    return found[0] if found else None


@lru_cache(maxsize=1)  # a fleet asks one table for thousands of names
def _positions(table: Table) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for column, name in enumerate(table.names):
        positions.setdefault(fold(name), []).append(column)
    return positions


def no_such_column(name: str, asked_by: str, tables: Sequence[Table]) -> InputError:
    names = {fold(other): other for table in tables for other in table.names if other}
    nearest = get_close_matches(fold(name), names, n=_NEAREST, cutoff=0)
    listed = ", ".join(f"'{names[other][:60]}'" for other in nearest)
    where = f"{tables[0].path} has no" if len(tables) == 1 else "None of the files has a"
    return InputError(f"{where} column '{name}' ({asked_by}). The nearest names are {listed}.")
