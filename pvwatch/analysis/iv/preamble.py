"""The irradiance and temperature that a tracer writes above a sweep's points."""

import re
from collections.abc import Callable, Iterator

from pvwatch.analysis.iv.columns import QUANTITIES, conversion, recognize
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.unit_texts import meaning_of
from pvwatch.ingest.files.table import Table

_STATED = ("irradiance", "irradiance_end", "temperature", "v_op", "i_op")
_NUMBER = r"[-+−]?\d[\d.,]*"
_PAIR = re.compile(rf"[#\s]*(.+?)\s*[:=\s]\s*({_NUMBER})\s*(\D\S*)?")


def stated_above(table: Table, number: Callable[[str], float]) -> dict[str, float]:
    """By quantity, in base units. `number` reads a text as the table's own cells are read."""
    found: dict[str, float] = {}
    for name, text, unit in _pairs(table.above):
        known = recognize(name)
        if not known or (quantity := known[0]) not in _STATED:
            continue
        if unit and not meaning_of(QUANTITIES[quantity][0], unit):
            continue
        factor, shift = conversion(quantity, unit or known[1], f"{table.path}: '{name}'")
        value = number(text) * factor + shift
        if found.setdefault(quantity, value) != value:
            raise InputError(
                f"{table.path} states the {quantity} twice above its points, as "
                f"{found[quantity]:g} and {value:g}. Remove the one that was not measured."
            )
    return found


def _pairs(rows: list[list[str]]) -> Iterator[tuple[str, str, str | None]]:
    """Name, number and unit: from `G = 987 W/m²` in one or more cells, or a name over a number."""
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        whole = _PAIR.fullmatch(" ".join(row).strip())
        matches = [whole] if whole and recognize(whole[1]) else map(_PAIR.fullmatch, row)
        for match in filter(None, matches):
            yield match[1], match[2], match[3] and match[3].strip("[]()")
        if not any(re.match(_NUMBER, cell) for cell in row):
            for name, cell in zip(row, below, strict=False):
                if re.fullmatch(_NUMBER, cell):
                    yield name, cell, None
