"""Decides which sources each table feeds, and from which columns and rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from pvwatch.config.schema import Config, Files
from pvwatch.config.tree import Source, address
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.doubtful_units import unit_note
from pvwatch.ingest.files.columns.lookup import Columns, no_such_column, position
from pvwatch.ingest.files.columns.selection import Choice, Selection, key
from pvwatch.ingest.files.columns.stated_units import with_unit
from pvwatch.ingest.files.formats.header import stated_stamp
from pvwatch.ingest.files.formats.solarlog_places import SolarLogPlaces
from pvwatch.ingest.files.table import Table, fold
from pvwatch.ingest.files.time.time_columns import TimeColumns, find_time_columns


@dataclass(frozen=True)
class Job:
    """One table, read for the sources that agree on how to read it, and on its rows."""

    table: Table
    sources: list[Source]
    columns: list[int]  # of each source
    settings: Files
    site_zone: str
    choice: Choice
    delay: float = 0.0  # s by which the stamps are later than the readings

    @cached_property
    def time_columns(self) -> TimeColumns:
        return find_time_columns(self.table, self.settings, {*self.columns, *dict(self.choice)})

    @cached_property
    def stamps_end(self) -> bool:
        stamp = self.settings.stamp or stated_stamp(self.table, self.time_columns.positions[0])
        return stamp == "end" and not self.time_columns.spans


class Planner:
    def __init__(self, tables: Iterable[Table], sources: list[Source], config: Config) -> None:
        """Stops at a column that is not there, before any file is read in full."""
        self._sources, self._config = sources, config
        self.notes: dict[str, None] = {}  # of the jobs so far; many files may give the same
        self._by_position: set[int] = set()
        self._solarlog = SolarLogPlaces()
        self._paths: list[Path] = []
        self._names: dict[str, None] = {}
        layouts: dict[int, dict[tuple[str, ...], Path]] = {}
        found: set[int] = set()
        self._lacks: dict[int, str] = {}  # the column of a source's `where` that a table lacks
        for table in tables:
            columns, layout = Columns(table), tuple(map(fold, table.names))
            self._paths.append(table.path)
            self._names |= dict.fromkeys(columns.labels())
            for source in sources:
                if self._locate(source, table, columns):
                    found.add(source.index)
                place = position(source.spec.column or "")
                if place is not None and place < len(layout) and _is_for(source, table.path):
                    layouts.setdefault(source.index, {}).setdefault(layout, table.path)
        if not self._names:
            raise InputError(f"{self._paths[0]} is empty. Export it again.")
        for source in sources:
            if source.index not in found and source.index in layouts:
                _check_one_layout(source, list(layouts[source.index].values()))
                self._by_position.add(source.index)
        self._check_columns(found | self._by_position)

    def jobs(self, table: Table) -> list[Job]:
        jobs: dict[tuple[Files, str, Choice, float], Job] = {}
        columns = Columns(table)
        for source in self._sources:
            if not (located := self._locate(source, table, columns)):
                continue
            column, choice = located
            site = self._config.sites[source.labels["site"]]
            settings = self._config.files.model_copy(
                update=site.files.model_dump(exclude_none=True)
            )
            if not source.spec.topic:  # beside a topic, these keys describe its messages
                own = source.spec.model_dump(include={"timezone", "time_format"}, exclude_none=True)
                settings = settings.model_copy(update=own)
            new = Job(table, [], [], settings, site.timezone, choice, source.spec.delay)
            zone = settings.timezone or site.timezone
            job = jobs.setdefault((settings, zone, choice, new.delay), new)
            job.sources.append(replace(source, spec=with_unit(source, table, column)))
            job.columns.append(column)
            if note := unit_note(job.sources[-1], table, column):
                self.notes[note] = None
        choices = sorted({job.choice for job in jobs.values()})
        return [
            replace(job, table=Selection(table, job.choice, choices)) if job.choice else job
            for job in jobs.values()
        ]

    def _locate(self, source: Source, table: Table, columns: Columns) -> tuple[int, Choice] | None:
        name = source.spec.column or ""
        if not _is_for(source, table.path):
            return None
        column = position(name) if source.index in self._by_position else columns.find(name)
        self._solarlog.check(source, channel_of(source), table, column)
        if column is None or column >= len(table.names):
            return None
        choice = []
        for telling, values in source.spec.where.items():
            if (at := columns.find(telling)) is not None:
                choice.append((at, tuple(map(key, values))))
            elif not source.spec.topic:  # beside a topic, it may well name a field of messages
                self._lacks[source.index] = telling
                return None
        return column, tuple(sorted(choice))

    def _check_columns(self, found: set[int]) -> None:
        """A site with none of its columns is left out; one with only some has a mistake."""
        sites = {source.labels["site"] for source in self._sources if source.index in found}
        for source in self._sources:
            if source.index in found or (sites and source.labels["site"] not in sites):
                continue
            if not any(_is_for(source, path) for path in self._paths):
                raise InputError(
                    f"No file's name fits '{source.spec.file}' ({channel_of(source)}). "
                    "Name that file too, or correct the channel's `file`."
                )
            name = self._lacks.get(source.index, source.spec.column or "")
            raise no_such_column(name, channel_of(source), self._paths, self._names)


def channel_of(source: Source) -> str:
    return f"{address(source.labels)}/{source.channel}"


def _is_for(source: Source, path: Path) -> bool:
    if not source.spec.file:
        return True
    pattern, name = f"*/{source.spec.file}".casefold(), path.absolute().as_posix().casefold()
    return fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}#*")


def _check_one_layout(source: Source, paths: Sequence[Path]) -> None:
    if len(paths) > 1:
        raise InputError(
            f"Column {source.spec.column} ({channel_of(source)}) is given by its position, but "
            f"{paths[0]} and {paths[1]} have different columns. Say which files are meant, as in "
            f'`file: "{paths[0].name}"`, where * stands for any text.'
        )
