"""What the daemon shows to the outside. Nothing in it changes, so any thread may read it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pvwatch.config.tree import Labels, Source
from pvwatch.engine.core import Engine
from pvwatch.engine.results import Counters, Snapshot
from pvwatch.ingest.live.health import InputHealth
from pvwatch.store import Entry


@dataclass(frozen=True)
class Layout:
    """What the config fixes. Every label value comes from here, never from a message."""

    inverters: list[Labels]
    watched: list[tuple[str, str, Labels]]  # alert, severity and unit; 0 while not firing
    sources: list[Source]
    strings: dict[int, Labels] = field(default_factory=dict)  # those with a series, by their index
    strings_omitted: int = 0
    cache: dict[str, Any] = field(default_factory=dict, compare=False, init=False)  # the exporter's

    @classmethod
    def of(cls, engine: Engine, sources: list[Source]) -> "Layout":
        """Strings get series inverter by inverter, while all of an inverter's fit the budget."""
        labels = engine.fleet["string"].labels
        measured: dict[tuple[str, str], list[int]] = defaultdict(list)
        for index in engine.strings_with_current():
            measured[labels[index]["site"], labels[index]["inverter"]].append(index)
        strings: dict[int, Labels] = {}
        for own in measured.values():
            if len(strings) + len(own) <= engine.fleet.config.max_string_series:
                strings |= {index: labels[index] for index in own}
        omitted = sum(map(len, measured.values())) - len(strings)
        return cls(engine.fleet["inverter"].labels, engine.watched(), sources, strings, omitted)


@dataclass(frozen=True)
class StoreHealth:
    committed: float | None  # Unix time of the last commit
    failures: int
    failing: bool


@dataclass(frozen=True)
class PushHealth:
    accepted: bool | None  # the last push; None until the first has ended
    failures: int


@dataclass(frozen=True)
class Status:
    layout: Layout
    snapshot: Snapshot
    counters: Counters  # as committed
    input: InputHealth
    store: StoreHealth
    detector_errors: dict[str, int]
    detector_seconds: dict[str, float]
    advanced: float  # when the engine last took a step, on the monotonic clock
    alertmanagers: dict[str, PushHealth] = field(default_factory=dict)  # by URL
    reloaded: bool = True  # false while the last reload stands refused
    unwatched: tuple[str, ...] = ()  # in a cluster, the sites whose actor is away
    logbook: Sequence[Entry] = ()  # the entries in force
