"""A real Mosquitto, a fleet that publishes to it, and the programs that may listen."""

import socket
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.speed import moved_clock
from benchmarks.speed.peers import CHECKOUT, peer_program, release_folder
from harness import servers
from harness.servers import HOST, Mosquitto, Pvwatch, Server, eventually, free_port

ROUNDS = 37  # distinct seconds of readings, played over and over
SLICES = 20  # of a second, over which its messages are spread
CONNECT = b"\x10\x0f\x00\x04MQTT\x04\x02\x00\x00\x00\x03pub"
QUEUE = "max_queued_messages 500000"  # as in deploy/mosquitto/pvwatch.conf
PATIENCE = 300  # s for a start, which may have to compile
MIDNIGHT = 1780358400  # 2 June 2026, in UTC as the fleet's sites are
EVENING = MIDNIGHT - 7000  # on a daemon's clock when it starts


@contextmanager
def stage(fleet, qos, program):
    """Gives the program, whose metrics are at its `url`, and the publisher that is sending."""
    servers.PATIENCE = PATIENCE
    with tempfile.TemporaryDirectory() as scratch, Mosquitto(Path(scratch), QUEUE) as broker:
        publisher = _Publisher(broker.port, fleet, qos)
        with program(Path(scratch), fleet, broker.port, qos) as server:
            eventually(server.subscribed, "the subscriptions", PATIENCE)
            publisher.start()
            try:
                yield server, publisher
            finally:
                publisher.finish()


class Daemon(Pvwatch):
    name = "pvwatch"

    def __init__(self, folder, fleet, port, qos):
        super().__init__(folder, fleet.config(port, qos))
        self.url = f"http://{self.address}/metrics"
        self.clock = moved_clock.MovedClock(folder / "clock")
        self.clock.move_to(EVENING)
        python = ["env", f"PYTHONPATH={self.source()}", sys.executable, "-P"]
        arguments = self.command[self.command.index("run") :]
        self.command = [*python, moved_clock.__file__, self.clock.path, *arguments]

    def source(self):
        return CHECKOUT

    def ready(self):
        return True  # the harness would not wait as long as `stage` does

    def subscribed(self):
        assert self.process.poll() is None, self.log()
        return '"broker_connected"' in self.log()


class Release(Daemon):
    name = "the release"

    def source(self):
        return release_folder()


class Exporter(Server):
    name = "mqtt-exporter"

    def __init__(self, folder, fleet, port, qos):
        http = free_port()
        self.url = f"http://{HOST}:{http}/metrics"
        settings = {"MQTT_ADDRESS": HOST, "MQTT_PORT": port, "MQTT_TOPIC": "pv/#"}
        settings |= {"PROMETHEUS_ADDRESS": HOST, "PROMETHEUS_PORT": http}
        command = ["env", *(f"{k}={v}" for k, v in settings.items()), peer_program(self.name)]
        super().__init__(command, folder / "exporter.log")

    def ready(self):
        return "subscribing" in self.log()

    subscribed = ready


class _Publisher(threading.Thread):
    def __init__(self, port, fleet, qos):
        super().__init__()
        self._rounds = _rounds(fleet, qos)
        self._port, self._each = port, fleet.messages_per_second
        self._seconds, self._done = 0, threading.Event()

    def run(self):
        with socket.create_connection((HOST, self._port)) as connection:
            connection.sendall(CONNECT)
            start = int(time.time()) + 1
            while not self._done.is_set():
                for n, packets in enumerate(self._rounds[self._seconds % ROUNDS]):
                    time.sleep(max(0, start + self._seconds + (n + 0.5) / SLICES - time.time()))
                    connection.sendall(packets)
                    with suppress(BlockingIOError):  # the broker's acknowledgements
                        connection.recv(2**20, socket.MSG_DONTWAIT)
                self._seconds += 1
            time.sleep(1)

    def finish(self):
        """The number of messages sent."""
        self._done.set()
        self.join()
        return self._seconds * self._each


@cache
def _rounds(fleet, qos):
    random = np.random.default_rng(0)
    rounds = (fleet.packets(qos, random) for _ in range(ROUNDS))
    return [[b"".join(one[n::SLICES]) for n in range(SLICES)] for one in rounds]
