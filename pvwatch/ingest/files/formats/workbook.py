"""Saves the sheets of an .xlsx workbook as CSV, because a sheet is too slow to read twice."""

import csv
import re
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path
from zipfile import ZipFile

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.layout import HEAD_ROWS
from pvwatch.ingest.files.formats.text import MAX_LINE_BYTES, PIECE_BYTES
from pvwatch.ingest.files.table import LoggerFile

MAX_SHEET_BYTES = 1 << 30  # streamed; Excel's million rows of 25 numbers come to about this
MAX_HELD_BYTES = 1 << 25  # texts and styles, which are held in memory; half a million text stamps
_MAX_ROWS = 1 << 20  # Excel's own limit
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_UNREAD = re.compile(r"xl/(media/|calcChain|pivotCache|charts/|drawings/|embeddings/)")
_HALF_SECOND = timedelta(seconds=0.5)
_DRIFT_MICROSECONDS = 20_000  # stamps that were filled down a column drift off the second


def sheets_as_csv(source: LoggerFile, folder: Path) -> dict[str, Path]:
    """The CSV file of each visible sheet, by its title."""
    import openpyxl  # slow to import, and most replays do without it

    try:
        _check_size(source)
        with source.content.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            saved: dict[str, Path] = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some writers state them wrongly
                    saved[sheet.title] = folder / f"{len(saved)}.csv"
                    _save(islice(sheet.iter_rows(values_only=True), _MAX_ROWS), saved[sheet.title])
            return saved
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every kind through from a damaged file
        raise InputError(
            f"{source.path} cannot be read as an Excel workbook or a zip archive ({error}). "
            "Copy it again, or save it as .xlsx or CSV."
        ) from None


def _check_size(source: LoggerFile) -> None:
    def refuse(what: str, limit: int) -> InputError:
        return InputError(
            f"{source.path} unpacks to {what} of more than {limit >> 20} MB. Save it as CSV."
        )

    with ZipFile(source.content) as archive:  # it never unpacks a part beyond its stated size
        archive.getinfo("[Content_Types].xml")
        parts = [part for part in archive.infolist() if not _UNREAD.match(part.filename)]
        sheets = [part for part in parts if _SHEET.fullmatch(part.filename)]
        streamed = sum(part.file_size for part in sheets)
        if streamed > MAX_SHEET_BYTES:
            raise refuse("sheets", MAX_SHEET_BYTES)
        if sum(part.file_size for part in parts) - streamed > MAX_HELD_BYTES:
            raise refuse("texts and styles", MAX_HELD_BYTES)
        for part in sheets:
            with archive.open(part) as sheet:
                row = 0  # bytes since the last row ended
                while data := sheet.read(PIECE_BYTES):
                    row = len(data) - data.rfind(b"row>") if b"row>" in data else row + len(data)
                    if row > MAX_LINE_BYTES:
                        raise refuse("a row", MAX_LINE_BYTES)


def _save(rows: Iterable[Sequence[object]], path: Path) -> None:
    rows = iter(rows)
    head = list(islice(rows, HEAD_ROWS))
    width = max(map(len, head), default=0)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        for row in chain(head, rows):
            writer.writerow([*map(_text, row[:width]), *[""] * (width - len(row))])


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if re.search(r"\.\d{3}$", text) else text  # 4.875 could mean 4875
    if isinstance(cell, timedelta):  # a time of day in the format [h]:mm, which allows 24:00
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, time):
        return _text(datetime.combine(datetime.min, cell)).partition(" ")[2]
    if isinstance(cell, datetime):
        whole = (cell + _HALF_SECOND).replace(microsecond=0)
        return str(whole if abs(cell - whole).microseconds <= _DRIFT_MICROSECONDS else cell)
    return "" if cell is None else " ".join(str(cell).split())
