"""Reads CSV and similar text files, including Campbell's TOA5, as a table.

Arrow reads every regular piece. It cannot read rows of different widths, cells parted by runs of
blanks, or padded quotes, so those pieces are split in the same way as the header.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
from pyarrow import csv

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.layout import HEAD_ROWS, Layout, find_layout, split_rows
from pvwatch.ingest.files.formats.text import pieces
from pvwatch.ingest.files.table import CUT_OFF, TOO_LONG, Batch, LoggerFile

# Some writers drop a row's last empty cells. If short rows are rarer than this, they are damaged.
TRIMMED_SHARE = 0.01


class Delimited:
    def __init__(self, file: LoggerFile, wanted: set[str]) -> None:
        """`wanted` are folded column names; they show which row is the header."""
        self._file = file
        parts = pieces(file)
        start = next(parts, (b"", 1.0))[0].decode()
        layout = find_layout(start.split("\n", 4 * HEAD_ROWS)[: 4 * HEAD_ROWS], wanted)
        if layout is None and start.strip():
            raise InputError(
                f"{file.path} has no row of column names, parted by commas, semicolons or tabs. "
                "Add one above the readings."
            )
        layout = layout or Layout(",", [], 0, [], [])
        if not layout.head:
            next(parts, None)  # raises if the first row is too long, rather than finding no rows
        self.path = file.path
        self.names = layout.names
        self.head = layout.head
        is_toa5 = start.lstrip('"\n ').upper().startswith("TOA5")
        self.above = layout.above
        self.usual_decimal = "." if is_toa5 or layout.separator == "," else None
        self._layout = layout

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        line = self._layout.header_lines + 1
        for number, (data, progress) in enumerate(pieces(self._file)):
            if number == 0:
                data = b"".join(data.split(b"\n", line - 1)[line - 1 :])
            if not data:
                continue
            count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
            count += not data.endswith(b"\n")
            if (cells := self._regular(data, count, columns)) is not None:
                yield Batch(np.arange(line, line + count), cells, progress)
            else:
                yield self._ragged(data, line, columns, progress)
            line += count

    def _regular(
        self, data: bytes, count: int, columns: Sequence[int]
    ) -> dict[int, pa.Array] | None:
        """The cells, by Arrow, if every line is one row and all are equally wide."""
        separator = self._layout.separator
        first = next(
            split_rows([data[: data.find(b"\n")].decode(errors="replace")], separator), None
        )
        width = max(len(first[2]) if first else 0, len(self.names))
        if separator == " " or (b'"' in data and separator.encode() + b' "' in data):
            return None
        if first and self._is_short(first[2]):
            return None
        unnamed = range(len(self.names), width)
        keys = [str(column) for column in (*columns, *unnamed)]
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(
                    column_names=[str(column) for column in range(width)],
                    block_size=len(data) + 1,
                    use_threads=False,
                ),
                csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    include_columns=keys,
                    column_types=dict.fromkeys(keys, pa.string()),
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if len(table) != count or any(table[str(c)].null_count < count for c in unnamed):
            return None
        return {column: table[str(column)].combine_chunks() for column in columns}

    def _ragged(self, data: bytes, line: int, columns: Sequence[int], progress: float) -> Batch:
        width = len(self.names)
        lines = data.decode().split("\n")
        rows = list(split_rows(lines, self._layout.separator))
        trimmed = _ends_are_trimmed([cells for _, _, cells in rows], width)
        spills = self._layout.separator == "," and _last_is_unused(rows, width)
        kept: list[tuple[int, list[str]]] = []
        broken: dict[str, list[int]] = {}
        short: dict[int, list[str]] = {}
        for begin, end, cells in rows:
            if self._is_short(cells):
                short[line + begin] = cells[:-1] if self._layout.closed and not cells[-1] else cells
            too_long = any(cells[width:]) or (
                spills and len(cells) > width and bool(cells[width - 1])
            )
            cut_off = len(cells) < width and (not trimmed or end == len(lines))
            # A row without a number may be a header or a note, so it is kept for RowReader.
            if (too_long or cut_off) and any(cell[:1].isdigit() for cell in cells):
                broken.setdefault(TOO_LONG if too_long else CUT_OFF, []).append(line + begin)
            else:
                kept.append((line + begin, cells + [""] * (width - len(cells))))
        by_column = {
            column: pa.array([cells[column] or None for _, cells in kept], pa.string())
            for column in columns
        }
        kept_lines = np.array([at for at, _ in kept], np.int64)
        return Batch(kept_lines, by_column, progress, broken, short=short)

    def _is_short(self, cells: list[str]) -> bool:
        """Where a separator closes the header, a row's closing separator starts no cell either."""
        return len(cells) - (self._layout.closed and not cells[-1]) < len(self.names)


def _last_is_unused(rows: list[tuple[int, int, list[str]]], width: int) -> bool:
    """Whether the last column is always empty. A value there then shows a split like 4,100."""
    last = [cells[-1] for _, _, cells in rows if len(cells) == width and cells[0][:1].isdigit()]
    return bool(last) and not any(last)


def _ends_are_trimmed(rows: list[list[str]], width: int) -> bool:
    data = [cells for cells in rows if cells[0][:1].isdigit()]
    if any(len(cells) == width and not cells[-1] for cells in data):
        return False
    return sum(len(cells) < width for cells in data) > max(1, TRIMMED_SHARE * len(data))
