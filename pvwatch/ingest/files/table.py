"""What a file format has to offer: named columns, in batches of rows. It knows nothing of time."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Protocol

import numpy as np
import pyarrow as pa

from pvwatch.engine.samples import Bools, Ints

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))


@dataclass(frozen=True)
class Batch:
    lines: Ints  # where each row is in the file, from 1
    cells: dict[int, pa.Array]  # by column position; null where a cell is empty
    progress: float  # the share of the file that has been read
    broken: dict[str, list[int]] = field(default_factory=dict)  # lines left out, by reason


class Table(Protocol):
    path: Path
    names: list[str]
    head: list[list[str]]  # the first rows below the names, to tell what a column holds
    stamp: Literal["start", "end"] | None  # where the format says what its stamps mark
    usual_decimal: str | None  # the format's decimal mark, unless a cell shows another

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        """The rows below the names, in file order. Every call starts anew."""


def fold(name: str) -> str:
    """A column name without its case, its padding and what cannot be seen."""
    plain = unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold()
    return " ".join(plain.split()).lstrip("# ").strip("\"'")


def flags(mask: pa.Array) -> Bools:
    """An Arrow mask for NumPy, false where it is null."""
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)
