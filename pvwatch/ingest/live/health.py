"""How the brokers and the sources are doing."""

from dataclasses import dataclass

from pvwatch.engine.input.samples import Floats, Ints


@dataclass(frozen=True)
class InputHealth:
    connected: dict[str, bool]  # by broker
    messages: dict[str, int]  # by broker
    rejected: dict[str, int]  # by reason
    rejected_by_source: Ints
    last_seen: Floats  # Unix time by source; NaN if never
    buffered: int
    clock_lead: float  # s
