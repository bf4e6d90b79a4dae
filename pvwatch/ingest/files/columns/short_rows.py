"""Keeps a row that lacks cells from giving a number of the wrong column.

A spreadsheet leaves out the empty cells at the end of a row, which moves nothing. A logger such as
SBFspot leaves out the cells of the inputs that an inverter lacks, so the later cells move left.
"""

import re
from collections import Counter
from math import inf

from pvwatch.engine.input.samples import Ints
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.jobs import Job, channel_of
from pvwatch.ingest.files.columns.lookup import position
from pvwatch.ingest.files.columns.selection import key
from pvwatch.ingest.files.table import Batch, fold

_INDEX = re.compile(r"\d+|(?<![^\W_])[a-f](?![^\W_])")  # as in U2, Udc_B and B.Ms.Vol
_REMARKS = re.compile(r"comment|remark|note|bemerkung|kommentar")  # these are usually empty


class ShortRows:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._widths: Counter[int] = Counter()
        self._first: dict[int, tuple[int, list[str]]] = {}  # a line and its cells, by width
        self._filled: set[int] = set()  # the columns in which a short row has a value
        self._read_short = self._read_full = 0

    def add(self, batch: Batch, read: Ints) -> None:
        """`read` are the lines of the batch that became readings."""
        for line, cells in batch.short.items():
            if self._is_own(cells):
                self._widths[len(cells)] += 1
                self._first.setdefault(len(cells), (line, cells))
                self._filled.update(at for at, cell in enumerate(cells) if cell)
        short = len(batch.short.keys() & read.tolist()) if batch.short else 0
        self._read_short += short
        self._read_full += len(read) - short

    def check(self) -> str | None:
        """Raises InputError if cells have probably moved. Returns a note if they possibly have."""
        if self._widths.total() < 2:
            return None  # a single row is damage
        job, names = self._job, self._job.table.names
        line, cells = self._first[self._widths.most_common(1)[0][0]]
        found = (
            f"{job.table.path}:{line}: this row and others have fewer cells than the header, "
            f"{len(cells)} of {len(names)}"
        )
        if job.choice and not self._read_short and not self._read_full:
            raise InputError(f"{found}. Add an empty cell for each value that they lack.")
        if not self._read_short or _lacks_only_remarks(cells, names):
            return None
        optional = _optional_columns(names)
        doubtful_from = self._first_doubtful(optional, len(cells))
        for source, column in zip(job.sources, job.columns, strict=True):
            if column >= doubtful_from and position(source.spec.column or "") != column:
                doubt = (
                    f"{found}, so '{names[column]}' may not stand under its name. Count the cells "
                    f"of that row, and give {channel_of(source)} the position of its value: "
                    f"`column: {column + 1}` if no cell before it is left out, `column: {column}` "
                    "if one is, and so on."
                )
                if optional and not self._read_full:
                    raise InputError(doubt)
                return doubt
        return None

    def _first_doubtful(self, optional: list[int], width: int) -> float:
        """The first column whose cell may have moved."""
        # A writer that keeps an empty cell for an unused column leaves none out in mid-row.
        unused = set(range(width)) - self._filled
        if optional:
            return optional[0] if unused.isdisjoint(optional) else inf
        # A device whose rows are all short is doubtful even if the names form no series.
        return 0 if self._job.choice and not self._read_full and not unused else inf

    def _is_own(self, cells: list[str]) -> bool:
        is_chosen = all(cells[at:] and key(cells[at]) in keys for at, keys in self._job.choice)
        return is_chosen and sum(map(_is_number, cells)) > 1


def _optional_columns(names: list[str]) -> list[int]:
    """The columns that continue a series, as U2 does, and have other columns after them."""
    stems = [_INDEX.sub("", fold(name)) for name in names]
    repeats = [stem in stems[:at] for at, stem in enumerate(stems)]
    return [at for at, repeat in enumerate(repeats) if repeat and not all(repeats[at:])]


def _lacks_only_remarks(cells: list[str], names: list[str]) -> bool:
    lacking = names[len(cells) :]
    return _is_number(cells[-1]) and all(_REMARKS.search(fold(name)) for name in lacking)


def _is_number(cell: str) -> bool:
    return cell.lstrip("-")[:1].isdigit()
