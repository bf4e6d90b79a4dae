"""A stop or a reload cancels a task that talks MQTT, and waits for it to end."""

import asyncio
import itertools
import time

import aiomqtt
import pytest

from harness.servers import HOST, PATIENCE, Mosquitto
from pvwatch.config.schema import Broker
from pvwatch.ingest.live.mqtt import Link, Session
from pvwatch.simulate import live
from tests.live.test_link import linked, until


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path, "log_type all") as running:
        yield running


async def turn():
    """One turn of the event loop, with time for the broker to answer before the next."""
    await asyncio.sleep(0)
    time.sleep(0.005)  # noqa: ASYNC251 (the loop must stand still)


async def assert_cancels(task):
    task.cancel()
    await asyncio.wait([task], timeout=PATIENCE)
    assert task.cancelled()


async def test_a_link_ends_at_any_turn_of_its_handshake_and_leaves_the_backlog_whole(broker):
    lasting = Session("test", persistent=True, topics={"pv/a": 1})
    async with linked(broker.port, lasting) as heard:
        await until(lambda: heard.states, "the session")

    states = []
    for turns in itertools.count():
        reading = ("pv/a", str(turns).encode(), False)
        broker.publish([reading[:2]])
        taken = []
        address = Broker(host=HOST, port=broker.port)
        link = Link("lab", address, lasting, lambda *m, to=taken: to.append(m), states.append)
        task = asyncio.create_task(link.run())
        for _ in range(turns):
            await turn()
        await assert_cancels(task)
        in_time = list(taken)
        for _ in range(10):
            await turn()
        assert taken == in_time
        if reading not in taken:
            async with linked(broker.port, lasting) as heard:
                await until(lambda r=reading, h=heard: r in h.messages, "the backlog")
        if states:
            break


@pytest.mark.parametrize("turns", range(4))
async def test_the_simulator_ends_at_any_turn_between_two_messages(broker, monkeypatch, turns):
    monkeypatch.setattr(live, "messages", lambda *_: [("pv/a", "1")] * 100)
    task = asyncio.create_task(live.publish(HOST, broker.port))
    while not task.done() and "Received PUBLISH" not in broker.log():
        await turn()
    for _ in range(turns):
        await turn()
    await assert_cancels(task)


@pytest.mark.parametrize("failure", [aiomqtt.MqttError, ValueError])
async def test_a_goodbye_that_fails_does_not_hide_the_cancellation(broker, monkeypatch, failure):
    goodbye = aiomqtt.Client.__aexit__

    async def failing(*arguments):
        await goodbye(*arguments)
        raise failure("Unexpected disconnection")

    monkeypatch.setattr(aiomqtt.Client, "__aexit__", failing)
    task = asyncio.create_task(live.publish(HOST, broker.port))
    await until(lambda: "Received PUBLISH" in broker.log(), "a reading")
    await assert_cancels(task)
