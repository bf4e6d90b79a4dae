"""Opens a set of logger files for replay."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from pvwatch.config.schema import Config, Files
from pvwatch.config.units import Source, address, list_sources
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns import Columns, no_such_column
from pvwatch.ingest.files.delimited import Delimited
from pvwatch.ingest.files.overlaps import report_overlaps
from pvwatch.ingest.files.recording import Draft, Recording
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.rows import Job
from pvwatch.ingest.files.stream import Stream, make_streams
from pvwatch.ingest.files.table import Table, fold


@dataclass(frozen=True)
class History:
    streams: list[Stream]
    report: Report


@contextmanager
def open_history(
    paths: Sequence[Path], config: Config, on_progress: Callable[[float], None] | None = None
) -> Iterator[History]:
    """Reads and checks all the files first, so that no InputError comes in mid-replay."""
    sources = list_sources(config)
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
    names = {name: None for path in paths for name in _open(path, wanted).names}
    if not names:
        raise InputError(f"{paths[0]} is empty. Export it again.")
    _check_columns(paths, names, with_column)
    report = Report()
    with TemporaryDirectory(prefix="pvwatch-") as folder:
        drafts: list[Draft] = []
        for path, progress in _with_progress(paths, on_progress):
            table = _open(path, wanted)
            jobs = _jobs(table, with_column, config) if table.head else []
            used = False
            for job in jobs:
                # A file that is read again, for a site with other settings, counts only once.
                counts = Report() if used else report
                draft = Draft(job, Path(folder, str(len(drafts))), counts, progress)
                if len(draft.spool):
                    drafts.append(draft)
                    used = True
            if not used:
                lacks = "none of the configured columns" if table.head and not jobs else "no rows"
                report.notes.append(f"{path} was not used: it has {lacks}.")
        if not drafts:
            raise InputError(f"{paths[0]} has no rows of readings below its column names.")
        yield History(make_streams(_finish(drafts, report), len(sources)), report)


def _open(path: Path, wanted: set[str]) -> Table:
    """The one place that picks a file's format."""
    return Delimited(path, wanted)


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


def _check_columns(paths: Sequence[Path], names: Collection[str], sources: list[Source]) -> None:
    """A site with none of its columns is left out; one with only some has a mistake."""
    folded = set(map(fold, names))
    absent = [source for source in sources if fold(source.spec.column or "") not in folded]
    indices = {source.index for source in absent}
    sites = {source.labels["site"] for source in sources if source.index not in indices}
    for source in absent:
        if not sites or source.labels["site"] in sites:
            raise no_such_column(source.spec.column or "", _channel(source), paths, names)


def _jobs(table: Table, sources: list[Source], config: Config) -> list[Job]:
    jobs: dict[tuple[Files, str], Job] = {}
    columns = Columns(table)
    for source in sources:
        column = columns.find(source.spec.column or "")
        if column is None:
            continue
        site = config.sites[source.labels["site"]]
        settings = config.files.model_copy(update=site.files.model_dump(exclude_none=True))
        key = (settings, settings.timezone or site.timezone)
        job = jobs.setdefault(key, Job(table, [], [], settings, site.timezone))
        job.sources.append(source)
        job.columns.append(column)
    return list(jobs.values())


def _finish(drafts: list[Draft], report: Report) -> list[Recording]:
    """The recordings, those that win an overlap first. Completes the report."""
    step = min((draft.step for draft in drafts if draft.step), default=None)
    finished = [(draft.finish(step), draft.report) for draft in drafts]
    finished.sort(key=lambda pair: (pair[0].spans[0][0], -len(pair[0].series)))
    recordings: list[Recording] = []
    for recording, counts in finished:
        counts.rows += len(recording.spool)
        report_overlaps(recording, recordings, counts)
        recordings.append(recording)
        for series in recording.series:
            report.missing[_channel(series.source)] += series.missing
    report.start = min(recording.spans[0][0] for recording in recordings)
    report.end = max(recording.spans[-1][1] for recording in recordings)
    return recordings


def _channel(source: Source) -> str:
    return f"{address(source.labels)}/{source.channel}"
