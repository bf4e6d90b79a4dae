"""Merges the actors' reports into one status."""

import time
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvwatch.config.schema import Config
from pvwatch.config.tree import walk
from pvwatch.daemon.cluster.messages import Reading
from pvwatch.engine.input.samples import Floats, Ints
from pvwatch.engine.results import Alert, Counters, Snapshot
from pvwatch.export.status import Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from pvwatch.ingest.live.refusals import no_refusals

Tally = Counter[tuple[str, str]]  # what a process counts from its start, by kind and name


@dataclass
class _Place:
    """Where an actor's arrays lie in those of the whole, and what it last said."""

    inverters: Ints
    strings: Ints
    sources: Ints
    gauges: Ints
    brokers: list[str]
    alerts: list[Alert]
    reading: Reading | None = None


class StatusMerger:
    def __init__(
        self, config: Config, shares: Sequence[Config], first: Status, counted: Tally | None = None
    ) -> None:
        """`first` is the status of a single process at its start; `counted`, before a reload."""
        self._first, self._counters = first, first.counters
        self._counted = Counter(counted)  # by the runs that have ended
        self._rejected_before = first.input.rejected_by_source.copy()
        self._last_seen = first.input.last_seen.copy()
        self._evaluated, self._advanced = first.snapshot.evaluated, time.monotonic()
        actor_of = {site: n for n, share in enumerate(shares) for site in share.sites}
        owners = [
            np.array([actor_of[labels["site"]] for labels in units], np.int64)
            for units in (
                first.layout.inverters,
                (labels for labels, _ in walk(config) if tuple(labels)[-1] == "string"),
                (source.labels for source in first.layout.sources),
                first.layout.gauges,
            )
        ]
        alerts = defaultdict(list)
        for alert in first.snapshot.open_alerts:
            alerts[actor_of.get(alert.labels.get("site", ""))].append(alert)
        self._places = []
        for n, share in enumerate(shares):
            inverters, strings, sources, gauges = (np.flatnonzero(owner == n) for owner in owners)
            place = _Place(inverters, strings, sources, gauges, [*share.brokers], alerts[n])
            self._places.append(place)

    def note(self, actor: int, reading: Reading) -> None:
        place = self._places[actor]
        if place.reading and place.reading.snapshot.evaluated != reading.snapshot.evaluated:
            self._advanced = time.monotonic()
        place.reading, place.alerts = reading, reading.snapshot.open_alerts
        seen = self._last_seen[place.sources]
        self._last_seen[place.sources] = np.fmax(seen, reading.input.last_seen)

    def note_restart(self, actor: int) -> None:
        """Keeps a restarted actor's counts, since Prometheus takes a falling sum for a reset."""
        place = self._places[actor]
        if reading := place.reading:
            self._counters = self._joined_counters()
            self._counted.update(_tally(reading))
            self._rejected_before[place.sources] += reading.input.rejected_by_source
        place.reading = None

    def alerts(self) -> list[Alert]:
        """The open alerts. Those of a lost actor stay open until it is back."""
        return [alert for place in self._places for alert in place.alerts]

    def counted(self) -> Tally:
        total = self._counted.copy()
        for _, reading in self._readings():
            total.update(_tally(reading))
        return total

    def status(self, away: Collection[int], open_alerts: list[Alert]) -> Status:
        """The gauges of an actor that is `away` are unknown, and its counters stand still."""
        first, counted = self._first, self.counted()

        def counts(kind: str, names: Mapping[str, object]) -> dict[str, Any]:
            return {name: counted[kind, name] for name in names}

        present = [place for n, place in enumerate(self._places) if n not in away]
        readings = [reading for _, reading in self._readings(away)]
        rejected_by_source = self._rejected_before.copy()
        refusals = no_refusals(len(rejected_by_source))
        for place, reading in self._readings():
            rejected_by_source[place.sources] += reading.input.rejected_by_source
            refusals[place.sources] = reading.input.refusals
        commits = [reading.store.committed for reading in readings if reading.store.committed]
        return replace(
            first,
            snapshot=replace(
                self._gauges(away),
                evaluated=self._hindmost(present),
                open_alerts=open_alerts,
                rejected=counts("refused", first.snapshot.rejected),
            ),
            counters=self._joined_counters(),
            input=InputHealth(
                connected={name: _connected(name, present) for name in first.input.connected},
                messages=counts("messages", first.input.messages),
                rejected=counts("rejected", first.input.rejected),
                rejected_by_source=rejected_by_source,
                last_seen=self._last_seen.copy(),
                buffered=sum(reading.input.buffered for reading in readings),
                clock_lead=max((reading.input.clock_lead for reading in readings), default=0.0),
                refusals=refusals,
            ),
            store=StoreHealth(
                committed=min(commits, default=None),
                failures=counted["commits", "failed"],
                failing=any(reading.store.failing for reading in readings),
            ),
            detector_errors=counts("errors", first.detector_errors),
            detector_seconds=counts("seconds", first.detector_seconds),
            advanced=self._advanced,
        )

    def _readings(self, away: Collection[int] = ()) -> list[tuple[_Place, Reading]]:
        return [(p, p.reading) for n, p in enumerate(self._places) if p.reading and n not in away]

    def _hindmost(self, present: Sequence[_Place]) -> int | None:
        """The time up to which every present actor has judged. A lost one has its own alert."""
        times = [p.reading.snapshot.evaluated if p.reading else self._evaluated for p in present]
        if times and None not in times:
            self._evaluated = min(filter(None, times))
        return self._evaluated

    def _gauges(self, away: Collection[int]) -> Snapshot:
        first, readings = self._first.snapshot, self._readings(away)

        def joined(field: str, units: str = "inverters") -> Floats:
            whole = np.full(len(getattr(first, field)), np.nan)
            for place, reading in readings:
                whole[getattr(place, units)] = getattr(reading.snapshot, field)
            return whole

        def by_name(field: str) -> dict[str, Floats]:
            unknown = np.full(len(first.output_power), np.nan)
            parts = [(place, getattr(reading.snapshot, field)) for place, reading in readings]
            return _overlaid(dict.fromkeys(getattr(first, field), unknown), parts)

        gauges = np.full(len(first.gauges), np.nan)
        for place, reading in readings:
            # A node may have another version of a plug-in, which exports other numbers.
            if len(reading.snapshot.gauges) == len(place.gauges):
                gauges[place.gauges] = reading.snapshot.gauges
        sources = {name: np.full(len(self._last_seen), np.nan) for name in first.sources}
        for place, reading in readings:
            for name, values in reading.snapshot.sources.items():
                sources[name][place.sources] = values
        return replace(
            first,
            sources=sources,
            gauges=gauges,
            ratios=by_name("ratios"),
            learners_ready=by_name("learners_ready"),
            expected_power=joined("expected_power"),
            output_power=joined("output_power"),
            string_currents=joined("string_currents", "strings"),
        )

    def _joined_counters(self) -> Counters:
        readings = self._readings()
        return Counters(
            **{
                field: _overlaid(totals, [(p, getattr(r.counters, field)) for p, r in readings])
                for field, totals in vars(self._counters).items()
            }
        )


def _overlaid(
    base: Mapping[str, Floats], parts: Sequence[tuple[_Place, Mapping[str, Floats]]]
) -> dict[str, Floats]:
    whole = {name: values.copy() for name, values in base.items()}
    for place, part in parts:
        for name, values in part.items():
            whole[name][place.inverters] = values
    return whole


def _connected(broker: str, present: Sequence[_Place]) -> bool:
    users = [place.reading for place in present if broker in place.brokers]
    return bool(users) and all(reading and reading.input.connected[broker] for reading in users)


def _tally(reading: Reading) -> dict[tuple[str, str], Any]:
    kinds: dict[str, Mapping[str, float]] = {
        "messages": reading.input.messages,
        "rejected": reading.input.rejected,
        "refused": reading.snapshot.rejected,
        "errors": reading.detector_errors,
        "seconds": reading.detector_seconds,
        "commits": {"failed": reading.store.failures},
    }
    return {(kind, name): n for kind, counts in kinds.items() for name, n in counts.items()}
