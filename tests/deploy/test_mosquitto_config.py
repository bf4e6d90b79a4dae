"""The shipped snippet and access list, in a real Mosquitto."""

import getpass
from contextlib import contextmanager

import pytest
from paho.mqtt import MQTTException, client

from harness.servers import HOST, Mosquitto, eventually
from tests.deploy.shipped import DEPLOY

USERS = {"pvwatch": "one", "plant": "two"}


@pytest.fixture
def broker(tmp_path):
    """As a snippet to a main file like Debian's, which sets persistence too."""
    server = Mosquitto(tmp_path, users=USERS)
    snippet = (DEPLOY / "mosquitto/pvwatch.conf").read_text()
    snippet = snippet.replace("listener 1883", f"listener {server.port}")
    snippet = snippet.replace("/etc/mosquitto/pvwatch.passwd", str(tmp_path / "passwords"))
    snippet = snippet.replace("/etc/mosquitto/pvwatch.acl", str(DEPLOY / "mosquitto/pvwatch.acl"))
    (tmp_path / "conf.d").mkdir()
    (tmp_path / "conf.d/pvwatch.conf").write_text(snippet)
    main = [f"user {getpass.getuser()}", "persistence true", f"persistence_location {tmp_path}/"]
    server.command[-1].write_text("\n".join([*main, f"include_dir {tmp_path}/conf.d\n"]))
    with server:
        yield server


def login(user):
    return {"auth": {"username": user, "password": USERS[user]}}


@contextmanager
def listening(broker):
    """The payloads that reach pvwatch's user, in a persistent session."""
    heard, subscribed = [], []
    reader = client.Client(client.CallbackAPIVersion.VERSION2, "reader", clean_session=False)
    reader.username_pw_set("pvwatch", USERS["pvwatch"])
    reader.on_message = lambda _, __, message: heard.append(message.payload.decode())
    reader.on_subscribe = lambda *_: subscribed.append(True)
    reader.connect(HOST, broker.port)
    reader.subscribe("pv/#", qos=1)
    reader.loop_start()
    try:
        eventually(lambda: subscribed, "the subscription")
        yield heard
    finally:
        reader.disconnect()
        reader.loop_stop()


def test_a_backlog_beyond_the_default_outlasts_a_restart_of_the_broker(broker):
    with listening(broker):
        pass
    backlog = [str(number) for number in range(1500)]
    broker.publish([("pv/inv1", payload) for payload in backlog], **login("plant"))
    broker.stop()
    broker.start()
    with listening(broker) as heard:
        eventually(lambda: len(heard) >= len(backlog), "the backlog")
    assert heard == backlog


def test_only_the_plant_may_publish(broker):
    with listening(broker) as heard:
        with pytest.raises(MQTTException, match="Not authorized"):
            broker.publish([("pv/inv1", "anonymous")])
        broker.publish([("pv/inv1", "pvwatch")], **login("pvwatch"))
        broker.publish([("pv/inv1", "plant")], **login("plant"))
        assert eventually(lambda: heard, "a message") == ["plant"]
