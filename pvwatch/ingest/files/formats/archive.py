"""Unpacks a zip archive of logger files into the temporary folder."""

import shutil
import zlib
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from pvwatch.errors import InputError
from pvwatch.ingest.files.table import LoggerFile

# Office documents are zip archives too. Excel's have the first member, OpenDocument's the second.
_DOCUMENT_MARKS = {"[Content_Types].xml", "mimetype"}
_UNREADABLE = (BadZipFile, EOFError, LZMAError, OSError, RuntimeError, ValueError, zlib.error)


def is_archive(file: LoggerFile) -> bool:
    try:
        with ZipFile(file.content) as archive:
            return _DOCUMENT_MARKS.isdisjoint(archive.namelist())
    except _UNREADABLE:
        return False


def unpack(file: LoggerFile, folder: Path) -> list[LoggerFile]:
    """The members, each named like `logs.zip/june/17.csv`."""
    try:
        with ZipFile(file.content) as archive:
            members = sorted(filter(_is_data, archive.infolist()), key=lambda one: one.filename)
            _check(file.path, members, folder)
            unpacked = []
            for number, member in enumerate(members):
                # A member's own name could lead out of the folder, so it is saved under a number.
                content = folder / str(number)
                with archive.open(member) as packed, content.open("wb") as saved:
                    shutil.copyfileobj(packed, saved)
                path = file.path / member.filename.lstrip("/")
                unpacked.append(LoggerFile(path, content, file.encoding))
            return unpacked
    except _UNREADABLE as error:
        raise InputError(
            f"{file.path} cannot be unpacked ({error}). Copy it again, or unpack it yourself."
        ) from None


def _is_data(member: ZipInfo) -> bool:
    """Folders are no data, nor are the hidden files that macOS adds."""
    return not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")


def _check(path: Path, members: list[ZipInfo], folder: Path) -> None:
    if not members:
        raise InputError(f"{path} is a zip archive without files. Export it again.")
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{path} has a password. Unpack it yourself, and name its files.")
    size = sum(member.file_size for member in members)
    if 2 * size > shutil.disk_usage(folder).free:
        raise InputError(
            f"{path} unpacks to {size >> 20:,} MB, more than half of the free space in the "
            "temporary folder. Set TMPDIR to a folder with more room."
        )
