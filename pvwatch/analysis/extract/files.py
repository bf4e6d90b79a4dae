"""Writes a table's pieces as CSV or Parquet."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from pvwatch.analysis.reports.formats import csv_text
from pvwatch.errors import Failure

# Parquet's writer remembers each row group until the end, so they must be few; this is some 20 MB.
ROWS_IN_GROUP = 200_000


def write_csv(schema: pa.Schema, pieces: Iterable[pa.Table], out: TextIO) -> None:
    out.write(csv_text([schema.names]).rstrip() + "\n")
    for piece in pieces:
        text = pa.BufferOutputStream()
        pyarrow.csv.write_csv(piece, text, pyarrow.csv.WriteOptions(include_header=False))
        out.write(text.getvalue().to_pybytes().decode())


def write_parquet(schema: pa.Schema, pieces: Iterable[pa.Table], out: BinaryIO) -> None:
    with pyarrow.parquet.ParquetWriter(out, schema, compression="zstd") as writer:
        group, rows = [], 0
        for piece in pieces:
            group.append(piece)
            if (rows := rows + len(piece)) >= ROWS_IN_GROUP:
                writer.write_table(pa.concat_tables(group))
                group, rows = [], 0
        if group:
            writer.write_table(pa.concat_tables(group))


@contextmanager
def whole_or_absent(target: Path) -> Iterator[Path]:
    """Yields the path to write to. An export that breaks off must not pass for a whole one."""
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Failure(
            f"Cannot write {target}: {error.strerror}. Check the folder and its free space."
        ) from None
