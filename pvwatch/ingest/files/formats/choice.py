"""Picks a file's format by its content, whatever its name."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.delimited import Delimited
from pvwatch.ingest.files.formats.parquet import Parquet
from pvwatch.ingest.files.formats.solarlog import RECORD, SolarLog
from pvwatch.ingest.files.formats.solarlog_csv import SolarLogCsv, is_solarlog_csv
from pvwatch.ingest.files.formats.text import pieces
from pvwatch.ingest.files.formats.workbook import sheets_as_csv
from pvwatch.ingest.files.table import Table

Opener = Callable[[], Table]  # tables are opened anew, as thousands of heads would fill memory


def tables_in(path: Path, wanted: set[str], scratch: Path) -> list[Opener]:
    """One table, or one for each sheet. `wanted` are folded column names."""
    magic = b""
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:  # reading it as text names the cause
            magic = file.read(4)
    if magic == b"PAR1":
        return [partial(Parquet, path)]
    if magic != b"PK\x03\x04":
        return [partial(_text_table, path, wanted)]
    sheets = sheets_as_csv(path, Path(mkdtemp(dir=scratch)))
    openers: list[Opener] = []
    for title, saved in sheets.items():
        opener = partial(_delimited, path.with_name(f"{path.name}#{title}"), wanted, saved)
        with suppress(InputError):  # a sheet of notes has no header
            opener()
            openers.append(opener)
    if not openers:
        raise InputError(f"{path} has no sheet with a row of column names. Add one.")
    return openers


def _text_table(path: Path, wanted: set[str]) -> Table:
    start = next(pieces(path), (b"", 1.0))[0]
    if b"m[mi++]" in start and RECORD.search(text := start.decode()):
        return SolarLog(path, text)
    return _delimited(path, wanted)


def _delimited(path: Path, wanted: set[str], content: Path | None = None) -> Table:
    table = Delimited(path, wanted, content)
    return SolarLogCsv(table) if is_solarlog_csv(table) else table
