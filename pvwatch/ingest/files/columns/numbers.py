"""Text cells become numbers, whichever marks they use for decimals and thousands.

Most cells show their own marks (48,3 or 1.012,5). One like 4.870 does not, and is read as the
other cells of its column are, else as those of its file.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvwatch.engine.input.samples import Bools, Floats, Ints
from pvwatch.errors import InputError
from pvwatch.ingest.files.table import Table, as_text, flags

_EXPONENT = r"([eE][+-]?\d+)?"
_SHAPES = {
    ".": rf"^[+-]?((\d+|[1-9]\d{{0,2}}(,\d{{2,3}})*,\d{{3}})(\.\d*)?|\.\d+){_EXPONENT}$",
    ",": rf"^[+-]?((\d+|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}$",
}
_OTHER = {".": ",", ",": "."}
_DRESS = [  # what spreadsheets and typists put around a number, and its plain form
    (r'^="(.*)"$|^\'(.*?)\'?$', r"\1\2"),
    (r"[−–]", "-"),
    (r"(\d)[\s\p{Z}'’](\d{3})", r"\1\2"),
    (r"(\d)[\s\p{Z}'’](\d{3})", r"\1\2"),  # again, as the matches of 1 234 567 overlap
    (r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2"),
    (r"^([+-])[\s\p{Z}]+", r"\1"),
    (r"(?i)^true$", "1"),
    (r"(?i)^false$", "0"),
]
_PADDING = " \t\u00a0\u202f\u200b\u200e\u200f"
_USUAL_NO_VALUES = ["-", "--", "---", "NA", "N/A", "n/a", "#N/A", "#NV", "null", "NULL", "None"]
NO_VALUE = r"(?i)^([^\pL\d]*|#.*|[+-]?(nan|inf|infinity)|n[./]?[av]\.?|null|none|nil|missing)$"


class NumberReader:
    def __init__(
        self, table: Table, columns: Sequence[int], decimal: str | None, times: Sequence[int] = ()
    ) -> None:
        """`times` are the columns that say nothing about marks, as 12.30 is no number there."""
        self._table = table
        self._columns = columns
        self._decimal = decimal
        self._marks: dict[int, set[str]] = {column: set() for column in columns}
        head = {cell for row in table.head for at, cell in enumerate(row) if at not in times}
        self._file_marks = _marks_shown(_plain(pa.array(head, pa.string())))
        self._searched = False

    def read(self, column: int, cells: pa.Array, lines: Ints) -> tuple[Floats, Bools]:
        """The values, NaN for none, and which cells hold text that is no usual word for none."""
        if not pa.types.is_string(cells.type):
            return _floats(cells), np.zeros(len(cells), bool)
        marks = {self._decimal} if self._decimal else self._marks[column] or self._file_marks
        is_point = marks == {"."} or (not marks and self._table.usual_decimal == ".")
        if (is_point or marks == {","}) and (quick := _quickly(cells, is_point)) is not None:
            return quick, np.zeros(len(cells), bool)
        # Readings repeat, so the patterns run over far fewer cells this way.
        coded = cells.fill_null("").dictionary_encode()
        codes = coded.indices.to_numpy()
        texts = _plain(coded.dictionary)
        point, comma = _read_with(texts, "."), _read_with(texts, ",")
        self._marks[column] |= (shown := _shown(point, comma))
        self._file_marks |= shown
        values = np.where(np.isnan(point), comma, point)
        if (either := np.abs(point - comma) > 0).any():
            row = int(np.argmax(either[codes]))
            mark = self._mark(column, cells[row].as_py().strip(), int(lines[row]))
            values[either] = (point if mark == "." else comma)[either]
        strange = np.isnan(values) & ~flags(pc.match_substring_regex(texts, NO_VALUE))
        return values[codes], strange[codes]

    def _mark(self, column: int, cell: str, line: int) -> str:
        """The decimal mark of a cell that can be read either way."""
        if self._decimal:
            return self._decimal
        if not self._file_marks and not self._searched:
            self._search()
        marks = self._marks[column] or self._file_marks
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and (usual := self._table.usual_decimal) and usual in cell:
            return usual
        own = "." if "." in cell else ","
        raise InputError(
            f"{self._table.path}:{line}: '{cell}' in column '{self._table.names[column]}' may have "
            "a decimal or a thousands mark, and the other numbers do not settle it. "
            f'Set files.decimal to "{own}" if it is {cell.replace(",", ".")}, '
            f'or to "{_OTHER[own]}" if it is {cell.replace(own, "")}.'
        )

    def _search(self) -> None:
        self._searched = True
        for batch in self._table.batches(self._columns):
            for cells in batch.cells.values():
                self._file_marks |= _marks_shown(_plain(as_text(cells.drop_null().unique())))
            if self._file_marks:
                return


def _quickly(cells: pa.Array, is_point: bool) -> Floats | None:
    """The values, if the cells are bare numbers with the expected mark, or usual words for none."""
    if not is_point:
        if pc.match_substring(cells, ".").true_count:
            return None
        cells = pc.replace_substring(cells, ",", ".")
    with suppress(pa.ArrowInvalid):
        return _floats(cells)
    with suppress(pa.ArrowInvalid):
        return _floats(pc.if_else(pc.is_in(cells, pa.array(_USUAL_NO_VALUES)), None, cells))
    return None


def _plain(texts: pa.Array) -> pa.Array:
    texts = pc.utf8_trim(texts, _PADDING)
    dressed = pc.match_substring_regex(texts, r"[^\d.,-]|.-")
    if not dressed.true_count:
        return texts
    odd = pc.utf8_normalize(texts.filter(dressed), "NFKC")
    for pattern, plain in _DRESS:
        odd = pc.replace_substring_regex(odd, pattern, plain)
    return pc.replace_with_mask(texts, dressed, odd)


def _read_with(texts: pa.Array, decimal: str) -> Floats:
    numbers = pc.if_else(pc.match_substring_regex(texts, _SHAPES[decimal]), texts, None)
    return _floats(
        pc.replace_substring(pc.replace_substring(numbers, _OTHER[decimal], ""), ",", ".")
    )


def _floats(cells: pa.Array) -> Floats:
    values = pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else np.asarray(values)


def _marks_shown(texts: pa.Array) -> set[str]:
    return _shown(_read_with(texts, "."), _read_with(texts, ","))


def _shown(point: Floats, comma: Floats) -> set[str]:
    """The decimal marks of the cells that can be read in one way only."""
    only = {".": np.isnan(comma) & ~np.isnan(point), ",": np.isnan(point) & ~np.isnan(comma)}
    return {mark for mark, cells in only.items() if cells.any()}
