"""Remembers when and why each source last gave no reading."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pvwatch.config.tree import Source
from pvwatch.engine.input.samples import Array, Ints
from pvwatch.ingest.live.payloads import reasons
from pvwatch.ingest.live.payloads.topics import Filters

_STAMP_FIXES = {
    "late": "Raise `lateness`, set the device's clock, or set `clock: arrival`.",
    "implausible_stamp": "Check the device's clock and time zone, or set `clock: arrival`.",
    "unstamped_backlog": "It had waited at the broker. Set `time` if it has a stamp.",
}
_REASONS = (*reasons.REASONS, *_STAMP_FIXES)
# These spoil a whole message, so the decoder can name no source.
_UNREADABLE = {reasons.BAD_JSON, reasons.BAD_FORMAT, reasons.TOO_DEEP, reasons.NO_BIRTH}
_TOPICS_REMEMBERED = 4096


def no_refusals(sources: int) -> Array:
    """For each source its last refusal, and how many messages on its topic were unreadable."""
    found = np.zeros(sources, [("time", float), ("reason", np.int8), ("unreadable", np.int64)])
    found["time"] = np.nan
    return found


def explained(reason: int) -> tuple[str, str]:
    """The name of a refusal's reason, and its fix."""
    name = _REASONS[reason]
    return name, _STAMP_FIXES.get(name) or reasons.fix_for(name)


class Refusals:
    """Times are those of arrival, on the steady clock."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.last = no_refusals(len(sources))
        self._by_filter: dict[str, list[Source]] = defaultdict(list)
        for source in sources:
            if source.spec.topic:
                self._by_filter[source.spec.topic].append(source)
        self._filters = Filters(self._by_filter)
        self._readers = lru_cache(_TOPICS_REMEMBERED)(self._find_readers)

    def note(self, sources: int | Ints, reason: str, arrival: float | Array) -> None:
        if reason != reasons.STAMP_REPLACED:  # that reading is kept
            self.last["time"][sources] = arrival
            self.last["reason"][sources] = _REASONS.index(reason)

    def note_message(self, broker: str, topic: str, reason: str, arrival: float) -> None:
        if reason in _UNREADABLE or reason == reasons.TOO_LARGE:
            sources = self._readers(broker, topic, reason == reasons.TOO_LARGE)
            self.note(sources, reason, arrival)
            self.last["unreadable"][sources] += 1

    def _find_readers(self, broker: str, topic: str, also_bare: bool) -> Ints:
        """A bare value is never parsed, so it refuses a message by itself."""
        indices = [
            source.index
            for text in self._filters.matching(topic)
            for source in self._by_filter[text]
            if source.spec.broker == broker and (also_bare or source.spec.path is not None)
        ]
        return np.array(indices, np.int64)
