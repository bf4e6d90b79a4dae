"""The whole daemon behind a real Mosquitto, and mqtt-exporter behind the same."""

import json
import socket
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil

from benchmarks.speed.fleet import Fleet
from benchmarks.speed.memory import peak_mb
from benchmarks.speed.peers import peer_program
from harness import servers
from harness.servers import HOST, Mosquitto, Pvwatch, Server, eventually, free_port, get

SCRAPE_PERIOD = 15
WARM_UP = 10  # s
ROUNDS = 37  # distinct seconds of readings, played over and over
SLICES = 20  # of a second, over which its messages are spread
LATENESS = 2
CONNECT = b"\x10\x0f\x00\x04MQTT\x04\x02\x00\x00\x00\x03pub"
QUEUE = "max_queued_messages 500000"  # as in deploy/mosquitto/pvwatch.conf


def per_message(seconds=45):
    fleet, rows = Fleet(3000), []
    for program, qos in ((_exporter, 0), (_daemon, 0), (_daemon, 1)):
        with _stage(fleet, qos, program) as (server, url, _):
            cpu, _ = _watch(server, url, seconds)
            if program is _exporter:  # it must really have forwarded every inverter
                assert get(url).count("\nmqtt_p_ac{") == fleet.inverters
        cost = 1e6 * cpu / fleet.messages_per_second
        name = "mqtt-exporter" if program is _exporter else "pvwatch"
        ratio = cost / rows[0]["CPU per message, µs"] if rows else 1.0
        rows.append({"program": name, "QoS": qos, "CPU per message, µs": round(cost, 1)})
        rows[-1]["× the peer"] = round(ratio, 2)
    return rows


def small_plant(seconds=60):
    with _stage(Fleet(20), 1, _daemon) as (daemon, url, _):
        cpu, _ = _watch(daemon, url, seconds)
        return [
            {
                "inverters": 20,
                "% of a core": round(100 * cpu, 1),
                "peak MB": peak_mb(daemon.process.pid),
            }
        ]


def gigawatt(seconds=600, inverters=10000):
    lags, done = [], threading.Event()
    with _stage(Fleet(inverters), 0, _daemon) as (daemon, url, publisher):
        poller = threading.Thread(target=_poll_lag, args=(daemon, lags, done))
        poller.start()
        try:
            cpu, scrapes = _watch(daemon, url, seconds)
        finally:
            done.set()
            poller.join()
        sent = publisher.finish()
        time.sleep(LATENESS + 3)
        text = get(url)
        received = servers.series(_only(text, "pvwatch_messages_total"), "pvwatch_messages_total")
        name = "pvwatch_rejected_readings_total"
        row = {
            "inverters": inverters,
            "seconds": seconds,
            "sent": sent,
            "lost": sent - int(received[0].value),
            "refused": int(sum(one.value for one in servers.series(_only(text, name), name))),
            "alerts": len(daemon.events("alert_fired")),
            "p99 lag, s": round(float(np.percentile(lags, 99)), 2),
            "longest lag, s": round(max(lags), 2),
            "median scrape, s": round(float(np.median(scrapes)), 2),
            "longest scrape, s": round(max(scrapes), 2),
            "% of a core": round(100 * cpu),
            "peak MB": peak_mb(daemon.process.pid),
        }
    return [row]


class _Publisher(threading.Thread):
    def __init__(self, port, fleet, qos):
        super().__init__()
        random = np.random.default_rng(0)
        rounds = (fleet.packets(qos, random) for _ in range(ROUNDS))
        self._rounds = [[b"".join(one[n::SLICES]) for n in range(SLICES)] for one in rounds]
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


@contextmanager
def _stage(fleet, qos, program):
    servers.PATIENCE = 300
    with tempfile.TemporaryDirectory() as scratch, Mosquitto(Path(scratch), QUEUE) as broker:
        publisher = _Publisher(broker.port, fleet, qos)
        with program(Path(scratch), fleet, broker.port, qos) as (server, url):
            publisher.start()
            try:
                time.sleep(WARM_UP)
                yield server, url, publisher
            finally:
                publisher.finish()


@contextmanager
def _daemon(folder, fleet, port, qos):
    with Pvwatch(folder, fleet.config(port, qos)) as daemon:
        eventually(lambda: daemon.events("broker_connected"), "the subscriptions", 300)
        yield daemon, f"http://{daemon.address}/metrics"


class _Exporter(Server):
    def ready(self):
        return "subscribing" in self.log()


@contextmanager
def _exporter(folder, fleet, port, qos):
    http = free_port()
    settings = {"MQTT_ADDRESS": HOST, "MQTT_PORT": port, "MQTT_TOPIC": "pv/#"}
    settings |= {"PROMETHEUS_ADDRESS": HOST, "PROMETHEUS_PORT": http}
    command = ["env", *(f"{k}={v}" for k, v in settings.items()), peer_program("mqtt-exporter")]
    with _Exporter(command, folder / "exporter.log") as exporter:
        yield exporter, f"http://{HOST}:{http}/metrics"


def _watch(server, url, seconds):
    """Scrapes it for that long. Returns its share of a core, and each scrape's duration."""
    process, began, scrapes = psutil.Process(server.process.pid), time.monotonic(), []
    before = sum(process.cpu_times()[:2])
    for n in range(seconds // SCRAPE_PERIOD):
        time.sleep(n * 0.37 % 1)  # at any phase of the daemon's second
        asked = time.monotonic()
        get(url)
        scrapes.append(time.monotonic() - asked)
        time.sleep(max(0, began + (n + 1) * SCRAPE_PERIOD - time.monotonic()))
    return (sum(process.cpu_times()[:2]) - before) / (time.monotonic() - began), scrapes


def _poll_lag(daemon, lags, done):
    """For each second, how long after its `lateness` /healthz first showed it as judged."""
    last = None
    while not done.wait(0.05):
        evaluated = int(
            datetime.fromisoformat(json.loads(daemon.get("/healthz"))["evaluated"]).timestamp()
        )
        lags += [
            time.time() - end - LATENESS for end in range((last or evaluated) + 1, evaluated + 1)
        ]
        last = evaluated


def _only(exposition, name):
    return "".join(line for line in exposition.splitlines(keepends=True) if name in line)
