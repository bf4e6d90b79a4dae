"""What the daemon shows to the outside. Nothing in it changes, so any thread may read it."""

from dataclasses import dataclass

from pvwatch.config.units import Labels, Source
from pvwatch.engine.results import Counters, Snapshot
from pvwatch.engine.samples import Floats, Ints


@dataclass(frozen=True)
class Layout:
    """What the config fixes. Every label value comes from here, never from a message."""

    inverters: list[Labels]
    watched: list[tuple[str, str, Labels]]  # alert, severity and unit; 0 while not firing
    sources: list[Source]


@dataclass(frozen=True)
class InputHealth:
    connected: dict[str, bool]  # by broker
    messages: dict[str, int]  # by broker
    rejected: dict[str, int]  # by reason
    rejected_by_source: Ints
    last_seen: Floats  # Unix time by source; NaN if never
    buffered: int
    clock_lead: float  # s


@dataclass(frozen=True)
class StoreHealth:
    committed: float | None  # Unix time of the last commit
    failures: int
    failing: bool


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
