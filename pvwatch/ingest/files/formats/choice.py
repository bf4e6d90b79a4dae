"""Picks a file's format by its content, whatever its name."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.archive import is_archive, unpack
from pvwatch.ingest.files.formats.delimited import Delimited
from pvwatch.ingest.files.formats.parquet import Parquet
from pvwatch.ingest.files.formats.solarlog import RECORD, SolarLog
from pvwatch.ingest.files.formats.solarlog_csv import SolarLogCsv, is_solarlog_csv
from pvwatch.ingest.files.formats.text import pieces
from pvwatch.ingest.files.formats.workbook import sheets_as_csv
from pvwatch.ingest.files.table import LoggerFile, Table

# A table is opened again whenever it is needed. Thousands of open tables would fill the memory.
Opener = Callable[[], Table]

_MAX_NESTING = 2  # an archive of a month may hold an archive for each day


def tables_in(
    path: Path, wanted: set[str], scratch: Path, encoding: str | None = None
) -> list[Opener]:
    """One table, or one for each sheet or archived file. `wanted` are folded column names."""
    return _tables(LoggerFile(path, path, encoding), wanted, scratch, nesting=0)


def _tables(file: LoggerFile, wanted: set[str], scratch: Path, nesting: int) -> list[Opener]:
    magic = b""
    if file.content.is_file():
        # If the file cannot be read, the text reader says why.
        with suppress(OSError), file.content.open("rb") as opened:
            magic = opened.read(4)
    if magic == b"PAR1":
        return [partial(Parquet, file)]
    if magic not in (b"PK\x03\x04", b"PK\x05\x06"):
        return [partial(_text_table, file, wanted)]
    folder = Path(mkdtemp(dir=scratch))
    if not is_archive(file):
        return _sheets(file, wanted, folder)
    if nesting == _MAX_NESTING:
        raise InputError(f"{file.path} lies too deep within other archives. Unpack the outer one.")
    members = unpack(file, folder)
    return [one for member in members for one in _tables(member, wanted, scratch, nesting + 1)]


def _sheets(book: LoggerFile, wanted: set[str], folder: Path) -> list[Opener]:
    openers: list[Opener] = []
    for title, saved in sheets_as_csv(book, folder).items():
        sheet = LoggerFile(book.path.with_name(f"{book.path.name}#{title}"), saved, "utf-8")
        with suppress(InputError):  # a sheet of notes has no header
            _delimited(sheet, wanted)
            openers.append(partial(_delimited, sheet, wanted))
    if not openers:
        raise InputError(f"{book.path} has no sheet with a row of column names. Add one.")
    return openers


def _text_table(file: LoggerFile, wanted: set[str]) -> Table:
    start = next(pieces(file), (b"", 1.0))[0]
    if b"m[mi++]" in start and RECORD.search(text := start.decode()):
        return SolarLog(file, text)
    return _delimited(file, wanted)


def _delimited(file: LoggerFile, wanted: set[str]) -> Table:
    table = Delimited(file, wanted)
    return SolarLogCsv(table) if is_solarlog_csv(table) else table
