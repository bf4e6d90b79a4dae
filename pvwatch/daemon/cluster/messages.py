"""What an actor and the coordinator say to each other."""

from dataclasses import dataclass, field
from typing import Any

from pvwatch.engine.results import Checkpoint, Counters, Snapshot, Transition
from pvwatch.export.status import Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from pvwatch.store import Command, Entry


@dataclass(frozen=True)
class Reading:
    """An actor's part of the status. The coordinator adds the rest."""

    snapshot: Snapshot
    counters: Counters
    input: InputHealth
    store: StoreHealth
    detector_errors: dict[str, int]
    detector_seconds: dict[str, float]

    @classmethod
    def of(cls, status: Status) -> "Reading":
        return cls(**{name: getattr(status, name) for name in cls.__dataclass_fields__})


@dataclass(frozen=True)
class Commit:
    checkpoint: Checkpoint
    applied: list[Command]


@dataclass(frozen=True)
class Receipt:
    """The answer to a commit. An actor also begins with one."""

    waiting: list[Command] = field(default_factory=list)
    logbook: list[Entry] = field(default_factory=list)
    failure: str | None = None


@dataclass
class Report:
    """What has happened in an actor since its last report."""

    reading: Reading | None = None
    news: list[Transition] = field(default_factory=list)
    commit: Commit | None = None
    log: list[tuple[str, dict[str, Any]]] = field(default_factory=list)  # level and entry
    finished: bool = False
