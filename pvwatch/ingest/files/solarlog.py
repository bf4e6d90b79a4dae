"""Solar-Log's min*.js as a table. It is a script, but is only ever read as text."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from pvwatch.ingest.files.layout import HEAD_ROWS
from pvwatch.ingest.files.table import CUT_OFF, TOO_LONG, Batch
from pvwatch.ingest.files.text import pieces

RECORD = re.compile(r'^\W{0,3}m\[mi\+\+\] ?= ?"+([^"\n]*)("?)', re.MULTILINE)
_NO_RECORD = "no Solar-Log record"


class SolarLog:
    """Its columns are named by their places: 1 is the time, 2 the first inverter's Pac."""

    def __init__(self, path: Path, start: str) -> None:
        records = [record for record, _ in RECORD.findall(start)[:HEAD_ROWS]]
        shapes = Counter(map(_shape, records))
        self._shape = max(shapes, key=lambda shape: (shapes[shape], sum(shape)))
        self.path = path
        self.names = [str(place + 1) for place in range(sum(self._shape))]
        self.above: list[list[str]] = []
        self.head = [_cells(record) for record in records]
        self.usual_decimal: str | None = "."

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        first = 1
        for data, progress in pieces(self.path):
            rows: dict[int, list[str]] = {}
            broken: dict[str, list[int]] = {}
            for line, text in enumerate(data.decode().split("\n"), first):
                record = RECORD.match(text)
                # Only the closing quote shows that the last value is whole.
                if record and record[2] and _shape(record[1]) == self._shape:
                    rows[line] = _cells(record[1])
                elif record:
                    is_long = sum(_shape(record[1])) > len(self.names)
                    broken.setdefault(TOO_LONG if is_long else CUT_OFF, []).append(line)
                elif text.strip():
                    broken.setdefault(_NO_RECORD, []).append(line)
            first += data.count(b"\n")
            cells = {
                column: pa.array([row[column] or None for row in rows.values()], pa.string())
                for column in columns
            }
            yield Batch(np.array(list(rows), np.int64), cells, progress, broken)


def _cells(record: str) -> list[str]:
    stamp, _, values = record.partition("|")
    return [stamp.replace(";", " "), *re.split("[|;]", values)]


def _shape(record: str) -> tuple[int, ...]:
    return (1, *(block.count(";") + 1 for block in record.split("|")[1:]))
