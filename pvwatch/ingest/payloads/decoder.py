"""Routes each message to the sources that want it, and hands on their readings."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from functools import lru_cache

from pvwatch.config.units import Source
from pvwatch.ingest.payloads import reasons
from pvwatch.ingest.payloads.documents import (
    ABSENT,
    Steps,
    Unreadable,
    compile_path,
    parse_document,
    pick,
)
from pvwatch.ingest.payloads.fields import Reader, reader_for
from pvwatch.ingest.payloads.stamps import read_stamp
from pvwatch.ingest.payloads.topics import Filters

MAX_PAYLOAD_BYTES = 2**20  # a thousand inverters in one message take a fifth of it
WILDCARD_CACHE = 4096  # topics remembered beyond one for each filter; changing ids cannot grow it

# They say how things stand until further notice, so a retained one is still true.
STATES = ("online", "status", "p_limit")


@dataclass(frozen=True, slots=True)
class _Field:
    source: Source
    steps: Steps
    read: Reader


@dataclass(slots=True)
class _Route:
    """What is wanted from the messages of one topic."""

    bare: list[_Field] = field(default_factory=list)
    # Grouped by the stamp's path and zone, so that each stamp is parsed once.
    json: dict[tuple[Steps | None, tzinfo], list[_Field]] = field(default_factory=dict)


class Decoder:
    """Decodes the messages of one broker.

    `add(source.index, stamp or None, value)` gets each reading in base units, NaN for "no value".
    `reject(reason, source or None, topic, payload)` gets each refusal, and each "no value".
    `zones` gives each site's time zone, for stamps without an offset; it is UTC otherwise.
    `now` is asked only about such a stamp in the hour in which the clocks change.
    """

    def __init__(
        self,
        sources: list[Source],
        add: Callable[[int, float | None, float], None],
        reject: Callable[[str, Source | None, str, bytes], None],
        zones: Mapping[str, tzinfo] | None = None,
        now: Callable[[], float] = time.time,
    ) -> None:
        self._add = add
        self._reject = reject
        self._now = now
        self._zones = zones or {}
        self._sources: dict[str, list[Source]] = {}
        for source in sources:
            if source.spec.topic:
                self._sources.setdefault(source.spec.topic, []).append(source)
        self._filters = Filters(self._sources)
        self._build_route = lru_cache(len(self._sources) + WILDCARD_CACHE)(self._route_of)
        self._find_route = lru_cache(len(self._sources) + WILDCARD_CACHE)(self._route_for)
        # A broker may send a message once for each filter that matches, so covered ones stay out.
        self.topics = [text for text in self._sources if self._filters.matching(text) == [text]]

    def decode(self, topic: str, payload: bytes, retained: bool) -> None:
        route = self._find_route(topic)
        if route is None:
            self._reject(reasons.UNKNOWN_TOPIC, None, topic, payload)
        elif len(payload) > MAX_PAYLOAD_BYTES:
            self._reject(reasons.TOO_LARGE, None, topic, payload)
        else:
            if route.bare:
                text = payload.decode(errors="replace")
                for wanted in route.bare:
                    self._deliver(wanted, text, None, topic, payload, retained)
            if route.json:
                self._decode_json(route, topic, payload, retained)

    def _decode_json(self, route: _Route, topic: str, payload: bytes, retained: bool) -> None:
        try:
            document = parse_document(payload)
        except Unreadable as error:
            self._reject(error.args[0], None, topic, payload)
            return
        for (time_steps, zone), fields in route.json.items():
            stamp = read_stamp(pick(document, time_steps), zone, self._now) if time_steps else None
            for wanted in fields:
                raw = pick(document, wanted.steps)
                if raw is not ABSENT:
                    self._deliver(wanted, raw, stamp, topic, payload, retained)
                elif not wanted.source.spec.on_change:  # where absent means unchanged
                    self._reject(reasons.MISSING_FIELD, wanted.source, topic, payload)

    def _deliver(
        self,
        wanted: _Field,
        raw: object,
        stamp: float | None,
        topic: str,
        payload: bytes,
        retained: bool,
    ) -> None:
        source = wanted.source
        value = wanted.read(raw)
        if isinstance(value, str):
            self._reject(value, source, topic, payload)
            return
        no_value = value != value
        if stamp is None:
            if retained and source.channel not in STATES:
                self._reject(reasons.RETAINED, source, topic, payload)
                return
            # A vanished device and a last will cannot stamp what they say.
            if source.spec.time and not no_value and source.channel != "online":
                self._reject(reasons.BAD_TIME, source, topic, payload)
                return
        self._add(source.index, stamp, value)
        if no_value:
            self._reject(reasons.NO_VALUE, source, topic, payload)

    def _route_for(self, topic: str) -> _Route | None:
        filters = tuple(self._filters.matching(topic))
        return self._build_route(filters) if filters else None

    def _route_of(self, filters: tuple[str, ...]) -> _Route:
        route = _Route()
        for source in (source for text in filters for source in self._sources[text]):
            path, time_path = source.spec.path, source.spec.time
            if path is None:
                route.bare.append(_Field(source, (), reader_for(source)))
                continue
            zone = self._zones.get(source.labels["site"], UTC)
            group = route.json.setdefault(
                (compile_path(time_path) if time_path else None, zone), []
            )
            group.append(_Field(source, compile_path(path), reader_for(source)))
        return route
