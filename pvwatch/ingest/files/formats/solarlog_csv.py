"""Solar-Log's CSV, where each device's columns follow an INV column that holds its number."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from pvwatch.errors import InputError
from pvwatch.ingest.files.table import Batch, Table, flags, fold


def is_solarlog_csv(table: Table) -> bool:
    names = list(map(fold, table.names))
    return {"inv", "pac"} <= set(names) and ("daysum" in names or names.count("inv") > 1)


class SolarLogCsv:
    """Writes each device above its columns, so that `INV 2 Pac` finds one wherever it stands."""

    def __init__(self, table: Table) -> None:
        self.path, self.names, self.head = table.path, table.names, table.head
        self.usual_decimal = table.usual_decimal
        self._table = table
        names = list(map(fold, table.names))
        starts = [column for column, name in enumerate(names) if name == "inv"]
        blocks = [range(*ends) for ends in zip(starts, [*starts[1:], len(names)], strict=True)]
        self.is_rearranged = len(starts) > 1 and _is_rearranged(names, blocks)
        self._numbers = {} if self.is_rearranged else _first_numbers(self.head, starts)
        self.devices: dict[int, int] = {}  # the INV number, by column
        for block in blocks:
            if block.start in self._numbers:
                self.devices |= dict.fromkeys(block, self._numbers[block.start])
        labels = [""] * len(names)
        for count, block in enumerate(blocks, 1):
            # A file without rows has no numbers, and must not seem to lack the columns too.
            number = self._numbers.get(block.start) if self.head else count
            if number is not None:
                labels[block.start : block.stop] = [f"INV {number}"] * len(block)
        self.above = [*table.above, labels]
        self._stamp_columns = range(starts[0])

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        devices = {self.devices.get(column) for column in columns}
        # An INV column that is asked for picks the rows of a long table, and may well change.
        watched = [at for at, n in self._numbers.items() if n in devices and at not in columns]
        for batch in self._table.batches(sorted({*columns, *watched, *self._stamp_columns})):
            for column in watched:
                self._check_number(batch, column)
            yield replace(batch, cells={column: batch.cells[column] for column in columns})

    def _check_number(self, batch: Batch, column: int) -> None:
        cells, number = batch.cells[column], self._numbers[column]
        for cell in pc.unique(cells).drop_null().to_pylist():
            if _number(cell) in (None, number):
                continue
            for row in np.flatnonzero(flags(pc.equal(cells, cell))).tolist():
                if self._is_footer(batch, row):
                    continue
                fix = (
                    "Split the file there, give both parts their header, and replay them together."
                    if len(self._numbers) > 1
                    else f"Pick one inverter's rows, as in `where: {{INV: {number}}}`."
                )
                raise InputError(
                    f"{self.path}:{batch.lines[row]}: the columns of INV {number} now hold "
                    f"INV {_number(cell)}. {fix}"
                )

    def _is_footer(self, batch: Batch, row: int) -> bool:
        """A row of totals adds up the INV numbers too, but has no time."""
        stamp = "".join(batch.cells[column][row].as_py() or "" for column in self._stamp_columns)
        return bool(self._stamp_columns) and not re.search(r"\d:\d\d", stamp)


def _number(cell: str) -> int | None:
    """A spreadsheet may have saved 2 as 2,00 or 2.0E+00."""
    try:
        return int(float(cell.replace(",", ".")))
    except (ValueError, OverflowError):
        return None


def _is_rearranged(names: list[str], blocks: list[range]) -> bool:
    """Whether some column has clearly left the INV column that it followed."""
    own = [[names[at] for at in block if names[at]] for block in blocks]
    before = set(names[: blocks[0].start])
    return "pac" in before or any(
        len(block) == 1 or len(set(block)) < len(block) or before & set(block) for block in own
    )


def _first_numbers(head: list[list[str]], starts: list[int]) -> dict[int, int]:
    numbers = {}
    for start in starts:
        cells = (_number(row[start]) for row in head if row[start:])
        if (first := next((n for n in cells if n is not None), None)) is not None:
            numbers[start] = first
    return numbers
