"""Routes each message to the sources that want it, and hands on their readings."""

import math
import time
from array import array
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from typing import Any

from pvwatch.config.tree import Source
from pvwatch.engine.input.join import STATE_CHANNELS
from pvwatch.ingest.live.payloads import reasons
from pvwatch.ingest.live.payloads.documents import ABSENT, Steps, pick
from pvwatch.ingest.live.payloads.fields import Reader, reader_for
from pvwatch.ingest.live.payloads.limits import MAX_PAYLOAD_BYTES
from pvwatch.ingest.live.payloads.records import parse, split
from pvwatch.ingest.live.payloads.routes import Group, Layout, answers_to, layouts
from pvwatch.ingest.live.payloads.sparkplug import Node, nodes_of
from pvwatch.ingest.live.payloads.stamps import Stamp
from pvwatch.ingest.live.payloads.topics import Filters

WILDCARD_CACHE = 4096  # topics remembered beyond one for each filter; changing ids cannot grow it

_Message = tuple[str, bytes, bool]  # topic, payload, retained


@dataclass(frozen=True, slots=True)
class _Route:
    """What is wanted from the messages of one topic."""

    bare: list[tuple[Source, Reader]]
    layouts: list[Layout]
    nodes: list[Node]


class Decoder:
    """Decodes the messages of one broker.

    `add(source.index, stamp or None, value)` gets each reading in base units, NaN for "no value".
    `reject(reason, source or None, topic, payload)` gets each refusal, and each "no value".
    `zones` gives each site's time zone, for stamps without an offset; it is UTC otherwise.
    `now` tells the time of arrival, for the few stamps that cannot be judged without it.
    `wider` are filters to subscribe to in place of the topics that they cover.
    `add_all(indices, stamp, values)` may take several readings at once, in place of `add`.
    Set `publish(topic, payload)` to let configured rebirth requests reach the broker.
    """

    def __init__(
        self,
        sources: list[Source],
        add: Callable[[int, float | None, float], None],
        reject: Callable[[str, Source | None, str, bytes], None],
        zones: Mapping[str, tzinfo] | None = None,
        now: Callable[[], float] = time.time,
        wider: Iterable[str] = (),
        add_all: Callable[["array[int]", float | None, list[float]], None] | None = None,
    ) -> None:
        self.publish: Callable[[str, bytes], None] | None = None
        self._add, self._add_all = add, add_all or self._add_each
        self._reject = reject
        self._now = now
        self._zones = zones or {}
        self._nodes = nodes_of(sources, self._zones, now)
        self._sources: dict[str, list[Source]] = {text: [] for text in (*self._nodes, *wider)}
        for source in (*sources, *answers_to(sources)):
            if source.spec.topic and not source.spec.is_sparkplug:
                self._sources.setdefault(source.spec.topic, []).append(source)
        self._filters = Filters(self._sources)
        self._build_route = lru_cache(len(self._sources) + WILDCARD_CACHE)(self._route_of)
        self._find_route = lru_cache(len(self._sources) + WILDCARD_CACHE)(self._route_for)
        # A broker may send a message once for each filter that matches, so covered ones stay out.
        self.topics = [text for text in self._sources if self._filters.matching(text) == [text]]

    def set_connected(self, up: bool) -> None:
        for node in self._nodes.values():
            if up:
                for source in node.reconnect():
                    self._add(source.index, None, math.nan)
                self._ask_for_birth(node)
            else:
                node.forget()

    def decode(self, topic: str, payload: bytes, retained: bool) -> None:
        route = self._find_route(topic)
        if route is None:
            self._reject(reasons.UNKNOWN_TOPIC, None, topic, payload)
            return
        if len(payload) > MAX_PAYLOAD_BYTES:
            self._reject(reasons.TOO_LARGE, None, topic, payload)
            return
        message = (topic, payload, retained)
        if route.bare:
            text = payload.decode(errors="replace")
            for source, read in route.bare:
                self._deliver(source, read(text, None), None, message)
        for layout in route.layouts:
            try:
                document = parse(payload, layout.form)
                if document is None or (
                    layout.plain and type(document) is dict and "head" not in document
                ):
                    self._read_one(layout, document, message)
                else:
                    self._read_many(layout, document, message)
            except reasons.Unreadable as error:
                self._reject(error.args[0], None, topic, payload)
        if route.nodes:
            self._read_sparkplug(route.nodes, message)

    def _read_one(self, layout: Layout, record: object, message: _Message) -> None:
        """The common case, which needs no sorting of records."""
        for group in layout.groups:
            stamp = group.timing.read(pick(record, group.time), self._now) if group.time else None
            values: list[Any] = []
            for steps, read in group.fields:
                raw = pick(record, steps)
                values.append(reasons.MISSING_FIELD if raw is ABSENT else read(raw, record))
            is_placed = type(stamp) is float or (stamp is None and not message[2])
            if is_placed and _are_numbers(values):
                self._add_all(group.indices, stamp, values)  # type: ignore[arg-type]
                continue
            for source, value in zip(group.sources, values, strict=True):
                if value is reasons.MISSING_FIELD:
                    self._miss(source, message)
                else:
                    self._deliver(source, value, stamp, message)

    def _add_each(self, indices: "array[int]", stamp: float | None, values: list[float]) -> None:
        for index, value in zip(indices, values, strict=True):
            self._add(index, stamp, value)

    def _read_many(self, layout: Layout, document: object, message: _Message) -> None:
        found = split(document, layout.form, layout.batch)
        for _ in range(found.broken):
            self._reject(reasons.BAD_FORMAT, None, *message[:2])
        for group, records in layout.share_out(found.records).items():
            self._read_group(group, records, group.time or found.time, message)

    def _read_group(
        self, group: Group, records: list[object], time_steps: Steps | None, message: _Message
    ) -> None:
        written = [pick(record, time_steps) if time_steps else ABSENT for record in records]
        times = list(map(repr, written))  # as written, to tell records apart whatever the `clock`
        stamps = {
            when: None if raw is ABSENT and not group.time else group.timing.read(raw, self._now)
            for when, raw in zip(times, written, strict=True)
        }
        for source, (steps, read) in zip(group.sources, group.fields, strict=True):
            values: dict[str, float | str] = {}
            for when, record in zip(times, records, strict=True):
                if (raw := pick(record, steps)) is not ABSENT:
                    value = read(raw, record)
                    agrees = when not in values or repr(values[when]) == repr(value)  # NaN too
                    values[when] = value if agrees else reasons.AMBIGUOUS
            if not values:
                self._miss(source, message)
            for when, value in values.items():
                self._deliver(source, value, stamps[when], message)

    def _read_sparkplug(self, nodes: list[Node], message: _Message) -> None:
        for node in nodes:
            try:
                for source, value, stamp in node.read(*message[:2]):
                    if source:
                        self._deliver(source, value, stamp, message)
                    else:
                        self._reject(str(value), None, *message[:2])
            except reasons.Unreadable as error:
                self._reject(error.args[0], None, *message[:2])
            if node.needs_birth:
                self._ask_for_birth(node)

    def _ask_for_birth(self, node: Node) -> None:
        if self.publish and (request := node.rebirth_request()):
            self.publish(*request)

    def _miss(self, source: Source, message: _Message) -> None:
        if not source.spec.on_change:  # there, an absent field means an unchanged value
            self._reject(reasons.MISSING_FIELD, source, *message[:2])

    def _deliver(self, source: Source, value: float | str, stamp: Stamp, message: _Message) -> None:
        if isinstance(value, str):
            self._reject(value, source, *message[:2])
            return
        if stamp is None or isinstance(stamp, str):
            # A state lasts until further notice, so a retained one is still true.
            if message[2] and source.channel not in STATE_CHANNELS:
                self._reject(reasons.RETAINED, source, *message[:2])
                return
            # A vanished device and a last will cannot stamp what they say.
            if stamp and value == value and source.channel != "online":
                self._reject(stamp, source, *message[:2])
                if stamp != reasons.STAMP_REPLACED:
                    return
            stamp = None
        self._add(source.index, stamp, value)
        if value != value:
            self._reject(reasons.NO_VALUE, source, *message[:2])

    def _route_for(self, topic: str) -> _Route | None:
        filters = tuple(self._filters.matching(topic))
        return self._build_route(filters) if filters else None

    def _route_of(self, filters: tuple[str, ...]) -> _Route:
        sources = [source for text in filters for source in self._sources[text]]
        return _Route(
            [(source, reader_for(source)) for source in sources if source.spec.path is None],
            layouts((source for source in sources if source.spec.path is not None), self._zones),
            [self._nodes[text] for text in filters if text in self._nodes],
        )


def _are_numbers(values: list[Any]) -> bool:
    """False if there is a refusal or a "no value" among what the readers gave."""
    try:
        return not math.isnan(sum(values))
    except TypeError:
        return False
