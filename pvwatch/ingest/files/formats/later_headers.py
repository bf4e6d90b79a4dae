"""Checks that headers further down, as in joined exports, agree with the first one."""

import re

from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.jobs import Job
from pvwatch.ingest.files.columns.unit_texts import BRACKETS, bare, is_foreign, meaning_of
from pvwatch.ingest.files.formats.header import header_rows
from pvwatch.ingest.files.table import fold

_SHORT_NUMBER = re.compile(r"[-+]?\d{0,4}([.,]\d*)?")  # may be a footer's figure, and no serial


class LaterHeaders:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._rows = [list(map(fold, row)) for row in (job.table.names, *header_rows(job.table))]

    def repeats(self, cells: dict[int, str], line: int) -> bool:
        """Whether a row without a time is a row of the header. InputError if it contradicts it."""
        folded = {column: fold(cell) for column, cell in cells.items()}
        if any(
            all(row[at : at + 1] == [cell] for at, cell in folded.items()) for row in self._rows
        ):
            return True
        if self._moves_names(folded) or self._moves_devices(folded):
            raise self._refusal(line, "puts the columns in other places")
        for source, column in zip(self._job.sources, self._job.columns, strict=True):
            if self._is_own(column, folded[column]):
                continue
            usual = (None, meaning_of(source.channel, source.spec.unit))
            for unit in map(bare, (cells[column], *re.findall(BRACKETS, cells[column]))):
                if meaning_of(source.channel, unit) not in usual or is_foreign(unit):
                    raise self._refusal(line, f"gives '{self._job.table.names[column]}' in {unit}")
        return False

    def _moves_names(self, cells: dict[int, str]) -> bool:
        return sum(bool(cell) and cell in self._rows[0] for cell in cells.values()) > 1

    def _moves_devices(self, cells: dict[int, str]) -> bool:
        """Whether a serial number or the like now stands over another device's column."""
        return any(
            cells[column] in row and not self._is_own(column, cells[column])
            for column in self._job.columns
            if not _SHORT_NUMBER.fullmatch(cells[column])
            and self._rows[0].count(self._rows[0][column]) > 1
            for row in self._rows[1:]
        )

    def _is_own(self, column: int, cell: str) -> bool:
        return any(row[column : column + 1] == [cell] for row in self._rows)

    def _refusal(self, line: int, what: str) -> InputError:
        return InputError(
            f"{self._job.table.path}:{line}: a new header {what}. "
            "Split the file there, and replay both parts together."
        )
