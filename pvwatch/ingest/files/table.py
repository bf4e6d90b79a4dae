"""The interface of every file format: named columns, read in batches of rows."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np
import pyarrow as pa

from pvwatch.engine.input.samples import Bools, Ints

TOO_LONG = "more cells than column names"
CUT_OFF = "fewer cells than column names"

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))


@dataclass(frozen=True)
class LoggerFile:
    path: Path  # as messages and the config name it
    content: Path  # differs from `path` for a workbook's sheet and an archive's member
    encoding: str | None = None  # detected if None


@dataclass(frozen=True)
class Batch:
    lines: Ints  # where each row is in the file, from 1
    cells: dict[int, pa.Array]  # text or numbers, by column position; null where a cell is empty
    progress: float  # the share of the file that has been read
    broken: dict[str, list[int]] = field(default_factory=dict)  # lines left out, by reason
    not_chosen: Ints | None = None  # lines of a long table that no source asks for
    short: dict[int, list[str]] = field(default_factory=dict)  # rows that lack cells, by line


class Table(Protocol):
    path: Path
    names: list[str]
    above: list[list[str]]  # the rows above the names
    head: list[list[str]]  # the first rows below the names, to tell what a column holds
    usual_decimal: str | None  # the format's decimal mark, unless a cell shows another

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        """The rows below the names, in file order. Every call starts anew."""


def fold(name: str) -> str:
    """A column name without its case, its padding and what cannot be seen."""
    plain = unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold()
    return " ".join(plain.split()).lstrip("# ").strip("\"'")


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"\bsn(?=\d)", "sn ", fold(name)))


def as_text(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.string())


def flags(mask: pa.Array) -> Bools:
    """An Arrow mask for NumPy, false where it is null."""
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)
