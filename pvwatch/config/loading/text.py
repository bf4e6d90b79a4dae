"""Reads a config file as text, however an editor saved it."""

from pathlib import Path

from pvwatch.charsets import encoding_of
from pvwatch.errors import InputError

MAX_BYTES = 64 * 2**20  # 10,000 inverters with ten strings each take about 10 MB
CURLY_QUOTES = ("“", "”", "‘", "’", "„")  # word processors put them in; YAML keeps them


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES // 2**20} MiB. Is it a config?")
    if not (encoding := encoding_of(raw)):
        raise InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")
    text = raw.decode(encoding, errors="replace").removeprefix("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")
