"""A small plant that publishes to a real Mosquitto, and what the trials read off the daemon."""

import json
import math
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import paho.mqtt.client as paho
from prometheus_client.parser import text_string_to_metric_families

from harness.servers import HOST, Mosquitto, Pvwatch, eventually
from pvwatch.store import Store

P0 = 5000  # W
PR = 0.845  # of Häberlin's worked example
TRIP_EVERY, TRIP_FOR = 20, 9  # s, of the inverter named "flaky"
KEPT = ("_seconds_total", "_joules_total")  # the counters that outlast a process


def light(second):
    """W/m². It differs from second to second, so that a value held too long shows in the sums."""
    return round(700 + 150 * math.sin(second / 40) + second * 7919 % 23, 1)


def p_ac(inverter, second):
    tripped = inverter == "dead" or (inverter == "flaky" and second % TRIP_EVERY < TRIP_FOR)
    return 0.0 if tripped else round(light(second) / 1000 * P0 * PR, 1)


def settings(port, inverters=("good",), site=None, channel=None, **more):
    def unit(name, *channels):
        source = {"topic": f"pv/{name}", "time": "ts", **(channel or {})}
        return {"channels": {key: source | {"path": key} for key in channels}}

    array = {"p0": P0, "gamma_pdc": -0.004, "sensor": "roof"}
    lab = {
        "sensors": {"roof": unit("roof", "poa_global", "temp_module")},
        "inverters": {name: array | unit(name, "p_ac") for name in inverters},
    }
    return {
        "mqtt": {"host": HOST, "port": port},
        "detectors": {"InverterTrip": {"clear_after": "3s"}},
        "sites": {"lab": lab | (site or {})},
        **more,
    }


def readings(inverters, second, stamp):
    """The topics and payloads of one second."""
    units = {"roof": {"poa_global": light(second), "temp_module": 45}}
    units |= {name: {"p_ac": p_ac(name, second)} for name in inverters}
    return [(f"pv/{name}", json.dumps(own | {"ts": stamp})) for name, own in units.items()]


class Plant:
    """Publishes each second at QoS 1. The sensor comes late, as over a slower link."""

    def __init__(self, port, inverters=("good",), stamp=lambda second: second):
        self.seconds = []  # those published so far
        self._port, self._inverters, self._stamp = port, inverters, stamp
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._publish)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def _publish(self):
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.reconnect_delay_set(1, 1)
        client.connect(HOST, self._port)
        client.loop_start()
        second = int(time.time()) + 1
        while not self._stop.wait(max(second - time.time(), 0)):
            sensor, *inverters = readings(self._inverters, second, self._stamp(second))
            for message in inverters:
                client.publish(*message, qos=1)
            time.sleep(max(second + 0.7 - time.time(), 0))
            client.publish(*sensor, qos=1)
            self.seconds.append(second)
            second += 1
        client.disconnect()
        client.loop_stop()


@contextmanager
def rig(folder, inverters=("good",), *, queue=100_000, launcher=lambda command: command, **more):
    """A broker, and a daemon that is connected to it."""
    folder.mkdir(exist_ok=True)
    with Mosquitto(folder, f"max_queued_messages {queue}") as broker:
        daemon = Pvwatch(folder, settings(broker.port, inverters, **more))
        daemon.command = launcher(daemon.command)
        with daemon:
            eventually(lambda: daemon.value("pvwatch_broker_connected"), "the connection")
            yield broker, daemon


def judged(daemon):
    return daemon.value("pvwatch_evaluated_timestamp_seconds") or 0


def judge_until(daemon, moment):
    eventually(lambda: judged(daemon) >= moment, "the engine", max(moment - time.time(), 0) + 60)


def counters(daemon):
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(daemon.get("/metrics"))
        for sample in family.samples
        if sample.name.endswith(KEPT) and "inverter" in sample.labels
    }


def rejected(daemon):
    return {
        sample.labels["reason"]: int(sample.value)
        for family in text_string_to_metric_families(daemon.get("/metrics"))
        for sample in family.samples
        if sample.name == "pvwatch_rejected_readings_total" and sample.value
    }


def fired(daemon):
    return [event["alert"] for event in daemon.events("alert_fired")]


def stored_sums(folder, inverter="good"):
    """Over all days."""
    with Store(folder / "state", read_only=True) as store:
        days = [day.sums for day in store.days() if day.inverter == inverter]
    return {key: sum(day.get(key, 0) for day in days) for key in ("yf", "covered", "daylight")}


def memory_mb(pid="self", field="VmRSS"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(round(int(line.split()[1]) / 1024, 1) for line in lines if line.startswith(field))
