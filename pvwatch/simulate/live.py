"""Publishes the demo plant over MQTT, one reading a second."""

import asyncio
import time
from typing import Any

import aiomqtt
import numpy as np
import yaml

from pvwatch.errors import Failure, InputError, did_you_mean
from pvwatch.simulate.wiring import SOURCES, messages

STORIES = {"healthy": range(0), "trip": range(12, 27)}  # the seconds in which inv1 is tripped
PERIOD = 180  # s
SEND_PHASE = 0.1  # s into each second, so that a reading's stamp and arrival share their second
RETRY = 1.0  # s between attempts to get a lost broker back


def demo_config(host: str, port: int) -> str:
    """The text of a pvwatch config for what `publish` sends to this broker."""

    def channels(unit: str) -> dict[str, Any]:
        own = (column for column in SOURCES if column.rpartition(".")[0] == unit)
        return {"channels": {c.rpartition(".")[2]: SOURCES[c] | {"column": c} for c in own}}

    strings = {name: channels(f"inv2.{name}") for name in ("s1", "s2", "s3")}
    inverters = {
        "inv1": {"p0": 5100, **channels("inv1")},
        "inv2": {"p0": 7650, "strings": strings, **channels("inv2")},
    }
    site = {"sensors": {"roof": channels("roof")}, "inverters": inverters}
    config = {"mqtt": {"host": host, "port": port}, "sites": {"demo": site}}
    return yaml.safe_dump(config, sort_keys=False)


def _play(story: str, seed: int) -> list[dict[str, float]]:
    rng = np.random.default_rng(seed)
    rows = []
    for second in range(PERIOD):
        poa_global = 850 + rng.normal(0, 2)
        ya = poa_global / 1000 * (1 - 0.0041 * (45 - 25)) * 0.97
        p_dc = 0 if second in STORIES[story] else 5100 * ya
        v_dc = 275 + rng.normal(0, 1)
        values = [poa_global, 45, 0.96 * p_dc, p_dc, 0.96 * 7650 * ya, v_dc]
        values += [2550 * ya / v_dc] * 3
        rows.append({c: round(float(v), 2) for c, v in zip(SOURCES, values, strict=True)})
    return rows


async def publish(
    host: str,
    port: int,
    *,
    story: str = "trip",
    seed: int = 0,
    username: str | None = None,
    password: str | None = None,
) -> None:
    """Play a story over and over until cancelled.

    Raises Failure if the broker cannot be reached at the start; a broker lost later is waited for.
    """
    if story not in STORIES:
        raise InputError(
            f"There is no story '{story}'.{did_you_mean(story, STORIES)} "
            f"Choose from: {', '.join(STORIES)}."
        )
    rows = await asyncio.to_thread(_play, story, seed)
    started: float | None = None
    while True:
        try:
            async with aiomqtt.Client(host, port, username=username, password=password) as client:
                while True:
                    await asyncio.sleep(1 - (time.time() - SEND_PHASE) % 1)
                    if started is None:
                        started = time.monotonic()
                    row = rows[round(time.monotonic() - started) % len(rows)]
                    for topic, payload in messages(row, time.time()):
                        await client.publish(topic, payload)
        except aiomqtt.MqttError as error:
            if started is None:
                raise Failure(
                    f"Cannot publish to the MQTT broker at {host}:{port}: {error}. "
                    "Check that it is running, and the user name and password if it needs them."
                ) from error
            await asyncio.sleep(RETRY)
