"""Three small sites that publish to a real Mosquitto, and Ray nodes to watch them."""

import json
import os
import signal
import sys
import threading
import time
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path

import paho.mqtt.client as paho

from harness.rig import readings, settings
from harness.servers import HOST, Pvwatch, Server
from pvwatch.store import Store

SITES = ("east", "north", "west")
INVERTERS = ("good", "dead", "flaky")
HEAD = f"{HOST}:6379"
# Only loopback, and no process that outlives the first. An ordinary user is root in there.
ISOLATED = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
ISOLATED += ["--map-root-user"] if os.geteuid() else []


def config(port, inverters=INVERTERS, sites=SITES, **more):
    one = settings(port, inverters, **more)
    site = json.dumps(one["sites"]["lab"])
    return one | {"sites": {name: json.loads(site.replace("pv/", f"{name}/")) for name in sites}}


class OnRay(Pvwatch):
    def log(self):
        """Without the lines that Ray itself writes, as about a lost node."""
        return "".join(line for line in super().log().splitlines(True) if line[0] == "{")


def daemon(folder, settings, *flags):
    folder.mkdir(exist_ok=True)
    server = OnRay(folder, settings)
    server.command += flags
    return server


@contextmanager
def publishing(broker, inverters=INVERTERS):
    stop = threading.Event()

    def publish():
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.reconnect_delay_set(1, 1)
        client.connect(HOST, broker.port)
        client.loop_start()
        second = int(time.time()) + 1
        while not stop.wait(max(second - time.time(), 0)):
            batch = readings(inverters, second, second)
            for site, (topic, payload) in product(SITES, batch):
                client.publish(topic.replace("pv", site), payload, qos=1)
            second += 1
        client.disconnect()
        client.loop_stop()

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def stored_alerts(folder):
    with Store(folder / "state", read_only=True) as store:
        return store.alerts()


class Node(Server):
    def __init__(self, folder, number):
        """Number 0 is the head."""
        role = [f"--address={HEAD}"] if number else ["--head", "--include-dashboard=false"]
        ports = 20000 + 1000 * number
        command = [
            *("env", "PYTHONUNBUFFERED=1", Path(sys.executable).with_name("ray"), "start", *role),
            *("--block", "--disable-usage-stats", "--num-cpus=1", f"--node-ip-address={HOST}"),
            *(f"--min-worker-port={ports}", f"--max-worker-port={ports + 999}"),
            "--object-store-memory=200000000",
        ]
        super().__init__(command, folder / f"node{number}.log")

    def ready(self):
        return "Ray runtime started" in self.log()

    def actors(self):
        return actors_under(self.process.pid)

    def kill(self):
        """As when its power fails: none of its processes has a last word."""
        family = [self.process.pid, *descendants(self.process.pid)]
        for how in (signal.SIGSTOP, signal.SIGKILL):
            for pid in family:
                with suppress(ProcessLookupError):
                    os.kill(pid, how)


def descendants(pid):
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(stat.parent.name)] = int(stat.read_text().rpartition(")")[2].split()[1])
    found = [pid]
    for parent in found:
        found += [child for child in parents if parents[child] == parent]
    return found[1:]


def actors_under(pid):
    titles = {child: Path(f"/proc/{child}/cmdline").read_bytes() for child in descendants(pid)}
    return [child for child, title in titles.items() if title.startswith(b"ray::Actor")]
