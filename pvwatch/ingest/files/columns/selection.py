"""The rows of a long table that belong to one device or metric."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvwatch.engine.input.samples import Array, Bools
from pvwatch.ingest.files.table import Batch, Table, as_text, flags, fold

Choice = tuple[tuple[int, tuple[str, ...]], ...]  # columns, and the keys that each may hold
_Keys = tuple[list[str], Array]  # each key once, and which of them each row has

NOT_CHOSEN = "no configured device or metric"

_SEEN = 10  # values offered in place of one that no row has


def key(cell: str) -> str:
    """The cell in comparable form, since spreadsheets write 007 as 7 and pandas 9 as 9.0."""
    number = re.fullmatch(r"0*(\d+)(?:[.,]0{1,2})?", fold(cell))
    return number[1] if number else fold(cell)


class Selection:
    def __init__(self, table: Table, choice: Choice, all_choices: Sequence[Choice]) -> None:
        """The first of `all_choices` also reports the rows that belong to none."""
        self.path, self.names, self.above, self.head = (
            table.path,
            table.names,
            table.above,
            table.head,
        )
        self.usual_decimal = table.usual_decimal
        self.seen: dict[str, None] = {}
        self._table, self._choice = table, choice
        self._reported = all_choices if choice == all_choices[0] else []

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        telling = {column for choice in (self._choice, *self._reported) for column, _ in choice}
        header = tuple((column, (key(self.names[column]),)) for column, _ in self._choice)
        for batch in self._table.batches(sorted({*columns, *telling})):
            keys = {column: self._keys(batch, column) for column in telling}
            kept = _fits(keys, self._choice, len(batch.lines))
            others = None
            if self._reported:
                # Repeated headers and rows without a device are kept, for RowReader to check.
                for odd in (header, tuple((column, ("",)) for column, _ in self._choice)):
                    kept |= _fits(keys, odd, len(kept)) & ~_has_numbers(batch, columns)
                taken = [_fits(keys, choice, len(kept)) for choice in self._reported]
                filled = np.any([cells.is_valid() for cells in batch.cells.values()], axis=0)
                others = batch.lines[filled & ~kept & ~np.any(taken, axis=0)]
            yield replace(
                batch,
                lines=batch.lines[kept],
                cells={column: batch.cells[column].filter(pa.array(kept)) for column in columns},
                broken=batch.broken if self._reported else {},
                not_chosen=others,
            )

    def _keys(self, batch: Batch, column: int) -> _Keys:
        coded = as_text(batch.cells[column]).fill_null("").dictionary_encode()
        texts = coded.dictionary.to_pylist()
        if len(self.seen) < _SEEN and column in dict(self._choice):
            self.seen |= dict.fromkeys(text.strip() for text in texts[:_SEEN] if text.strip())
        return [key(text) for text in texts], coded.indices.to_numpy()


def _fits(keys: dict[int, _Keys], choice: Choice, count: int) -> Bools:
    fits = np.ones(count, bool)
    for column, wanted in choice:
        distinct, of_row = keys[column]
        fits &= np.array([one in wanted for one in distinct], bool)[of_row]
    return fits


def _has_numbers(batch: Batch, columns: Sequence[int]) -> Bools:
    starts = [pc.match_substring_regex(as_text(batch.cells[c]), r"^\s*-?\d") for c in columns]
    found: Bools = np.any([flags(mask) for mask in starts], axis=0)
    return found
