"""The samples of sites that share a grid, from all the recordings that feed them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pvwatch.engine.input.samples import Floats, Grid, Samples
from pvwatch.ingest.files.placing import Kind, place
from pvwatch.ingest.files.recording import LONG_GAP, Recording, Series
from pvwatch.ingest.files.spool import WINDOW_CELLS

_POWER = ("p_ac", "p_dc", "i_dc")


@dataclass(frozen=True)
class _Feed:
    recording: Recording
    kind: Kind
    columns: list[int]  # in the recording
    indices: list[int]  # of their sources


class Stream:
    def __init__(
        self,
        sites: list[str],
        grid: Grid,
        stretches: Sequence[range],
        recordings: Sequence[Recording],
        source_count: int,
    ) -> None:
        """Where recordings overlap, the finer wins, and then the earlier in `recordings`."""
        self.sites = sites
        self.grid = grid
        self.steps = sum(map(len, stretches))
        self.start = grid.time(stretches[0].start if stretches else 0)
        self.end = grid.time(stretches[-1].stop if stretches else 0)
        self.intervals: Floats = np.full(source_count, np.nan)
        self._stretches = stretches
        feeds = [feed for recording in recordings for feed in _feeds(recording, set(sites))]
        self._feeds = sorted(feeds, key=lambda feed: feed.kind.interval)
        for feed in self._feeds:  # the coarsest comes last and stays, so that its values are held
            self.intervals[feed.indices] = max(feed.kind.interval, grid.step)

    def blocks(self) -> Iterator[Samples]:
        # A step of the grid may take many rows of a finer file, and those must fit in memory too.
        widest = max(
            len(feed.recording.series) * self.grid.step // feed.recording.cadence.step
            for feed in self._feeds
        )
        length = max(1, WINDOW_CELLS // max(len(self.intervals), widest))
        for stretch in self._stretches:
            for offset in range(0, len(stretch), length):
                yield self._block(stretch[offset : offset + length])

    def _block(self, steps: range) -> Samples:
        begin, end = self.grid.time(steps.start), self.grid.time(steps.stop)
        shape = (len(steps), len(self.intervals))
        values = np.full(shape, np.nan)
        covered, waiting = np.zeros(shape, bool), np.zeros(shape, bool)
        written = np.zeros(len(self.intervals), bool)
        margin = self.grid.step
        for feed in self._feeds:
            spans = feed.recording.spans
            if spans[0][0] >= end + margin or spans[-1][1] <= begin - margin:
                continue
            stamps, rows = feed.recording.near(begin - margin, end + margin)
            own = rows.values[:, _as_slice(feed.columns)]
            factors = np.array([feed.recording.series[column].factor for column in feed.columns])
            own = own * factors if (factors != 1).any() else own
            placed = place(feed.recording, feed.kind, stamps, own, self.grid, steps)
            at = (slice(None), _as_slice(feed.indices))
            if written[feed.indices].any():
                values[at] = np.where(covered[at], values[at], placed.values)
                covered[at] |= placed.covered
            else:
                values[at], covered[at] = placed.values, placed.covered
            written[feed.indices] = True
            if placed.waiting.any():
                waiting[at] |= placed.waiting[:, None]
        says_missing = ~(covered | waiting) & ~np.isnan(self.intervals)
        return Samples(steps.start, values, ~np.isnan(values) | says_missing)


def _as_slice(indices: list[int]) -> slice | list[int]:
    """Neighbouring columns as a slice, which NumPy does not have to copy."""
    is_run = indices == list(range(indices[0], indices[-1] + 1))
    return slice(indices[0], indices[-1] + 1) if is_run else indices


def _feeds(recording: Recording, sites: set[str]) -> list[_Feed]:
    feeds: dict[Kind, _Feed] = {}
    for column, series in enumerate(recording.series):
        if series.source.labels["site"] in sites:
            kind = Kind.of(series)
            feed = feeds.setdefault(kind, _Feed(recording, kind, [], []))
            feed.columns.append(column)
            feed.indices.append(series.source.index)
    return list(feeds.values())


def make_streams(recordings: Sequence[Recording], source_count: int) -> list[Stream]:
    """Sites share a stream only if they cover the same times, or one would seem to miss data."""
    by_site: dict[str, list[tuple[Recording, Series]]] = {}
    for recording in recordings:
        for series in recording.series:
            by_site.setdefault(series.source.labels["site"], []).append((recording, series))
    groups: dict[tuple[Grid, tuple[range, ...]], list[str]] = {}
    for site, pairs in by_site.items():
        grid = _grid([series for _, series in pairs])
        spans = {span for recording, _ in pairs for span in recording.spans}
        groups.setdefault((grid, _stretches(sorted(spans), grid)), []).append(site)
    return [
        Stream(sites, grid, stretches, recordings, source_count)
        for (grid, stretches), sites in groups.items()
    ]


def _grid(series: list[Series]) -> Grid:
    """The coarser of the steps of power and irradiance, since the two are compared."""
    series = [one for one in series if one.filled] or series

    def finest(*channels: str) -> Series | None:
        found = (one for one in series if one.source.channel in channels)
        return min(found, key=lambda one: one.interval, default=None)

    leads = [one for one in (finest(*_POWER), finest("poa_global") or finest("ghi")) if one]
    fallback = min(series, key=lambda one: one.interval)
    lead = max(leads, key=lambda one: one.interval, default=fallback)
    return Grid(lead.interval, lead.phase)


def _stretches(spans: list[tuple[int, int]], grid: Grid) -> tuple[range, ...]:
    """The steps to replay: the spans, and the start of each gap between them."""
    stretches: list[range] = []
    gap = LONG_GAP // grid.step
    for begin, end in spans:
        first, stop = grid.index(begin), grid.index(end - 1) + 1
        if stretches and first <= stretches[-1].stop + gap:
            stretches[-1] = range(stretches[-1].start, max(stop, stretches[-1].stop))
            continue
        if stretches:
            stretches[-1] = range(stretches[-1].start, stretches[-1].stop + gap)
        stretches.append(range(first, stop))
    return tuple(stretches)
