"""A text file, packed or not and in any usual encoding, as UTF-8 pieces of whole lines."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pvwatch.errors import InputError

PIECE_BYTES = 1 << 21  # large enough for Arrow to be fast, small enough to keep memory flat
MAX_LINE_BYTES = 1 << 22  # ten times a header of 10,000 long names
MAX_CELL_LINES = 20  # a quoted cell that runs over more lines is a stray quote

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


def pieces(path: Path) -> Iterator[tuple[bytes, float]]:
    """Lines ended by \\n (but for the file's last), and the share of the file read so far."""
    data, progress = b"", 0.0
    for more, further in _unicode(path):
        # Cutting only when more follows keeps a small file in one piece.
        if cut := _last_break(data):
            yield _clean(data[:cut]), progress
        if len(data) - cut > MAX_LINE_BYTES:
            raise InputError(
                f"{path} has a line of more than {MAX_LINE_BYTES >> 20} MB. Is it a CSV file?"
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
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        data = b"\n".join(map(_as_utf8, data.split(b"\n")))
    return data.replace(codecs.BOM_UTF8, b"")


def _unix_line_ends(data: bytes) -> bytes:
    codes = np.frombuffer(data + b" ", np.uint8)
    if (codes[np.flatnonzero(codes == ord("\r")) + 1] == ord("\n")).all():
        return data.replace(b"\r", b"")  # several times faster than replacing a pair of bytes
    return data.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _as_utf8(line: bytes) -> bytes:
    try:
        line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace").encode()
    return line


def _unicode(path: Path) -> Iterator[tuple[bytes, float]]:
    """The content, with UTF-16 and UTF-32 turned into UTF-8."""
    decoder = None
    for number, (data, progress) in enumerate(_unpacked(path)):
        if number == 0:
            for magic, kind in _OTHER_FORMATS.items():
                if data.startswith(magic):
                    raise InputError(f"{path} is {kind}. Save it as CSV or plain .xlsx.")
            if encoding := _wide_encoding(data):
                decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        yield (decoder.decode(data).encode() if decoder else data), progress


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a byte-order mark, every other byte of Latin text is zero.
    even, odd = start[0:32:2], start[1:32:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if odd and all(odd) and not any(even) else None


def _unpacked(path: Path) -> Iterator[tuple[bytes, float]]:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it, as in {path / '*.csv'}.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        size = max(path.stat().st_size, 1)
        with path.open("rb") as raw:
            content = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP) else raw
            while data := content.read(PIECE_BYTES):
                yield data, min(raw.tell() / size, 1.0)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
