"""Reads a config file as text, however an editor saved it."""

import codecs
from pathlib import Path

from pvwatch.errors import InputError

MAX_BYTES = 64 * 2**20  # 10,000 inverters with ten strings each take about 10 MB
CURLY_QUOTES = ("“", "”", "‘", "’", "„")  # word processors put them in; YAML keeps them


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES // 2**20} MiB. Is it a config?")
    return _decode(raw).replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    if b"\0" in raw[:2]:  # UTF-16 without a mark; a config starts with an ASCII character
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
