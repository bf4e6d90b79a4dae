"""Lets any config read the CSV file that an alert's page offers, whatever its own sources are."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from pvwatch.config.schema import Channel, Config, Files, Unit
from pvwatch.config.tree import list_sources
from pvwatch.errors import InputError
from pvwatch.ingest.evidence import TIME_COLUMN
from pvwatch.ingest.files.formats.delimited import Delimited
from pvwatch.ingest.files.formats.text import pieces
from pvwatch.ingest.files.table import LoggerFile, fold

_PARTS = ("sensors", "inverters", "trackers", "strings", "modules")

Part = TypeVar("Part", bound=BaseModel)


def fitted_to_evidence(config: Config, files: Sequence[Path]) -> Config:
    """The config as it is, unless the files are evidence."""
    headers = [_header(file) for file in files]
    if not any(headers):
        return config
    if not all(headers):
        raise InputError("Replay evidence files by themselves, without logger files.")
    # An apostrophe keeps a spreadsheet from taking a name for a formula.
    columns = {name.removeprefix("'"): name for header in headers for name in header}
    columns |= {name: name for header in headers for name in header}
    reading = Files(time_column=TIME_COLUMN, stamp="start")
    sites = {
        name: _rewired(site, name, columns).model_copy(update={"files": Files()})
        for name, site in config.sites.items()
    }
    fitted = config.model_copy(update={"sites": sites, "files": reading})
    if not list_sources(fitted):
        raise InputError(
            f"{files[0]} is an alert's evidence, but none of its columns is a channel of this "
            "config. Use the plant's own config, and keep column names like lab/inv1/p_ac."
        )
    return fitted


def _header(path: Path) -> list[str]:
    """The column names of an evidence file, and none for any other file."""
    file = LoggerFile(path, path)
    with suppress(InputError):  # the reader of logger files says what is wrong
        start = next(pieces(file), (b"", 1.0))[0]
        if TIME_COLUMN.encode() in start.lower():
            names = Delimited(file, {TIME_COLUMN}).names
            return names if TIME_COLUMN in map(fold, names) else []
    return []


def _rewired(unit: Part, address: str, columns: dict[str, str]) -> Part:
    update: dict[str, object] = {
        key: {name: _rewired(part, f"{address}/{name}", columns) for name, part in parts.items()}
        for key in _PARTS
        if (parts := getattr(unit, key, None))
    }
    if isinstance(unit, Unit):
        update["channels"] = {
            name: Channel(column=column, max_age=own.max_age, on_change=own.on_change)
            for name, own in unit.channels.items()
            if (column := columns.get(f"{address}/{name}"))
        }
    return unit.model_copy(update=update)
