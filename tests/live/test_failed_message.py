"""An exception while a message is handled, against Mosquitto."""

import asyncio

from structlog.testing import capture_logs

from harness.servers import HOST, Mosquitto, eventually
from pvwatch.config.schema import Broker
from pvwatch.ingest.live.mqtt import Link, Session


async def test_it_costs_that_message_only(tmp_path):
    handled, states = [], []

    def on_message(topic, payload, retained):
        handled.append(payload)
        float(payload)

    with Mosquitto(tmp_path) as broker, capture_logs() as logs:
        session = Session("test", persistent=True, topics={"pv/a": 1})
        link = Link("lab", Broker(host=HOST, port=broker.port), session, on_message, states.append)
        task = asyncio.create_task(link.run())
        try:
            await asyncio.to_thread(eventually, lambda: states, "the connection")
            sent = [b"1", b"bad", b"2", b"worse", b"3"]
            await asyncio.to_thread(broker.publish, [("pv/a", payload) for payload in sent])
            await asyncio.to_thread(eventually, lambda: len(handled) >= len(sent), "the messages")
        finally:
            task.cancel()
            await asyncio.wait([task])
    assert (handled, states) == (sent, [True])
    assert [entry["topic"] for entry in logs if entry["event"] == "message_failed"] == ["pv/a"]
