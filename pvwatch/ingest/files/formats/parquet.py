"""A Parquet file as a table. Numbers stay numbers; all else becomes text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.layout import HEAD_ROWS
from pvwatch.ingest.files.spool import WINDOW_CELLS
from pvwatch.ingest.files.table import Batch, LoggerFile, as_text

_BUFFER_BYTES = 1 << 16  # for each column, so that a row group is never read whole


class Parquet:
    def __init__(self, source: LoggerFile) -> None:
        self.path, self._content = source.path, source.content
        self.above: list[list[str]] = []
        self.usual_decimal: str | None = "."
        with self._opened() as file:
            fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            self.names: list[str] = [field.name for field in fields]
            first = next(file.iter_batches(HEAD_ROWS, columns=self.names), None)
            columns = (
                [as_text(_plain(cells)).fill_null("") for cells in first.columns] if first else []
            )
        self.head = [list(row) for row in zip(*(c.to_pylist() for c in columns), strict=True)]

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        names, done = [self.names[column] for column in columns], 0
        with self._opened() as file:
            for rows in file.iter_batches(max(1, WINDOW_CELLS // (len(names) + 2)), columns=names):
                cells = {column: _plain(rows[self.names[column]]) for column in columns}
                lines = np.arange(done, done + len(rows)) + 1
                done += len(rows)
                yield Batch(lines, cells, done / file.metadata.num_rows)

    @contextmanager
    def _opened(self) -> Iterator[parquet.ParquetFile]:
        try:
            with parquet.ParquetFile(
                self._content, buffer_size=_BUFFER_BYTES, pre_buffer=False
            ) as file:
                yield file
        except (pa.ArrowException, OSError, KeyError, ValueError) as error:
            raise InputError(
                f"{self.path} is a Parquet file that cannot be read ({error}). "
                "Copy it again, or save it as CSV."
            ) from None


def _plain(cells: pa.Array) -> pa.Array:
    kind = cells.type
    if pa.types.is_dictionary(kind):
        return _plain(cells.dictionary_decode())
    if pa.types.is_timestamp(kind):
        cells = cells.cast(pa.timestamp("us", kind.tz and "UTC"), safe=False)
    elif pa.types.is_integer(kind) or pa.types.is_float64(kind):
        return cells
    elif pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # Converting through text keeps a 32-bit -999.9 equal to the config's `invalid` code.
        return as_text(cells).cast(pa.float64())
    elif pa.types.is_binary(kind) or pa.types.is_fixed_size_binary(kind):
        return pa.array(
            [cell and cell.decode(errors="replace") for cell in cells.to_pylist()], "string"
        )
    return as_text(cells)
