"""Brokers that limit subscriptions or their QoS."""

import asyncio
from contextlib import asynccontextmanager, suppress

import pytest

from harness.servers import HOST, Mosquitto
from pvwatch.config.load import parse_config
from pvwatch.config.problems import ConfigError
from pvwatch.ingest.live import mqtt
from pvwatch.ingest.live.mqtt import Session
from tests.live.plant import Bench
from tests.live.test_changes import session_of
from tests.live.test_link import linked, until

CONNECT, SUBSCRIBE = 1, 8


@asynccontextmanager
async def like_aws_iot():
    """MQTT 3.1.1 with AWS IoT's quotas: 8 filters in a request, and 50 on a connection."""

    async def serve(reader, writer):
        subscribed = 0
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                kind, body = await packet(reader)
                if kind == CONNECT:
                    writer.write(b"\x20\x02\0\0")
                elif kind == SUBSCRIBE:
                    count, at = 0, 2
                    while at < len(body):
                        count, at = count + 1, at + 3 + int.from_bytes(body[at : at + 2])
                    subscribed += count
                    if count > 8 or subscribed > 50:
                        break
                    writer.write(bytes([0x90, 2 + count]) + body[:2] + b"\1" * count)
        writer.close()

    async with await asyncio.start_server(serve, HOST, 0) as server:
        yield server.sockets[0].getsockname()[1]


async def packet(reader):
    [first], size = await reader.readexactly(1), 0
    for shift in range(0, 28, 7):
        [byte] = await reader.readexactly(1)
        size |= (byte & 127) << shift
        if byte < 128:
            break
    return first >> 4, await reader.readexactly(size)


def opendtus(count, **broker):
    inputs = {"1": {"p0": 400}, "2": {"p0": 400}}
    inverters = {
        f"hm{n}": {"profile": "opendtu", "serial": str(n), "trackers": inputs} for n in range(count)
    }
    return {"mqtt": {"client_id": "test", **broker}, "sites": {"lab": {"inverters": inverters}}}


def events(heard, name):
    return [entry for entry in heard.logs if entry["event"] == name]


@pytest.mark.parametrize("config", [opendtus(1), opendtus(4), opendtus(20, subscribe="solar/#")])
async def test_it_connects_within_the_quotas(config):
    async with like_aws_iot() as port, linked(port, session_of(config)) as heard:
        await until(lambda: events(heard, "broker_connected"), "the connection")
    assert [entry["event"] for entry in heard.logs] == ["broker_connected"]


async def test_too_many_topics_are_reported_once_with_the_fix(monkeypatch):
    monkeypatch.setattr(mqtt, "TIMEOUT", 1.0)
    async with like_aws_iot() as port, linked(port, session_of(opendtus(5))) as heard:
        await until(lambda: heard.states.count(False) >= 2, "two attempts")
    [refusal] = events(heard, "subscription_refused")
    assert 'subscribe: ["solar/#"]' in refusal["fix"]


def test_a_wider_filter_delivers_its_channels_and_the_rest_is_no_refusal():
    bench = Bench(opendtus(2, subscribe=["solar/#"]))
    assert bench.receiver.topics("default") == ["solar/#"]
    bench.play(5, lambda now: [("solar/0/0/power", "742.6"), ("solar/0/0/yieldday", "2310")])
    assert set(bench.readings(0).values()) == {742.6}
    assert bench.rejected() == {}


def test_a_bad_filter_is_a_config_error():
    with pytest.raises(ConfigError, match="must be the last level"):
        parse_config(opendtus(1, subscribe="solar/#/power"))


@pytest.mark.parametrize("version", ["3.1.1", "5"])
async def test_a_lower_qos_is_reported_with_its_cost(tmp_path, version):
    terms = Session("test", persistent=True, topics={"pv/a": 1, "pv/b": 0})
    with Mosquitto(tmp_path, "max_qos 0") as broker:
        async with linked(broker.port, terms, version=version) as heard:
            await until(lambda: events(heard, "broker_connected"), "the connection")
    [warning] = events(heard, "qos_lowered")
    assert (warning["granted"], warning["topics"]) == (0, ["pv/a"])
    assert "keeps no readings" in warning["fix"]
