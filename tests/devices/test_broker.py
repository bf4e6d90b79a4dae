"""Profiles from a real Mosquitto into /metrics."""

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from harness.servers import HOST, Mosquitto, Pvwatch, eventually

GX = "N/c0ffee000001"
INVERTERS = {
    "hm": {"profile": "opendtu", "serial": "116100000001", "p0": 800},
    "plug": {"profile": "shelly", "prefix": "shellyplus1pm-aa01", "p0": 800},
    "gx": {"profile": "victron_pvinverter", "portal": "c0ffee000001", "instance": 20, "p0": 5000},
}
MESSAGES = [
    ("meteo/sensor/poa_irradiance/state", "812.4"),
    ("solar/116100000001/status/reachable", "1"),
    ("solar/116100000001/0/power", "742.6"),
    ("shellyplus1pm-aa01/events/rpc", '{"params":{"ts":1750154400,"switch:0":{"apower":-598.2}}}'),
]


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def requests(broker):
    """What the devices are sent. Like a real one, the GX tells its power only when asked."""
    heard, subscribed = [], []

    def answer(client, _, message):
        heard.append((message.topic, message.payload))
        if not message.payload:
            client.publish(f"{GX}/pvinverter/20/Ac/Power", '{"value": 4120.5}')

    device = Client(CallbackAPIVersion.VERSION2)
    device.on_message, device.on_subscribe = answer, lambda *_: subscribed.append(True)
    device.connect(HOST, broker.port)
    device.subscribe([("R/#", 1), ("W/#", 1), ("+/command/#", 1), ("+/rpc", 1)])
    device.loop_start()
    eventually(lambda: subscribed, "the device's subscription")
    yield heard
    device.disconnect()
    device.loop_stop()


def test_four_profiles_reach_the_metrics(tmp_path, broker, requests):
    site = {"sensors": {"meteo": {"profile": "esphome", "prefix": "meteo"}}, "inverters": INVERTERS}
    config = {"mqtt": {"host": HOST, "port": broker.port}, "lateness": 0.5, "sites": {"lab": site}}
    with Pvwatch(tmp_path, config) as daemon:

        def ratios():
            broker.publish(MESSAGES)
            found = {name: daemon.value("pvwatch_yf_ratio", inverter=name) for name in INVERTERS}
            return all(found.values()) and found

        watts = {"hm": 742.6, "plug": 598.2, "gx": 4120.5}
        expected = {name: watts[name] / unit["p0"] for name, unit in INVERTERS.items()}
        assert eventually(ratios, "every inverter's power") == pytest.approx(expected, abs=1e-3)
        assert daemon.value("pvwatch_yr_ratio", inverter="hm") == pytest.approx(0.8124, abs=1e-3)
    assert set(requests) == {
        ("R/c0ffee000001/keepalive", b""),
        ("shellyplus1pm-aa01/command", b"status_update"),
    }
