"""The rows of a table become readings in base units, stamped in UTC."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import tzinfo
from functools import cached_property

import numpy as np
import pyarrow as pa

from pvwatch.config.measures import as_rate
from pvwatch.config.tree import Source
from pvwatch.engine.input.samples import Bools, Floats, Ints
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.jobs import Job
from pvwatch.ingest.files.columns.numbers import NumberReader
from pvwatch.ingest.files.columns.selection import NOT_CHOSEN
from pvwatch.ingest.files.columns.short_rows import ShortRows
from pvwatch.ingest.files.columns.states import read_words
from pvwatch.ingest.files.formats.header import stated_decimal
from pvwatch.ingest.files.formats.later_headers import LaterHeaders
from pvwatch.ingest.files.report import Report, Tally
from pvwatch.ingest.files.spool import Rows, joined
from pvwatch.ingest.files.table import Batch, as_text, flags
from pvwatch.ingest.files.time.clock import has_summer_time, offsets, second_time_round
from pvwatch.ingest.files.time.spelling import SUMMER
from pvwatch.ingest.files.time.stamp_reader import StampReader
from pvwatch.ingest.files.time.stamps import NO_TIME, Stamps
from pvwatch.ingest.files.time.stated_zone import zone_of
from pvwatch.ingest.values import Conversion

NO_STAMP = "no readable time"
REPEATED_HEADER = "repeated header"
LOST_HOUR = "a time that the clock change leaves out"


class RowReader:
    def __init__(self, job: Job, report: Report) -> None:
        self._job = job
        self._table = table = job.table
        self._report = report
        self._columns = sorted(set(job.columns))
        self._time_columns = job.time_columns
        self._stamps = StampReader(table, self._time_columns, job.settings)
        self._numbers = NumberReader(
            table,
            self._columns,
            job.settings.decimal or stated_decimal(table),
            self._time_columns.positions,
        )
        self._conversions = [_conversion(source) for source in job.sources]
        self._headers = LaterHeaders(job)
        self._short_rows = ShortRows(job)
        self._started = False
        self._marks_summer = False  # whether some stamp has said that it is in summer time
        self._with_numbers: set[int] = set()
        self._first_text: dict[int, tuple[int, str]] = {}  # line and cell, by column
        self._trouble: str | None = None  # about the first row that could not be used
        self._lost = 0

    @cached_property
    def _zone(self) -> tzinfo:
        """Found only when needed, so that a doubtful zone cannot stop stamps with offsets."""
        return zone_of(self._job)

    def read(self, on_progress: Callable[[float], None]) -> Iterator[Rows]:
        """Yields unsorted rows. Autumn's repeated hour comes last, as it needs the file's order."""
        repeated: list[Rows] = []
        forwards, count, first, last = 0, 0, -NO_TIME, NO_TIME
        columns = sorted({*self._columns, *self._time_columns.positions})
        for batch in _ahead(self._table.batches(columns)):
            rows, is_utc = self._rows(batch)
            on_progress(batch.progress)
            if not len(rows):
                continue
            count += len(rows)
            forwards += int(np.sign(np.diff(rows.time)).sum())
            first, last = min(first, int(rows.time.min())), max(last, int(rows.time.max()))
            if is_utc.all():
                yield rows
                continue
            before, after = (np.where(is_utc, 0, o) for o in self._offsets(rows.time))
            in_utc = replace(rows, time=rows.time - before)
            if (before == after).all():
                yield in_utc
                continue
            if (before > after).any():
                repeated.append(rows[before > after])
            yield in_utc[(before <= after) & ~self._left_out(rows, before < after)]
        self._check(count)
        if repeated:
            rows = joined(repeated)[:: 1 if forwards >= 0 else -1]
            before, after = self._offsets(rows.time)
            second = second_time_round(rows.time, first, last)
            # A 03:00 ends summer time only if the hour starts again right after it.
            closes = np.equal(*offsets(rows.time, self._zone))
            second |= closes & ~(np.append(second[1:], False) & ~np.append(False, second[:-1]))
            # Where stamps mark summer time, those that are still unplaced are in winter time.
            second |= self._marks_summer
            yield replace(rows, time=rows.time - np.where(second, after, before))

    def _offsets(self, wall: Ints) -> tuple[Ints, Ints]:
        """A stamp that ends an interval may repeat at the very end of autumn's hour, too."""
        before, after = offsets(wall, self._zone)
        if self._job.stamps_end:
            earlier, later = offsets(wall - 1, self._zone)
            before = np.where(earlier > later, earlier, before)
        return before, after

    def _summer_in_utc(self, stamps: Stamps, batch: Batch) -> Stamps:
        """A stamp that says DST has the summer's offset, even in the hour that occurs twice."""
        if stamps.is_iso:  # searching these for the suffix would slow the usual file by a fifth
            return stamps
        marked = self._time_columns.in_summer(batch) & ~stamps.is_utc & (stamps.time != NO_TIME)
        if not marked.any():
            return stamps
        if not self._marks_summer and not has_summer_time(stamps.time[marked][0], self._zone):
            if SUMMER in (self._job.settings.time_format or ""):
                return stamps  # the config has declared the suffix to be plain text
            raise InputError(
                f"{self._table.path}:{batch.lines[marked][0]}: the time is marked {SUMMER}, but "
                f"{self._zone} has no summer time. Set files.timezone to the name of the "
                "logger's zone, such as Europe/Berlin."
            )
        self._marks_summer = True
        time = stamps.time.copy()
        time[marked] -= np.maximum(*self._offsets(time[marked]))
        return Stamps(time, stamps.is_utc | marked)

    def _rows(self, batch: Batch) -> tuple[Rows, Bools]:
        if batch.not_chosen is not None:
            self._report.skip(NOT_CHOSEN, self._table.path, batch.not_chosen)
        for reason, lines in batch.broken.items():
            self._report.skip(reason, self._table.path, lines)
            self._lost += len(lines)
            self._trouble = self._trouble or (
                f"{self._table.path}:{lines[0]}: the row has {reason}. Does a cell hold the "
                "separator without quotes, or does the header lack a name?"
            )
        stamps = self._summer_in_utc(self._stamps.read(batch), batch)
        known = stamps.time != NO_TIME
        time, is_utc, at, cells = stamps.time, stamps.is_utc, batch.lines, batch.cells
        if not known.all():
            self._skip_unstamped(batch, known)
            time, is_utc, at = time[known], is_utc[known], at[known]
            cells = {column: cells[column].filter(pa.array(known)) for column in self._columns}
        self._short_rows.add(batch, at)
        self._started |= bool(known.any())
        values = np.empty((len(time), len(self._conversions)))
        raw: dict[int, Floats] = {}
        for series, column in enumerate(self._job.columns):
            conversion = self._conversions[series]
            if conversion.takes_words:
                read = read_words(conversion, cells[column])
                values[:, series] = self._noted(column, cells[column], at, *read)
                continue
            if column not in raw:
                read = self._numbers.read(column, cells[column], at)
                raw[column] = self._noted(column, cells[column], at, *read)
            values[:, series] = conversion.array(raw[column])
        return Rows(time, at, values), is_utc

    def _noted(
        self, column: int, cells: pa.Array, lines: Ints, values: Floats, strange: Bools
    ) -> Floats:
        """The values, once the cells that could not be read are in the report."""
        if column not in self._with_numbers and not np.isnan(values).all():
            self._with_numbers.add(column)
        if strange.any():
            row = int(np.argmax(strange))
            self._first_text.setdefault(column, (int(lines[row]), str(cells[row].as_py())))
            tally = self._report.not_numbers.setdefault(self._table.names[column], Tally())
            tally.add(self._table.path, lines[strange])
        return values

    def _skip_unstamped(self, batch: Batch, known: Bools) -> None:
        filled = np.any([flags(cells.is_valid()) for cells in batch.cells.values()], axis=0)
        rows = np.flatnonzero(filled & ~known)
        columns = {
            column: as_text(cells.take(rows)).to_pylist() for column, cells in batch.cells.items()
        }
        first_stamp = -1 if self._started else np.argmax(known) if known.any() else len(known)
        for number, row in enumerate(rows):
            cells = {column: (texts[number] or "").strip() for column, texts in columns.items()}
            line = int(batch.lines[row])
            has_readings = any(re.match(r"[+-]?\d", cells[column]) for column in self._columns)
            stamp = " ".join(cells[column] for column in self._time_columns.positions)
            if has_readings and re.search(r"\d", stamp):
                self._lost += 1
                self._trouble = self._trouble or self._unreadable(line, stamp)
            elif row < first_stamp or not any(cells.values()):
                continue  # units and the like belong to the header
            is_header = self._headers.repeats(cells, line)
            self._report.skip(REPEATED_HEADER if is_header else NO_STAMP, self._table.path, [line])

    def _unreadable(self, line: int, stamp: str) -> str:
        start = f"{self._table.path}:{line}: the time '{stamp[:60]}'"
        if pattern := self._job.settings.time_format:
            return f"{start} does not fit files.time_format '{pattern}'. Correct or remove that."
        if order := self._job.settings.date_order:
            return f"{start} does not fit files.date_order '{order}'. Correct or remove that."
        return f'{start} cannot be read. Set files.time_format, such as "%d.%m.%Y %H:%M".'

    def _left_out(self, rows: Rows, lost: Bools) -> Bools:
        """Which rows to drop of those in the hour that spring leaves out."""
        if self._job.stamps_end:  # 02:00 ends the last interval of winter time
            before, after = offsets(rows.time - 1, self._zone)
            lost = lost & (before < after)
        measured = lost & ~np.isnan(rows.values).all(axis=1)
        if measured.any() and not self._job.settings.timezone:
            wall = rows.time[measured][0].astype("datetime64[us]").item()
            raise InputError(
                f"{self._table.path}:{rows.line[measured][0]}: there is no {wall:%Y-%m-%d %H:%M} "
                f"in {self._zone}, so the logger seems to ignore summer time. Set files.timezone "
                f'to its fixed offset, such as "{wall.replace(tzinfo=self._zone).isoformat()[-6:]}"'
                f", or to {self._zone} to skip that hour."
            )
        self._report.skip(LOST_HOUR, self._table.path, rows.line[lost])
        return lost

    def _check(self, count: int) -> None:
        """Stops if most rows or all of a column's cells are bad, as the file is then misread."""
        if (note := self._short_rows.check()) and note not in self._report.notes:
            self._report.notes.append(note)
        if self._trouble and self._lost > count:
            raise InputError(self._trouble)
        for column, (line, cell) in self._first_text.items():
            series = self._job.columns.index(column)
            if column not in self._with_numbers and self._conversions[series].takes_words:
                raise InputError(
                    f"{self._table.path}:{line}: '{cell[:40]}' in column "
                    f"'{self._table.names[column]}' is no known "
                    f"{self._job.sources[series].channel}. Say what the column's "
                    "words or codes mean in the channel's `words`."
                )
            if column not in self._with_numbers:
                raise InputError(
                    f"{self._table.path}:{line}: column '{self._table.names[column]}' has no "
                    f"numbers, but text such as '{cell[:40]}'. Name another column, or remove the "
                    "text; a unit belongs in the channel's `unit`."
                )


def _conversion(source: Source) -> Conversion:
    """Energy per interval is read as if the interval were an hour, until the step is known."""
    rate = as_rate(source.channel, source.spec.unit)
    return Conversion(
        source.channel, source.spec.model_copy(update={"unit": rate}) if rate else source.spec
    )


def _ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Reads the next batch in a second thread while this one is converted."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches, None)
        while batch := coming.result():
            coming = pool.submit(next, batches, None)
            yield batch
