"""Follows Sparkplug B nodes and their devices from birth to death."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from pvwatch.config.sparkplug import Address, parse_address
from pvwatch.config.tree import Source
from pvwatch.errors import InputError
from pvwatch.ingest.live.payloads import reasons
from pvwatch.ingest.live.payloads.fields import Reader, reader_for
from pvwatch.ingest.live.payloads.limits import MAX_AHEAD
from pvwatch.ingest.live.payloads.routes import timing_of
from pvwatch.ingest.live.payloads.stamps import Now, Stamp, Timing

if TYPE_CHECKING:
    from pvwatch.ingest.live.payloads.sparkplug_wire import Metric, Payload

REBIRTH_PAUSE = 30.0  # s. A birth repeats every metric to every subscriber, so it must stay rare
SEQ_MODULUS = 256
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by datatype
_KINDS = ("NBIRTH", "NDATA", "NDEATH", "DBIRTH", "DDATA", "DDEATH")  # the others are commands
_JUST_AFTER = 1e-3  # s, the resolution of the stamps

Finding = tuple[Source | None, float | str, Stamp]  # a value, or a reason


class _Wanted(NamedTuple):
    source: Source
    read: Reader
    timing: Timing


@dataclass
class _Device:
    """A device, or the node itself. It keeps only configured metrics, to bound its memory."""

    metrics: dict[str, list[_Wanted]] = field(default_factory=dict)
    presence: list[_Wanted] = field(default_factory=list)
    born: bool = False
    names: dict[int | None, str] = field(default_factory=dict)  # by alias
    datatypes: dict[str, int | None] = field(default_factory=dict)
    unknown_since: float = -math.inf  # by our clock: its death, or our last connect

    def forget(self) -> None:
        self.born, self.names, self.datatypes = False, {}, {}


class Node:
    def __init__(self, address: Address, now: Now) -> None:
        self.needs_birth = False  # as the last message showed
        self._wire = _load_wire()
        self._address, self._now = address, now
        self._devices: dict[str | None, _Device] = {}
        self._may_ask = False
        self._asked = -math.inf
        self._seq: int | None = None
        self._session: object = None  # the birth's bdSeq

    def watch(self, name: str | None, source: Source, timing: Timing) -> None:
        device, path = self._devices.setdefault(name, _Device()), source.spec.path
        among = device.presence if path is None else device.metrics.setdefault(path, [])
        among.append(_Wanted(source, reader_for(source), timing))
        self._may_ask |= source.spec.rebirth

    def forget(self) -> None:
        """While we are away, a birth may give the aliases other meanings."""
        self._seq, self._session, self._asked = None, None, -math.inf
        for device in self._devices.values():
            device.forget()

    def reconnect(self) -> Iterator[Source]:
        """The `online` channels that become unknown, since a birth or death may be missed."""
        for device in self._devices.values():
            if device.presence and not device.born:
                device.unknown_since = self._now()
                yield from (wanted.source for wanted in device.presence)

    def rebirth_request(self) -> tuple[str, bytes] | None:
        """The topic and payload, if one may be sent now."""
        if not self._may_ask or self._now() - self._asked < REBIRTH_PAUSE:
            return None
        self._asked = self._now()
        topic = f"{self._address.group}/NCMD/{self._address.node}"
        return topic, self._wire.rebirth_command(self._asked)

    def read(self, topic: str, data: bytes) -> Iterator[Finding]:
        self.needs_birth = False
        address = parse_address(topic)
        if address is None or address.kind not in _KINDS:
            return
        payload: Payload = self._wire.parse_payload(data)
        if address.kind == "NDEATH":
            # The broker may deliver an earlier connection's will after the next birth.
            if self._session is None or _session_of(payload) in (None, self._session):
                self._seq = None
                yield from self._bury(self._devices.values())
            return
        if address.kind == "NBIRTH":
            self._session = _session_of(payload)
            # A device that is still there is born again right after this.
            yield from self._bury(d for name, d in self._devices.items() if name and d.born)
        elif self._seq is not None and payload.seq not in (None, (self._seq + 1) % SEQ_MODULUS):
            self.needs_birth = True
            yield None, reasons.SEQUENCE_GAP, None
        self._seq = payload.seq
        if device := self._devices.get(address.device):
            if address.kind.endswith("BIRTH"):
                yield from self._birth(device, payload)
            elif address.kind.endswith("DATA"):
                yield from self._data(device, payload)
            else:
                yield from self._bury([device])

    def _bury(self, devices: Iterable[_Device]) -> Iterator[Finding]:
        for device in devices:
            device.forget()
            device.unknown_since = self._now()
            for wanted in device.presence:
                yield wanted.source, 0.0, None
            for sources in device.metrics.values():
                for wanted in sources:
                    yield (
                        wanted.source,
                        0.0 if wanted.source.channel == "online" else math.nan,
                        None,
                    )

    def _birth(self, device: _Device, payload: "Payload") -> Iterator[Finding]:
        own = {m.name: m for m in payload.metrics if m.name and m.name in device.metrics}
        device.born = True
        device.names = {m.alias: name for name, m in own.items() if m.alias is not None}
        device.datatypes = {name: metric.datatype for name, metric in own.items()}
        for wanted in device.presence:
            yield wanted.source, 1.0, self._stamp(device, wanted, payload.timestamp)
        for name, sources in device.metrics.items():
            if name in own:
                # A metric's own stamp may be that of its last change, long ago.
                yield from self._readings(device, name, own[name], payload.timestamp)
            else:
                yield from ((wanted.source, reasons.MISSING_FIELD, None) for wanted in sources)

    def _data(self, device: _Device, payload: "Payload") -> Iterator[Finding]:
        self.needs_birth |= not device.born
        if not device.born and any(metric.name is None for metric in payload.metrics):
            for sources in device.metrics.values():
                yield from ((wanted.source, reasons.NO_BIRTH, None) for wanted in sources)
        for metric in payload.metrics:
            name = metric.name or device.names.get(metric.alias)
            if name and name in device.metrics:
                yield from self._readings(
                    device, name, metric, metric.timestamp or payload.timestamp
                )

    def _readings(
        self, device: _Device, name: str, metric: "Metric", milliseconds: int | None
    ) -> Iterator[Finding]:
        raw, datatype = metric.value, metric.datatype or device.datatypes.get(name)
        if type(raw) is int and (bits := _SIGNED_BITS.get(datatype or 0)):
            half = 1 << (bits - 1)
            raw = (raw + half) % (2 * half) - half
        for wanted in device.metrics[name]:
            if metric.historical:
                yield wanted.source, reasons.HISTORICAL, None
            elif type(raw) is int and datatype is None:  # its sign is unknown
                yield wanted.source, reasons.NO_BIRTH, None
            else:
                stamp = self._stamp(device, wanted, milliseconds)
                yield wanted.source, wanted.read(raw, None), stamp

    def _stamp(self, device: _Device, wanted: _Wanted, milliseconds: int | None) -> Stamp:
        if milliseconds is None:
            return None
        stamp = wanted.timing.read(milliseconds, self._now)
        # Deaths and connects are placed by our clock. If the node's clock lags, what it sends next
        # would be placed before them, and be overwritten.
        if isinstance(stamp, float) and 0 <= device.unknown_since - stamp <= MAX_AHEAD:
            return device.unknown_since + _JUST_AFTER
        return stamp


def nodes_of(sources: Iterable[Source], zones: Mapping[str, tzinfo], now: Now) -> dict[str, Node]:
    """By the filter to subscribe to."""
    nodes: dict[str, Node] = {}
    for source in sources:
        if source.spec.is_sparkplug and (address := parse_address(source.spec.topic or "")):
            if address.node_filter not in nodes:
                nodes[address.node_filter] = Node(address, now)
            nodes[address.node_filter].watch(address.device, source, timing_of(source, zones))
    return nodes


def _session_of(payload: "Payload") -> object:
    return next((metric.value for metric in payload.metrics if metric.name == "bdSeq"), None)


def _load_wire() -> ModuleType:
    try:
        import pvwatch.ingest.live.payloads.sparkplug_wire as wire
    except ImportError as error:
        raise InputError(
            "A channel has a Sparkplug B topic, and reading it needs protobuf. "
            "Install pvwatch with its extra, as in: pip install 'path/to/clone[sparkplug]'"
        ) from error
    return wire
