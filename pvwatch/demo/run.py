"""The demo: a broker, a simulated plant and the daemon in one process, joined by real MQTT."""

import asyncio
import logging
import socket
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import yaml
from amqtt.broker import Broker
from amqtt.errors import BrokerError

from pvwatch.config.load import parse_config
from pvwatch.daemon.service import Daemon
from pvwatch.demo import history
from pvwatch.demo.view import DemoView
from pvwatch.detectors import BUILT_IN
from pvwatch.errors import Failure
from pvwatch.simulate.live import demo_config, publish
from pvwatch.store import Store

HOST = "127.0.0.1"
STORY = "interlaken"
LEAD_IN = 20  # s of health. After the gap of the start, power can be judged again only so late
CLEAR_AFTER = "5s"  # with the defaults, nobody would stay to see an alert resolve


def demo_settings(mqtt_port: int) -> dict[str, Any]:
    settings: dict[str, Any] = yaml.safe_load(demo_config(HOST, mqtt_port))
    shown = ("MpptError", "InverterTrip", "StringFailure")
    detectors: dict[str, dict[str, object]] = {name: {"clear_after": CLEAR_AFTER} for name in shown}
    for name in ("MpptError", "InverterTrip"):
        detectors[name]["probation"] = 0  # the story repeats
    return settings | {"detectors": detectors}


async def run_demo(stop: asyncio.Event, mqtt_port: int, http_port: int) -> None:
    """Run until `stop` is set. A port that is taken is replaced by a free one."""
    mqtt_port = _free_port(mqtt_port)
    with tempfile.TemporaryDirectory(prefix="pvwatch-demo-") as state_dir:
        async with _broker(mqtt_port):
            own = {"http": {"listen": f"{HOST}:{_free_port(http_port)}"}, "state_dir": state_dir}
            config = parse_config(demo_settings(mqtt_port) | own)
            with Store(config.state_dir) as store, DemoView(f"{HOST}:{mqtt_port}") as view:
                history.fill(store, config, STORY, time.time())
                daemon = Daemon(config, BUILT_IN, store, [view.show])
                plant = asyncio.create_task(publish(HOST, mqtt_port, story=STORY, lead_in=LEAD_IN))
                plant.add_done_callback(lambda _: stop.set())
                try:
                    await daemon.run(stop)
                finally:
                    plant.cancel()
                    await asyncio.wait([plant])
                if not plant.cancelled():
                    plant.result()  # it ends by itself only on an error


def _free_port(preferred: int) -> int:
    try:
        probe = socket.create_server((HOST, preferred))
    except OSError:
        probe = socket.create_server((HOST, 0))
    with probe:
        return int(probe.getsockname()[1])


@asynccontextmanager
async def _broker(port: int) -> AsyncIterator[None]:
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)  # it logs ordinary goodbyes as errors
    anyone = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    listener = {"type": "tcp", "bind": f"{HOST}:{port}"}
    broker = Broker({"listeners": {"default": listener}, "plugins": anyone})
    try:
        await broker.start()
    except BrokerError as error:
        raise Failure(f"Cannot start the demo's broker: {error}. Try --mqtt-port 0.") from error
    try:
        yield
    finally:
        await broker.shutdown()
