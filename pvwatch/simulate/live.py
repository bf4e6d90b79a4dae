"""Publishes the demo plant over MQTT, one reading a second."""

import asyncio
import time

import aiomqtt
import yaml

from pvwatch.cancellable import CancellableClient
from pvwatch.errors import Failure
from pvwatch.simulate.stories import play, prelude
from pvwatch.simulate.wiring import messages, wired_config

SEND_PHASE = 0.1  # s into each second, so that a reading's stamp and arrival share their second
RETRY = 1.0  # s between attempts to get a lost broker back


def demo_config(host: str, port: int) -> str:
    """The text of a pvwatch config for what `publish` sends to this broker."""
    return yaml.safe_dump({"mqtt": {"host": host, "port": port}, **wired_config()}, sort_keys=False)


async def publish(
    host: str,
    port: int,
    *,
    story: str = "trip",
    seed: int = 0,
    lead_in: int = 0,
    username: str | None = None,
    password: str | None = None,
) -> None:
    """Play a story over and over until cancelled, after `lead_in` seconds of its prelude.

    Raises Failure if the broker cannot be reached at the start; a broker lost later is waited for.
    """
    rows = await asyncio.to_thread(play, story, seed)
    before = prelude(story, seed)
    started: float | None = None
    while True:
        try:
            client = CancellableClient(host, port, username=username, password=password)
            async with client:
                while True:
                    await asyncio.sleep(1 - (time.time() - SEND_PHASE) % 1)
                    if started is None:
                        started = time.monotonic()
                    second = round(time.monotonic() - started) - lead_in
                    row = before[second] if second < 0 else rows[second % len(rows)]
                    for topic, payload in messages(row, time.time()):
                        await client.publish(topic, payload)
        except (aiomqtt.MqttError, ValueError) as error:  # the latter for a malformed host name
            if started is None:
                raise Failure(
                    f"Cannot publish to the MQTT broker at {host}:{port} ({error}). "
                    "Check that it is running, and the user name and password if it needs them."
                ) from error
            await asyncio.sleep(RETRY)
