"""More messages than the daemon can take, and more HTTP clients than it should."""

import json
import multiprocessing
import resource
import socket
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import paho.mqtt.client as paho

from harness.rig import Plant, fired, judge_until, judged, memory_mb, rejected, rig
from harness.servers import HOST, eventually

OVERLOAD = 10  # times what the daemon takes
# Only dear messages let two cores offer ten times too many: each holds many records, and each
# record feeds several sensors.
RECORDS, MASTS = 400, 6
MOST_GROWTH = 200  # MB: the full buffer, and the copies that sorting it makes
SLOWEST_ANSWER = 10  # s: Prometheus' default scrape timeout
# What is lost may show as missing data, but never as a fault of the plant.
HONEST = {"DataMissing"}
FLOODED = {"topic": "pv/flood", "batch": "$", "path": "t", "time": "ts"}


def flood(folder, lasting=60):
    """With Mosquitto's default queue, and with a deep one that delivers its messages late."""
    return {f"queue_{n}": flood_once(folder / str(n), lasting, n) for n in (1000, 5000)}


def flood_once(folder, lasting, queue, overload=OVERLOAD):
    roof = {"topic": "pv/roof", "time": "ts"}
    channels = {name: roof | {"path": name} for name in ("poa_global", "temp_module")}
    masts = {f"mast{n}": {"channels": {"temp_air": FLOODED}} for n in range(MASTS)}
    site = {"sensors": {"roof": {"channels": channels}, **masts}}
    with rig(folder, queue=queue, site=site) as (broker, daemon), _drop_counts(broker) as dropped:
        with Plant(broker.port) as plant:
            judge_until(daemon, time.time() + 3)
            before, sent = memory_mb(daemon.process.pid), multiprocessing.Value("q", 0)
            taken = daemon.value("pvwatch_messages_total")
            with _running(_flooder, broker.port, sent):
                slowest, lag = _watch(daemon, lasting)
                taken = daemon.value("pvwatch_messages_total") - taken
            ended, peak = time.time(), memory_mb(daemon.process.pid, "VmHWM")
            eventually(lambda: judged(daemon) > ended and _is_whole(daemon), "recovery", 180)
            recovery = time.time() - ended
        judge_until(daemon, time.time())
        assert sent.value >= overload * taken, f"only {sent.value / taken:.1f} times too many"
        assert peak - before < MOST_GROWTH, (before, peak)
        assert set(fired(daemon)) <= HONEST, fired(daemon)
        missing = sent.value + 2 * len(plant.seconds) - daemon.value("pvwatch_messages_total")
        eventually(lambda: dropped[-1] == missing, f"the broker to count {missing}", 30)
        return {
            "offered_per_s": round(sent.value / lasting),
            "taken_per_s": round(taken / lasting),
            "dropped_by_broker": missing,
            "rejected": rejected(daemon),
            "memory_mb": [before, peak],
            "slowest_healthz_s": slowest,
            "most_lag_s": lag,
            "recovery_s": round(recovery),
            "alerts": fired(daemon),
        }


def _is_whole(daemon):
    seen = daemon.value("pvwatch_last_seen_timestamp_seconds", inverter="good")
    return time.time() - seen < 2 and daemon.value("pvwatch_pr_ratio")


@contextmanager
def _drop_counts(broker):
    """What Mosquitto has told of its drops so far. It keeps no count for a late subscriber."""
    told, client = [0], paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_message = lambda _client, _data, message: told.append(int(message.payload))
    client.connect(HOST, broker.port)
    client.subscribe("$SYS/broker/publish/messages/dropped")
    client.loop_start()
    try:
        yield told
    finally:
        client.disconnect()
        client.loop_stop()


def _flooder(stop, port, sent):
    """MQTT 3.1.1 by hand, since no Python client is fast enough."""
    connect = b"\x10\x11\x00\x04MQTT\x04\x02\x00\x00\x00\x05flood"
    burst, topic, second = 200, FLOODED["topic"].encode(), 0
    with socket.create_connection((HOST, port)) as link:
        link.sendall(connect)
        link.recv(4, socket.MSG_WAITALL)
        while not stop.is_set():
            if second != (second := int(time.time())):
                records = [{"ts": second + n / 1000, "t": 20} for n in range(RECORDS)]
                payload = json.dumps(records, separators=(",", ":")).encode()
                size = 4 + len(topic) + len(payload)
                head = bytes([0x32, size % 128 + 128, size // 128, 0, len(topic)]) + topic
                packets = b"".join(head + (n + 1).to_bytes(2) + payload for n in range(burst))
            link.sendall(packets)
            link.recv(4 * burst, socket.MSG_WAITALL)  # their acknowledgements
            sent.value += burst


def clients(folder, lasting=60):
    """Idle, slow and hasty clients at once, with the 1024 descriptors that systemd gives."""
    with rig(folder) as (broker, daemon), Plant(broker.port):
        resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (1024, 1024))
        judge_until(daemon, time.time() + 3)
        before, opened = memory_mb(daemon.process.pid), multiprocessing.Value("q", 0)
        with _running(_crowd, int(daemon.address.rpartition(":")[2]), opened):
            slowest, lag = _watch(daemon, lasting)
        assert lag < 5, lag  # `lateness`, the step itself, and a tick that a busy host delays
        assert (fired(daemon), rejected(daemon)) == ([], {})
        assert daemon.value("pvwatch_commit_failures_total") == 0
        assert all(line.startswith("{") for line in daemon.log().splitlines())
        assert len(daemon.log().splitlines()) < 10, daemon.log()
        return {
            "connections": opened.value,
            "slowest_healthz_s": slowest,
            "most_lag_s": lag,
            "memory_mb": [before, memory_mb(daemon.process.pid, "VmHWM")],
        }


def _crowd(stop, port, opened):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    request = b"GET /metrics HTTP/1.1\r\nHost: pvwatch\r\n\r\n"

    def hasty():
        while not stop.is_set():
            with suppress(OSError), socket.create_connection((HOST, port), 5) as link:
                while not stop.is_set() and link.send(request) and link.recv(2**20):
                    pass

    for _ in range(20):
        threading.Thread(target=hasty, daemon=True).start()
    with ExitStack() as held:
        while not stop.wait(0.025):
            with suppress(OSError):
                link = held.enter_context(socket.create_connection((HOST, port), 1))
                # It says nothing, stops in mid-request, or asks often and never reads.
                link.send((b"", request[:20], request * 200)[opened.value % 3])
                opened.value += 1


@contextmanager
def _running(job, *arguments):
    stop = multiprocessing.Event()
    process = multiprocessing.Process(target=job, args=(stop, *arguments))
    process.start()
    try:
        yield
    finally:
        stop.set()
        process.join(30)
        process.kill()


def _watch(daemon, lasting):
    """The slowest answer of /healthz, and the most that the engine was behind the clock."""
    end, slowest, lag = time.monotonic() + lasting, 0.0, 0.0
    while (began := time.monotonic()) < end:
        daemon.get("/healthz")  # raises unless it is 200
        slowest = max(slowest, time.monotonic() - began)
        lag = max(lag, -judged(daemon) + time.time())
        time.sleep(0.5)
    assert slowest < SLOWEST_ANSWER, slowest
    return round(slowest, 2), round(lag, 1)
