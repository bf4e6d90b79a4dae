"""Reads the cells of a curve file, which may carry their own unit, as in `12.0 V`."""

import numpy as np
import pyarrow.compute as pc

from pvwatch.analysis.iv.columns import QUANTITIES, Column
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.ingest.files.columns.numbers import NumberReader
from pvwatch.ingest.files.columns.unit_texts import meaning_of
from pvwatch.ingest.files.table import Batch, flags

_WITH_UNIT = r"^(?P<number>[^\pL]*\d(?:[eE][+-]?\d+)?)[\s\p{Z}]*(?P<unit>[\pL°℃].*?)\s*$"


def read_cells(
    quantity: str, column: Column, batch: Batch, numbers: NumberReader
) -> tuple[Floats, Bools]:
    """The values in base units, and which cells hold text instead.

    A cell's own unit counts before its column's, since a meter may change from A to mA.
    """
    cells = batch.cells[column.position]
    values, is_text = numbers.read(column.position, cells, batch.lines)
    values = values * column.factor + column.shift
    if is_text.any():
        figures, units = pc.extract_regex(cells, _WITH_UNIT).flatten()
        for unit in units.drop_null().unique().to_pylist():
            meaning = meaning_of(QUANTITIES[quantity][0], unit)
            if meaning and not meaning[2]:
                rows = np.flatnonzero(flags(pc.equal(units, unit)))
                read, is_text[rows] = numbers.read(
                    column.position, figures.take(rows), batch.lines[rows]
                )
                values[rows] = read * meaning[0] + meaning[1]
    return values, is_text
