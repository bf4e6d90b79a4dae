"""Credits an energy counter's gain over a gap only as far as no other data accounts for it."""

from collections.abc import Sequence

from pvwatch.engine.yields.runs import AC, METERED
from pvwatch.store.timeline import spans
from pvwatch.store.timeline.hour import Bridge, Hour

_KNOWN_WITH = {"metered": METERED, "fed": AC}


def credit_of(bridge: Bridge, hours: Sequence[Hour], earlier: Sequence[Bridge]) -> float:
    """In J. The sums of `hours` hold no credit; `earlier` bridges have theirs."""
    unseen, accounted = bridge.end - bridge.begin, 0.0
    for hour in hours:
        known = hour.having(_KNOWN_WITH[bridge.name])
        if inside := spans.length(spans.within(known, bridge.begin, bridge.end)):
            unseen -= inside
            accounted += hour.sums.get(bridge.name, 0.0) * inside / spans.length(known)
    for other in earlier:
        shared = min(other.end, bridge.end) - max(other.begin, bridge.begin)
        if other.name == bridge.name and shared > 0:
            accounted += other.credited * shared / (other.end - other.begin)
    return max(bridge.joules - accounted, 0.0) if unseen > 0 else 0.0
