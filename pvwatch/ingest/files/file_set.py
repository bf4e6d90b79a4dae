"""Opens a set of logger files for replay."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from math import inf
from pathlib import Path

from pvwatch.config.schema import Config
from pvwatch.config.tree import Source, list_sources
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.jobs import Planner, channel_of
from pvwatch.ingest.files.columns.selection import Choice, Selection
from pvwatch.ingest.files.formats.choice import tables_in
from pvwatch.ingest.files.overlaps import report_overlaps
from pvwatch.ingest.files.recording import Draft, Recording, read_drafts
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.scratch import scratch_folder
from pvwatch.ingest.files.stream import Stream, make_streams
from pvwatch.ingest.files.table import fold


@dataclass(frozen=True)
class FileSet:
    streams: list[Stream]
    report: Report


@contextmanager
def open_files(
    paths: Sequence[Path],
    config: Config,
    on_progress: Callable[[float], None] | None = None,
    now: float = inf,
) -> Iterator[FileSet]:
    """Reads and checks all the files first, so that no InputError comes in mid-replay."""
    sources = list_sources(config, in_files=True)
    with_column = [source for source in sources if source.spec.column]
    if not with_column:
        raise InputError(
            "No channel in the config has a `column`. Name the file's column for each, "
            "as in `p_ac: {column: Pac}`."
        )
    if not paths:
        raise InputError("Name at least one logger file.")
    wanted = {fold(source.spec.column or "") for source in with_column}
    paths = sorted(paths)  # the result must not depend on the order in which they are named
    wanted |= {fold(name) for source in with_column for name in source.spec.where}
    report = Report()
    with scratch_folder() as folder:
        openers = {
            path: tables_in(path, wanted, Path(folder), config.files.encoding) for path in paths
        }
        planner = Planner((one() for path in paths for one in openers[path]), with_column, config)
        stores = (Path(folder, str(number)) for number in count())
        drafts: list[Draft] = []
        unmatched: dict[int, InputError | None] = {}  # by source
        for path, progress in _with_progress(paths, on_progress):
            for table in (one() for one in openers[path]):
                jobs = planner.jobs(table) if table.head else []
                counted: set[Choice] = set()
                for job in jobs:
                    # Rows that are read again, for a site with other settings, count only once.
                    counts = Report() if {job.choice, ()} & counted else report
                    if found := read_drafts(job, next(stores), counts, progress):
                        drafts += found
                        counted.add(job.choice)
                    for source in job.sources:
                        if found:
                            unmatched[source.index] = None
                        elif isinstance(job.table, Selection):
                            unmatched.setdefault(source.index, _no_such_rows(source, job.table))
                if not counted:
                    lacks = (
                        "none of the configured columns" if table.head and not jobs else "no rows"
                    )
                    report.notes.append(f"{table.path} was not used: it has {lacks}.")
        report.notes += planner.notes
        for error in filter(None, unmatched.values()):
            raise error
        if not drafts:
            raise InputError(f"{paths[0]} has no rows of readings below its column names.")
        yield FileSet(make_streams(_finish(drafts, report, now), len(sources)), report)


def _no_such_rows(source: Source, table: Selection) -> InputError:
    asked = " and ".join(
        f"{name} {' or '.join(values)}" for name, values in source.spec.where.items()
    )
    return InputError(
        f"{table.path}: no row with a time has {asked} ({channel_of(source)}). "
        f"Correct the channel's `where`; the rows have {', '.join(table.seen) or 'nothing there'}."
    )


def _with_progress(
    paths: Sequence[Path], on_progress: Callable[[float], None] | None
) -> Iterator[tuple[Path, Callable[[float], None]]]:
    sizes = [path.stat().st_size for path in paths]
    done, total = 0, sum(sizes)
    for path, size in zip(paths, sizes, strict=True):

        def progress(share: float, done: int = done, size: int = size) -> None:
            if on_progress:
                on_progress((done + share * size) / total)

        yield path, progress
        progress(1.0)
        done += size


def _finish(drafts: list[Draft], report: Report, now: float) -> list[Recording]:
    """The recordings, those that win an overlap first. Completes the report."""
    step = min((draft.step for draft in drafts if draft.step), default=None)
    finished = [(draft.finish(step, now), draft.report) for draft in drafts]
    finished.sort(key=lambda pair: (pair[0].spans[0][0], -len(pair[0].series)))
    recordings: list[Recording] = []
    for recording, counts in finished:
        counts.rows += len(recording.spool)
        report_overlaps(recording, recordings, counts)
        recordings.append(recording)
        for series in recording.series:
            report.missing[channel_of(series.source)] += series.missing
    report.start = min(recording.spans[0][0] for recording in recordings)
    report.end = max(recording.spans[-1][1] for recording in recordings)
    return recordings
