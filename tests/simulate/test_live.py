"""The stories, and their way through a real broker."""

import asyncio
import json
import socket
import time
from datetime import datetime

import aiomqtt
import pytest

from harness.servers import HOST, Mosquitto
from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.errors import Failure
from pvwatch.simulate.live import demo_config, publish
from pvwatch.simulate.stories import play


@pytest.fixture
def closed_port():
    with socket.socket() as holder:  # bound, so nobody else has it, but not listening
        holder.bind((HOST, 0))
        yield holder.getsockname()[1]


@pytest.fixture
def broker_port(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker.port


@pytest.mark.parametrize(("story", "dead"), [("trip", list(range(12, 27))), ("healthy", [])])
def test_stories_play_in_full_sun(story, dead):
    rows = play(story, seed=0)
    assert [second for second, row in enumerate(rows) if row["inv1.p_ac"] == 0] == dead
    assert all(row["roof.poa_global"] > 800 and row["inv2.p_ac"] > 6000 for row in rows)


async def test_every_channel_of_the_config_arrives_with_a_wall_clock_stamp(broker_port):
    sources = list_sources(parse_config(demo_config(HOST, broker_port)))
    payloads = {}
    async with asyncio.timeout(20), aiomqtt.Client(HOST, broker_port) as client:
        await client.subscribe("pv/#")
        async with asyncio.TaskGroup() as tasks:
            publisher = tasks.create_task(publish(HOST, broker_port))
            async for message in client.messages:
                payloads[str(message.topic)] = json.loads(message.payload)
                if len(payloads) == 4:
                    break
            publisher.cancel()
    first_second = play("trip", seed=0)[0]
    for spec in (source.spec for source in sources):
        value = payloads[spec.topic]
        if spec.path:
            stamp = datetime.fromisoformat(value[spec.time]).timestamp()
            assert stamp == pytest.approx(time.time(), abs=5)
            for key in spec.path.split("."):
                value = value[key]
        assert value == first_second[spec.column]


async def test_no_broker_is_a_message(closed_port):
    with pytest.raises(Failure, match=f"broker at {HOST}:{closed_port}"):
        await publish(HOST, closed_port)
