"""What the engine gives back. Times are Unix seconds."""

import json
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from hashlib import blake2b
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from pvwatch.config.schema import Site
from pvwatch.config.tree import Labels
from pvwatch.engine.input.samples import Array, Floats, Ints


def iso(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat().replace("+00:00", "Z")


@dataclass(frozen=True)
class Alert:
    name: str
    severity: str
    labels: Labels
    since: int
    fired: int
    resolved: int | None
    lost_energy_wh: float | None
    summary: str
    superseded_by: str | None = None
    former_id: str | None = None  # which it keeps when its unit is renamed

    @property
    def id(self) -> str:
        """The same wherever and however often the alert is found. It names the alert's page."""
        key = json.dumps([self.name, self.labels, self.fired], sort_keys=True)
        return self.former_id or blake2b(key.encode(), digest_size=8).hexdigest()

    def as_json(self) -> dict[str, Any]:
        lost = self.lost_energy_wh
        return {
            "id": self.id,
            "name": self.name,
            "severity": self.severity,
            "labels": self.labels,
            "since": iso(self.since),
            "fired": iso(self.fired),
            "resolved": None if self.resolved is None else iso(self.resolved),
            "lost_energy_wh": None if lost is None else round(lost, 1),
            "summary": self.summary,
            "superseded_by": self.superseded_by,
        }


@dataclass(frozen=True)
class Transition:
    kind: Literal["fired", "resolved"]
    alert: Alert


@dataclass(frozen=True)
class DetectorError:
    """A detector raised; it could not tell for that block."""

    detector: str
    error: BaseException


@dataclass(frozen=True)
class Notice:
    """An alert about pvwatch itself, which no detector raises."""

    name: str
    severity: str
    labels: Labels
    summary: str


@dataclass
class Outcome:
    """What happened while a block was processed, in order of time."""

    transitions: list[Transition] = field(default_factory=list)
    errors: list[DetectorError] = field(default_factory=list)


@dataclass(frozen=True)
class Snapshot:
    """The engine's present, as copies that another thread may read. NaN is unknown.

    Arrays run over the inverters, in the order of `engine.fleet["inverter"].labels`.
    """

    evaluated: int | None  # the end of the last step
    ratios: dict[str, Floats]  # yr, yt, ya, yf, lct, lcm, ls, pr over the rolling window
    expected_power: Floats  # W, over the same window
    learners_ready: dict[str, Floats]  # by learner: 1 or 0, NaN where it lacks its channels
    open_alerts: list[Alert]
    rejected: dict[str, int]  # readings that the engine refused since it was made, by reason
    output_power: Floats  # W, over the rolling window
    string_currents: Floats  # A, over the same window; by string
    gauges: Floats = field(default_factory=lambda: np.empty(0))  # by `engine.gauge_labels()`
    sources: dict[str, Floats] = field(default_factory=dict)  # as in `Channels.by_source`


@dataclass(frozen=True)
class Counters:
    """Totals that survive a restart, and never fall. Arrays run over the inverters."""

    yield_seconds: dict[str, Floats]  # yr, yt, ya, yf
    lost_joules: dict[str, Floats]  # by cause
    loss_seconds: dict[str, Floats]  # lct, lcm, ls. Being signed, these alone may fall


@dataclass(frozen=True)
class DaySums:
    site: str
    inverter: str
    date: str
    sums: dict[str, float]


@dataclass(frozen=True)
class Records:
    """Some minutes, or some hours, of some inverters."""

    period: int  # 60 or 3600
    span: int  # s that each stands for: the period, or the step if that is longer
    names: tuple[str, ...]
    units: list[str]  # addresses
    starts: Ints
    seconds: Floats  # (start, unit): for how long anything was known
    values: Array  # (start, unit, name); in float32 for minutes

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    def during(self, begin: float, end: float) -> Self:
        """Those that start in this time."""
        rows = (self.starts >= begin) & (self.starts < end)
        cut = {name: getattr(self, name)[rows] for name in ("starts", "seconds", "values")}
        return replace(self, **cut)


class Place(NamedTuple):
    """What cuts a site's time into days, and tells their daylight."""

    timezone: str
    latitude: float | None
    longitude: float | None

    @classmethod
    def of(cls, site: Site) -> Self:
        return cls(site.timezone, site.latitude, site.longitude)


@dataclass(frozen=True)
class Hours(Records):
    """What one engine saw of some hours, with all that it takes to join them to another's."""

    known_for: Array  # s, like `values`
    p0: Floats  # W, by unit
    runs: Array  # of `runs.RUN`
    bridges: Array  # of `runs.BRIDGE`
    places: dict[str, Place]  # by site
    since: int  # when the engine began, which tells it from its successor

    def during(self, begin: float, end: float) -> Self:
        runs, bridges = (t[(t["at"] >= begin) & (t["at"] < end)] for t in (self.runs, self.bridges))
        known_for = self.known_for[(self.starts >= begin) & (self.starts < end)]
        return replace(super().during(begin, end), known_for=known_for, runs=runs, bridges=bridges)


@dataclass(frozen=True)
class ChannelMeans:
    """Some minutes, or some hours, of measured channels."""

    period: int  # 60 or 3600
    bundles: list[tuple[str, ...]]  # the channels' addresses, in groups that are stored together
    starts: Ints
    means: Array  # (start, channel), in float32
    seconds: Array  # likewise, in uint16: for how long each was known

    @property
    def nbytes(self) -> int:
        return self.means.nbytes + self.seconds.nbytes


@dataclass(frozen=True)
class Evidence:
    """The steps around an alert: an inverter's normalized powers, then readings by address."""

    alert_id: str
    inverter: str
    start: int
    step: int
    names: tuple[str, ...]
    values: Array  # (step, name), in float32


@dataclass(frozen=True)
class State:
    """All that an engine needs to go on where another stopped, as plain data."""

    facts: dict[str, Any]  # JSON
    arrays: dict[str, Array]


@dataclass(frozen=True)
class Checkpoint:
    """To be committed in one transaction."""

    state: State
    counters: Counters
    days: list[DaySums]  # today's, and those finished since the last checkpoint
    alerts: list[Alert]  # the open ones, and those closed since the last checkpoint
    records: list[Records] = field(default_factory=list)  # likewise
    evidence: list[Evidence] = field(default_factory=list)
    running: list[Hours] = field(default_factory=list)  # which the next checkpoint will have too
    channels: list[ChannelMeans] = field(default_factory=list)
