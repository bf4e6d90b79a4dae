"""Solar-Log's min*.js as a table. It is a script, but is only ever read as text."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.layout import HEAD_ROWS
from pvwatch.ingest.files.formats.text import pieces
from pvwatch.ingest.files.table import CUT_OFF, Batch, LoggerFile

RECORD = re.compile(r'^\W{0,3}m\[mi\+\+\] ?= ?"+([^"\n]*)("?)', re.MULTILINE)
_NO_RECORD = "no Solar-Log record"
_OTHER_LAYOUT = "another layout than the other records"
_NEXT_RECORD = re.compile(r"(?=m\[mi\+\+\])")
_LAYOUT_RECORDS = 2  # one odd record is damage; a second of its shape is a change of layout
_INVERTER_VALUES = 4  # Pac, Pdc, DaySum and Udc; a narrower block is a meter's or the like

Shape = tuple[int, ...]  # the number of values of each inverter


class SolarLog:
    """Its columns are named by their places: 1 is the time, 2 the first inverter's Pac."""

    def __init__(self, file: LoggerFile, start: str) -> None:
        found = filter(None, (RECORD.match(text) for _, text in _entries(start, 1)))
        records = [record[1] for record in islice(found, HEAD_ROWS)]
        shapes = Counter(map(_shape, records))
        self.shape = max(shapes, key=lambda shape: (shapes[shape], sum(shape)))
        self._file = file
        self.path = file.path
        self.names = [str(place + 1) for place in range(1 + sum(self.shape))]
        self.values = ["time", *(value for width in self.shape for value in _values(width))]
        self.above: list[list[str]] = []
        self.head = [_cells(record) for record in records]
        self.usual_decimal: str | None = "."

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        first = 1
        others: Counter[Shape] = Counter()
        for data, progress in pieces(self._file):
            rows: list[tuple[int, list[str]]] = []
            broken: dict[str, list[int]] = {}
            for line, text in _entries(data.decode(), first):
                record = RECORD.match(text)
                if not record:
                    broken.setdefault(_NO_RECORD, []).append(line)
                elif not record[2]:  # only the closing quote shows that the last value is whole
                    broken.setdefault(CUT_OFF, []).append(line)
                elif (shape := _shape(record[1])) == self.shape:
                    rows.append((line, _cells(record[1])))
                else:
                    others[shape] += 1
                    if others[shape] >= _LAYOUT_RECORDS and not agree(shape, self.shape):
                        raise self._changed(shape, line)
                    broken.setdefault(_OTHER_LAYOUT, []).append(line)
            first += data.count(b"\n")
            cells = {
                column: pa.array([row[column] or None for _, row in rows], pa.string())
                for column in columns
            }
            yield Batch(np.array([line for line, _ in rows], np.int64), cells, progress, broken)

    def _changed(self, shape: Shape, line: int) -> InputError:
        return InputError(
            f"{self.path}:{line}: the inverters have {spelled(shape)} values here, but "
            f"{spelled(self.shape)} elsewhere. Split the file where that changes, and replay each "
            "part with a config that has its positions."
        )


def agree(one: Shape, other: Shape) -> bool:
    """Inverters that are added at the end move no column."""
    return one[: len(other)] == other[: len(one)]


def spelled(shape: Shape) -> str:
    return "|".join(map(str, shape))


def _entries(text: str, first: int) -> Iterator[tuple[int, str]]:
    """Each with its line. After a record that is cut off, the next may go on in the same line."""
    for line, whole in enumerate(text.split("\n"), first):
        parts = _NEXT_RECORD.split(whole) if RECORD.match(whole) else [whole]
        yield from ((line, part) for part in parts if re.search(r"\w", part))


def _values(width: int) -> list[str | None]:
    """What a block's cells hold; None where its width does not tell."""
    if width < _INVERTER_VALUES:
        return ["Pac", *[None] * (width - 1)]
    inputs, extra = divmod(width - 2, 2)
    return ["Pac", *["Pdc"] * inputs, "DaySum", *["Udc"] * inputs, *["temperature"] * extra]


def _cells(record: str) -> list[str]:
    stamp, _, values = record.partition("|")
    return [stamp.replace(";", " "), *re.split("[|;]", values)]


def _shape(record: str) -> Shape:
    return tuple(block.count(";") + 1 for block in record.split("|")[1:])
