"""Sparkplug B. The messages are encoded here, so that they do not share the reader's schema."""

import math
import struct
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvwatch.errors import InputError
from pvwatch.ingest.live.payloads import REASONS
from tests.payloads.probe import Probe, T

DATA, BIRTH, DEATH = (f"spBv1.0/field/{kind}/gw1/inv1" for kind in ("DDATA", "DBIRTH", "DDEATH"))
NODE_BIRTH, NODE_DEATH = "spBv1.0/field/NBIRTH/gw1", "spBv1.0/field/NDEATH/gw1"
EXAMPLE = bytes.fromhex("0880a2d3eaf732120e10071880a2d3eaf7326500c48045180c")
POWER = {"topic": DATA, "path": "Inverter/P_AC"}
NAME, ALIAS, STAMP, TYPE, HISTORICAL, NULL, INT, LONG, FLOAT, BOOLEAN = (
    *range(1, 6),
    7,
    10,
    11,
    12,
    14,
)


def varint(number):
    return bytes([number & 127 | 128]) + varint(number >> 7) if number > 127 else bytes([number])


def encoded(number, value):
    if isinstance(value, float):
        return varint(number << 3 | 5) + struct.pack("<f", value)
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    if isinstance(value, dict):
        value = b"".join(encoded(*item) for item in value.items())
    return varint(number << 3 | 2) + varint(len(value)) + value


def message(*metrics, seq=None, at=T):
    body = encoded(1, at * 1000) + b"".join(encoded(2, metric) for metric in metrics)
    return body if seq is None else body + encoded(3, seq)


def birth(alias=7, datatype=9, **more):
    declared = {NAME: b"Inverter/P_AC", ALIAS: alias, STAMP: 5000, TYPE: datatype}
    return message(declared | ({FLOAT: 1.0} if datatype == 9 else {INT: 1}), **more)


def born(*sources, **more):
    probe = Probe(*sources or [POWER])
    probe.send(birth(**more), BIRTH)
    return probe


def test_the_birth_explains_the_alias():
    probe = Probe(POWER)
    assert probe.decoder.topics == ["spBv1.0/field/+/gw1/#"]
    assert probe.send(EXAMPLE, DATA) == ([], ["no_birth"])
    assert probe.send(birth(), BIRTH) == ([(0, T, 1)], [])
    assert probe.send(EXAMPLE, DATA) == ([(0, T, 4120.5)], [])
    assert probe.send(EXAMPLE[:-2], "spBv1.0/field/DDATA/gw1/other") == ([], [])
    assert probe.send(EXAMPLE, "spBv1.0/field/DCMD/gw1/inv1") == ([], [])


def test_aliases_outlast_neither_a_new_birth_nor_an_outage():
    probe = born()
    probe.send(birth(alias=8), BIRTH)
    assert probe.send(EXAMPLE, DATA) == ([], [])
    probe = born()
    probe.decoder.set_connected(False)
    assert probe.send(EXAMPLE, DATA) == ([], ["no_birth"])


def test_without_a_birth_only_what_explains_itself_is_read():
    probe, named = Probe(POWER), {NAME: b"Inverter/P_AC"}
    assert probe.send(message(named | {FLOAT: 2.0}), DATA) == ([(0, T, 2)], [])
    assert probe.send(message(named | {INT: 65491}), DATA) == ([], ["no_birth"])
    assert probe.send(message({NAME: b"other"}), BIRTH) == ([], ["missing_field"])


@pytest.mark.parametrize(
    ("datatype", "value", "reading"),
    [
        (1, {INT: 211}, -45),
        (2, {INT: 65491}, -45),
        (2, {INT: 2**32 - 45}, -45),
        (3, {INT: 2**32 - 45}, -45),
        (4, {LONG: 2**64 - 45}, -45),
        (6, {INT: 65491}, 65491),
    ],
)
def test_signed_integers(datatype, value, reading):
    assert born(datatype=datatype).send(message({ALIAS: 7} | value), DATA) == (
        [(0, T, reading)],
        [],
    )


def test_null_and_historical_values():
    probe, power = born(), {ALIAS: 7, FLOAT: 0.0}
    assert probe.send(message(power | {NULL: 1}), DATA) == ([(0, T, None)], ["no_value"])
    assert probe.send(message(power | {HISTORICAL: 1}), DATA) == ([], ["historical"])


def test_deaths():
    probe = born(POWER, {"topic": DATA, "channel": "online"})
    dead = ([(1, None, 0), (0, None, None)], ["no_value"])
    assert probe.send(message(), DEATH) == dead
    probe.send(message({NAME: b"bdSeq", LONG: 4}), NODE_BIRTH)
    alive = probe.send(birth(at=T - 1), BIRTH)[0]  # by a clock that is behind ours
    assert [(source, stamp > T, value) for source, stamp, value in alive] == [
        (1, True, 1),
        (0, True, 1),
    ]
    assert probe.send(message({NAME: b"bdSeq", LONG: 3}), NODE_DEATH) == ([], [])
    assert probe.send(message({NAME: b"bdSeq", LONG: 4}), NODE_DEATH) == dead


def test_the_sequence_wraps_and_a_gap_is_counted():
    probe = born(seq=255)
    assert probe.send(message(seq=0), DATA) == ([], [])
    assert probe.send(EXAMPLE, DATA) == ([(0, T, 4120.5)], ["sequence_gap"])


@pytest.mark.parametrize("allowed", [False, True])
def test_a_rebirth_is_requested_only_where_configured_and_not_too_often(allowed):
    probe, published = Probe(POWER | {"rebirth": allowed}), []
    probe.decoder.publish = lambda *request: published.append(request)
    for _ in range(3):
        probe.send(EXAMPLE, DATA)
    probe.decoder.set_connected(False)
    probe.decoder.set_connected(True)
    command = message({NAME: b"Node Control/Rebirth", STAMP: T * 1000, TYPE: 11, BOOLEAN: 1})
    assert published == [("spBv1.0/field/NCMD/gw1", command)] * 2 * allowed


def test_refused_messages():
    assert born().send('{"p": 1}', DATA) == ([], ["bad_format"])
    assert born().send(message() + encoded(4, b"SPBV1.0_COMPRESSED"), DATA) == ([], ["bad_format"])
    assert born().send(b"\x12\x00" * 500_000, DATA) == ([], ["too_large"])


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "pvwatch.ingest.live.payloads.sparkplug_wire", raising=False)
    monkeypatch.setitem(sys.modules, "google.protobuf", None)
    with pytest.raises(InputError, match=r"pip install 'path/to/clone\[sparkplug\]'"):
        Probe(POWER)


WIRE_VALUES = st.integers(0, 2**64 - 1) | st.floats(width=32) | st.binary(max_size=3)
METRICS = st.dictionaries(st.integers(1, 17), WIRE_VALUES).map(lambda more: {ALIAS: 7} | more)
PAYLOADS = st.binary() | st.lists(METRICS, max_size=3).map(lambda metrics: message(*metrics))


@given(st.lists(st.tuples(PAYLOADS, st.sampled_from([DATA, DATA, BIRTH, NODE_BIRTH, NODE_DEATH]))))
def test_no_messages_raise_or_give_an_infinity(messages):
    probe = born(POWER, POWER | {"channel": "status"})
    for payload, topic in messages:
        readings, reasons = probe.send(payload, topic)
        assert set(reasons) <= set(REASONS)
        assert all(number is None or math.isfinite(number) for row in readings for number in row)
