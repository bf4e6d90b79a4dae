"""How the brokers and the sources are doing."""

from dataclasses import dataclass, field

from pvwatch.engine.input.samples import Array, Floats, Ints
from pvwatch.ingest.live.refusals import no_refusals


@dataclass(frozen=True)
class InputHealth:
    connected: dict[str, bool]  # by broker
    messages: dict[str, int]  # by broker
    rejected: dict[str, int]  # by reason
    rejected_by_source: Ints
    last_seen: Floats  # Unix time by source; NaN if never
    buffered: int
    clock_lead: float  # s
    refusals: Array = field(default_factory=lambda: no_refusals(0))  # by source, in Unix time
