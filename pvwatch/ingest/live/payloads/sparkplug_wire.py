"""Sparkplug B's Protobuf messages, as far as pvwatch reads them. Needs the extra `sparkplug`."""

from typing import Any, NamedTuple

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from pvwatch.ingest.live.payloads.limits import MAX_BATCH
from pvwatch.ingest.live.payloads.reasons import BAD_FORMAT, TOO_LARGE, Unreadable

_Field = descriptor_pb2.FieldDescriptorProto
_BOOLEAN = 11  # as a datatype

# Declared here, since generated code would tie pvwatch to one release of protobuf. Whatever nests
# is left as bytes or left out, so metrics are counted before they are built, and nothing recurses.
_MESSAGES = {
    "Payload": {
        "timestamp": (1, _Field.TYPE_UINT64),
        "metrics": (2, _Field.TYPE_BYTES),
        "seq": (3, _Field.TYPE_UINT64),
        "uuid": (4, _Field.TYPE_BYTES),
    },
    "Metric": {
        "name": (1, _Field.TYPE_BYTES),
        "alias": (2, _Field.TYPE_UINT64),
        "timestamp": (3, _Field.TYPE_UINT64),
        "datatype": (4, _Field.TYPE_UINT32),
        "is_historical": (5, _Field.TYPE_BOOL),
        "is_null": (7, _Field.TYPE_BOOL),
        "int_value": (10, _Field.TYPE_UINT32),
        "long_value": (11, _Field.TYPE_UINT64),
        "float_value": (12, _Field.TYPE_FLOAT),
        "double_value": (13, _Field.TYPE_DOUBLE),
        "boolean_value": (14, _Field.TYPE_BOOL),
        "string_value": (15, _Field.TYPE_BYTES),
    },
}
_COMPRESSED = b"SPBV1.0_COMPRESSED"  # as the uuid


class Metric(NamedTuple):
    name: str | None
    alias: int | None
    timestamp: int | None  # ms
    datatype: int | None
    historical: bool
    value: object  # None if null; integers as on the wire, unsigned; () for what is not read


class Payload(NamedTuple):
    timestamp: int | None  # ms
    seq: int | None
    metrics: list[Metric]


def _message_classes() -> list[Any]:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for name, (number, kind) in fields.items():
            label = _Field.LABEL_REPEATED if name == "metrics" else _Field.LABEL_OPTIONAL
            message.field.add(name=name, number=number, type=kind, label=label)
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return [message_factory.GetMessageClass(pool.FindMessageTypeByName(n)) for n in _MESSAGES]


_Payload, _Metric = _message_classes()


def parse_payload(data: bytes) -> Payload:
    try:
        payload = _Payload.FromString(data)
        if len(payload.metrics) > MAX_BATCH:
            raise Unreadable(TOO_LARGE)
        metrics = [_metric(_Metric.FromString(metric)) for metric in payload.metrics]
    except DecodeError:
        raise Unreadable(BAD_FORMAT) from None
    given = _given(payload)
    if not given or payload.uuid == _COMPRESSED:  # text can pass for unknown fields
        raise Unreadable(BAD_FORMAT)
    return Payload(given.get("timestamp"), given.get("seq"), metrics)


def rebirth_command(now: float) -> bytes:
    metric = _Metric(name=b"Node Control/Rebirth", datatype=_BOOLEAN, boolean_value=True)
    metric.timestamp = stamp = int(now * 1000)
    return bytes(
        _Payload(timestamp=stamp, metrics=[metric.SerializeToString()]).SerializeToString()
    )


def _given(message: Any) -> dict[str, Any]:
    return {field.name: value for field, value in message.ListFields()}


def _metric(message: Any) -> Metric:
    given = _given(message)
    value = next((given[name] for name in given if name.endswith("_value")), ())
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return Metric(
        message.name.decode(errors="replace") or None,
        given.get("alias"),
        given.get("timestamp"),
        message.datatype or None,
        message.is_historical,
        None if message.is_null else value,
    )
