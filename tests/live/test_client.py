"""How the client reads its socket, and unpacks messages as paho itself would."""

import asyncio
import socket
import struct

import aiomqtt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvwatch.ingest.live.client import Client
from pvwatch.ingest.live.read_ahead import ReadAhead

CONTENT_TYPE = b"\x03"  # a property that holds a text


def sized(data):
    return struct.pack("!H", len(data)) + data


def counted(data):
    high, low = divmod(len(data), 128)
    return bytes([low + 128, high] if high else [low]) + data


async def outcome(packet, version, *, by_paho):
    """The messages that were handed over, paho's result, and what it sent back."""
    heard = []
    client = Client(lambda *message: heard.append(message), "unused", protocol=version)
    paho = client._client
    if by_paho:
        del paho._handle_publish
    paho.on_socket_register_write = paho.on_socket_close = paho.on_disconnect = None
    ours, brokers = socket.socketpair()
    with ours, brokers:
        ours.setblocking(False)
        paho._sock = ReadAhead(ours)
        brokers.sendall(packet)
        try:
            result = paho.loop_read()
        except Exception as error:
            result = type(error)
        paho._sock = None
        ours.close()
        return heard, result, brokers.recv(100)


@settings(max_examples=300, deadline=None)
@given(
    version=st.sampled_from([aiomqtt.ProtocolVersion.V311, aiomqtt.ProtocolVersion.V5]),
    flags=st.integers(0, 15),
    topic=st.binary(max_size=5) | st.just(b"pv/" * 100),
    number=st.integers(1, 65535),
    content_type=st.sampled_from([0, 1, 124, 125, 300]),
    payload=st.binary(max_size=5),
    cut=st.none() | st.integers(0, 12),
)
def test_it_agrees_with_paho(version, flags, topic, number, content_type, payload, cut):
    body = sized(topic) + (struct.pack("!H", number) if flags & 6 else b"")
    if version == aiomqtt.ProtocolVersion.V5:
        body += counted(CONTENT_TYPE + sized(b"t" * content_type) if content_type else b"")
    packet = bytes([0x30 + flags]) + counted((body + payload)[:cut])
    ours, pahos = (asyncio.run(outcome(packet, version, by_paho=by)) for by in (False, True))
    assert ours == pahos
    if topic and cut is None and not flags & 4:
        assert ours[0] == [(topic, payload, bool(flags & 1))]
        assert ours[2] == (b"\x40\x02" + struct.pack("!H", number) if flags & 2 else b"")


@pytest.mark.parametrize(("qos", "pauses"), [(0, True), (1, False)])
async def test_a_busy_socket_is_left_to_fill_unless_the_broker_waits(qos, pauses, monkeypatch):
    monkeypatch.setattr("pvwatch.ingest.live.client.PAUSE", 0.5)
    heard = asyncio.Queue()
    client = Client(lambda _, payload, __: heard.put_nowait(payload), "unused")
    client.may_pause, paho = True, client._client
    ours, brokers = socket.socketpair()
    with ours, brokers:
        ours.setblocking(False)
        paho._sock = ReadAhead(ours)
        client._watch(paho._sock)

        def send(payload):
            brokers.sendall(bytes([0x30 + 2 * qos]) + counted(sized(b"t") + b"id" * qos + payload))

        for payload in (b"1", b"2"):
            send(payload)
            assert await heard.get() == payload
        send(b"3")
        for _ in range(5):
            await asyncio.sleep(0)
        assert heard.empty() == pauses
        assert await heard.get() == b"3"
        paho._sock_close()
