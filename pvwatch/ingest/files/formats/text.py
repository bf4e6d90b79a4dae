"""A text file, packed or not and in any usual encoding, as UTF-8 pieces of whole lines."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from io import BufferedIOBase

import numpy as np

from pvwatch.charsets import encoding_of
from pvwatch.errors import InputError
from pvwatch.ingest.files.table import LoggerFile

PIECE_BYTES = 1 << 21  # large enough for Arrow to be fast, small enough to keep memory flat
MAX_LINE_BYTES = 1 << 22  # ten times a header of 10,000 long names
MAX_CELL_LINES = 20  # a quoted cell that runs over more lines is a stray quote

_MAX_EXTENSIONS = 100  # a separator or a digit comes much sooner in any table
_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a gzipped Excel workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook of the old kind (.xls), or one with a password",
    b"PAR1": "a gzipped Parquet file",
    b"%PDF": "a PDF document",
    b"\xfd7zXZ": "packed with xz",
    b"BZh9": "packed with bzip2",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
}


def pieces(file: LoggerFile) -> Iterator[tuple[bytes, float]]:
    """Lines ended by \\n (but for the file's last), and the share of the file read so far."""
    data, progress = b"", 0.0
    for more, further in _in_utf8(file):
        # A piece is cut only when more data follows, so that a small file stays whole.
        if cut := _last_break(data):
            yield _clean(data[:cut]), progress
        if len(data) - cut > MAX_LINE_BYTES:
            raise InputError(
                f"{file.path} has a line of more than {MAX_LINE_BYTES >> 20} MB. Is it a CSV file?"
            )
        data, progress = data[cut:] + more, further
    if data:
        yield _clean(data), 1.0


def _last_break(data: bytes) -> int:
    """Where the last whole row ends: not between \\r and \\n, nor inside a quoted cell."""
    end = b"\n" if b"\n" in data else b"\r"
    cut = earlier = data.rfind(end, 0, None if end == b"\n" else -1) + 1
    quotes = data.count(b'"', 0, cut) if b'"' in data else 0
    for _ in range(MAX_CELL_LINES):
        if quotes % 2 == 0:
            return earlier
        before = data.rfind(end, 0, earlier - 1) + 1
        quotes -= data.count(b'"', before, earlier)
        earlier = before
    return cut


def _clean(data: bytes) -> bytes:
    if b"\r" in data:
        data = _unix_line_ends(data)
    # A power cut leaves NULs on a logger's card, and DOS ends files with Ctrl-Z.
    data = data.replace(b"\0", b"").removesuffix(b"\x1a")
    return data if data.isascii() else data.replace(codecs.BOM_UTF8, b"")


def _unix_line_ends(data: bytes) -> bytes:
    codes = np.frombuffer(data + b" ", np.uint8)
    if (codes[np.flatnonzero(codes == ord("\r")) + 1] == ord("\n")).all():
        return data.replace(b"\r", b"")  # several times faster than replacing a pair of bytes
    return data.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _in_utf8(file: LoggerFile) -> Iterator[tuple[bytes, float]]:
    decoder = None
    for data, progress in _unpacked(file):
        if not decoder:
            encoding = file.encoding or encoding_of(data)
            if not encoding:
                raise InputError(
                    f"{file.path} is not text in Unicode or Windows-1252. Save it as UTF-8, or "
                    "name its encoding in files.encoding, such as gbk."
                )
            # ASCII settles nothing, because the first umlaut may come in a later piece.
            if encoding != "ascii" or file.encoding:
                decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        try:
            yield (decoder.decode(data).encode() if decoder else data), progress
        except UnicodeError:
            raise InputError(
                f"{file.path} is not in {encoding}. Correct or remove files.encoding."
            ) from None


def _unpacked(file: LoggerFile) -> Iterator[tuple[bytes, float]]:
    path = file.path
    try:
        if file.content.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it, as in {path / '*.csv'}.")
        if file.content.exists() and not file.content.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        size = max(file.content.stat().st_size, 1)
        with file.content.open("rb") as raw:
            content = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP) else raw
            start = content.peek(8)
            for magic, kind in _OTHER_FORMATS.items():
                if start.startswith(magic):
                    raise InputError(f"{path} is {kind}. Save it as CSV or plain .xlsx.")
            while data := _whole_characters(content):
                yield data, min(raw.tell() / size, 1.0)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _whole_characters(content: BufferedIOBase) -> bytes:
    """The next piece. One that ended within a character would not be recognized as UTF-8."""
    data = content.read(PIECE_BYTES)
    for _ in range(_MAX_EXTENSIONS):
        if data[-1:].isascii():
            break
        data += content.read(4)  # four bytes at a time keep UTF-16 and UTF-32 aligned
    return data
