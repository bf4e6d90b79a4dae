"""The MQTT adapter against Mosquitto: passwords, TLS and refusals."""

import asyncio
import signal
import ssl
from contextlib import asynccontextmanager

import pytest
from structlog.testing import capture_logs

from harness.servers import HOST, Mosquitto, eventually
from pvwatch.config.load import parse_config
from pvwatch.config.schema import Broker, KeepAlive, Tls
from pvwatch.config.tree import list_sources
from pvwatch.errors import InputError
from pvwatch.ingest.live import mqtt
from pvwatch.ingest.live.mqtt import Link, Session
from pvwatch.ingest.live.sessions import session
from tests.live.plant import settings

SESSION = Session("test", persistent=False, topics={"pv/a": 1, "pv/b": 1})


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(mqtt, "FIRST_RETRY", 0.01)


class Heard:
    def __init__(self, logs):
        self.messages, self.states, self.logs = [], [], logs


@asynccontextmanager
async def linked(port, session=SESSION, **broker):
    with capture_logs() as logs:
        heard = Heard(logs)
        link = Link(
            "lab",
            Broker(host=HOST, port=port, **broker),
            session,
            lambda *message: heard.messages.append(message),
            heard.states.append,
        )
        heard.link = link
        task = asyncio.create_task(link.run())
        try:
            yield heard
        finally:
            task.cancel()
            await asyncio.wait([task])
        assert task.cancelled()


async def until(probe, what):
    return await asyncio.to_thread(eventually, probe, what)


def tls_broker(folder, *more, identity="broker"):
    files = {"cafile": "ca.pem", "certfile": f"{identity}.pem", "keyfile": f"{identity}.key"}
    return Mosquitto(folder, *(f"{key} {folder / name}" for key, name in files.items()), *more)


async def test_the_right_password_gets_messages(tmp_path):
    with Mosquitto(tmp_path, users={"pv": "sunny"}) as broker:
        async with linked(broker.port, username="pv", password="sunny") as heard:
            await until(lambda: heard.states, "the connection")
            broker.publish([("pv/a", "1")], auth={"username": "pv", "password": "sunny"})
            assert await until(lambda: heard.messages, "the message") == [("pv/a", b"1", False)]


@pytest.mark.parametrize("version", ["3.1.1", "5"])
async def test_the_broker_keeps_a_backlog_for_a_new_process(tmp_path, version):
    lasting = Session("test", persistent=True, topics={"pv/a": 1})
    with Mosquitto(tmp_path) as broker:
        async with linked(broker.port, lasting, version=version) as heard:
            await until(lambda: heard.states, "the connection")
        assert ("(p5," in broker.log()) == (version == "5")
        broker.publish([("pv/a", "1")])
        async with linked(broker.port, lasting, version=version) as heard:
            assert await until(lambda: heard.messages, "the backlog") == [("pv/a", b"1", False)]


async def test_keep_alives_start_afresh_with_each_connection(tmp_path):
    alive = KeepAlive(topic="R/gx/keepalive", first_payload="", payload="again", every=0.05)
    asking = Session("test", persistent=False, topics={"#": 0}, keep_alives=[alive])
    broker = Mosquitto(tmp_path)
    async with linked(broker.port, asking) as heard:
        for connection in range(2):
            with broker:
                await until(lambda: len(heard.messages) >= 3, "three keep-alives")
            await until(lambda n=connection: len(heard.states) == 2 * n + 2, "the loss")
            assert {topic for topic, _, _ in heard.messages} == {"R/gx/keepalive"}
            assert [payload for _, payload, _ in heard.messages[:3]] == [b"", b"again", b"again"]
            heard.messages.clear()


async def test_a_link_publishes_only_what_it_is_given_while_connected(tmp_path):
    with Mosquitto(tmp_path) as broker:
        async with linked(broker.port, Session("test", False, {"#": 0})) as heard:
            heard.link.publish("early", b"1")
            await until(lambda: heard.states, "the connection")
            heard.link.publish("asked", b"2")
            assert await until(lambda: heard.messages, "the echo") == [("asked", b"2", False)]


@pytest.mark.parametrize("version", ["3.1.1", "5"])
async def test_a_wrong_password_is_said_once_and_tried_again(tmp_path, version):
    with Mosquitto(tmp_path, users={"pv": "sunny"}) as broker:
        async with linked(broker.port, username="pv", password="cloudy", version=version) as heard:
            await until(lambda: broker.log().count("not authorised") >= 3, "three attempts")
    assert [entry["event"] for entry in heard.logs] == ["broker_refused"]
    assert "Check username and password" in heard.logs[0]["fix"]
    assert "cloudy" not in str(heard.logs)
    assert heard.states == []


async def test_tls_with_a_client_certificate(certificates):
    ca, cert, key = (certificates / name for name in ("ca.pem", "client.pem", "client.key"))
    context = ssl.create_default_context(cafile=ca)
    context.load_cert_chain(cert, key)
    with tls_broker(certificates, "require_certificate true") as broker:
        broker.publish([("pv/b", "2")], retain=True, tls=context)
        async with linked(broker.port, tls=Tls(ca_file=ca, cert_file=cert, key_file=key)) as heard:
            assert await until(lambda: heard.messages, "the message") == [("pv/b", b"2", True)]


async def test_a_broker_that_wants_a_certificate_is_said_to(certificates):
    with tls_broker(certificates, "require_certificate true") as broker:
        async with linked(broker.port, tls=Tls(ca_file=certificates / "ca.pem")) as heard:
            await until(lambda: heard.logs, "the refusal")
    assert "client certificate" in heard.logs[0]["fix"]
    assert heard.states == []


async def test_a_broker_that_falls_silent_is_given_up_and_found_again(tmp_path, monkeypatch):
    monkeypatch.setattr(mqtt, "KEEPALIVE", 1)
    with Mosquitto(tmp_path) as broker:
        async with linked(broker.port) as heard:
            await until(lambda: heard.states, "the connection")
            broker.process.send_signal(signal.SIGSTOP)
            try:
                await until(lambda: heard.states[:2] == [True, False], "the loss")
            finally:
                broker.process.send_signal(signal.SIGCONT)
            await until(lambda: heard.states[-1], "the new connection")


async def test_a_topic_that_left_the_config_leaves_the_brokers_session(tmp_path):
    with Mosquitto(tmp_path) as broker:
        async with linked(broker.port, Session("test", True, {"old": 1, "kept": 1})) as heard:
            await until(lambda: heard.logs, "the subscriptions")
        async with linked(broker.port, Session("test", True, {"kept": 1})) as heard:
            heard.link.former_topics = {"old", "kept"}
            await until(lambda: heard.logs, "the subscriptions")
            broker.publish([("old", "1"), ("kept", "2")])
            assert await until(lambda: heard.messages, "the message") == [("kept", b"2", False)]


@pytest.mark.parametrize(("identity", "ca_known"), [("broker", False), ("other", True)])
async def test_tls_verifies_the_issuer_and_the_name(certificates, identity, ca_known):
    tls = Tls(ca_file=certificates / "ca.pem" if ca_known else None)
    with tls_broker(certificates, identity=identity) as broker:
        async with linked(broker.port, tls=tls) as heard:
            await until(lambda: heard.logs, "the refusal")
    assert [entry["event"] for entry in heard.logs] == ["broker_untrusted"]
    assert heard.states == []


def test_unusable_certificate_files_are_an_input_error(certificates):
    missing = Tls(ca_file=certificates / "none.pem")
    mismatched = Tls(cert_file=certificates / "client.pem", key_file=certificates / "other.key")
    for tls, named in ((missing, "none.pem"), (mismatched, "client.pem")):
        with pytest.raises(InputError, match=named):
            Link("lab", Broker(tls=tls), SESSION, print, print)


@pytest.mark.parametrize(
    ("codes", "event", "states"),
    [(b"\x01\x80", "subscription_refused", [True]), (b"\x80\x80", "broker_refused", [])],
)
async def test_refused_subscriptions_are_reported(codes, event, states):
    """Mosquitto's access lists accept a subscription and send nothing; other brokers refuse it."""

    async def refusing_broker(reader, writer):
        await reader.read(1000)
        writer.write(b"\x20\x02\x00\x00")  # CONNACK
        packet_id = (await reader.read(1000))[2:4]
        writer.write(b"\x90\x04" + packet_id + codes)  # SUBACK
        await reader.read(1000)
        writer.close()

    server = await asyncio.start_server(refusing_broker, HOST, 0)
    async with server, linked(server.sockets[0].getsockname()[1]) as heard:
        await until(lambda: heard.logs, "the refusal")
    assert (heard.logs[0]["event"], heard.states) == (event, states)


def session_of(state_dir, stamped=("inv1",), **more):
    state_dir.mkdir(exist_ok=True)
    config = parse_config(settings(stamped=stamped, state_dir=str(state_dir), **more))
    return session(config, "default", ["pv/roof/poa_global", "pv/inv1"], list_sources(config))


def test_the_client_id_outlasts_a_restart_and_differs_between_installations(tmp_path):
    first = session_of(tmp_path).client_id
    assert session_of(tmp_path).client_id == first
    assert len(first) <= 23  # MQTT 3.1.1, section 3.1.3.1
    (tmp_path / "installation-id").unlink()  # the same path on another machine
    assert session_of(tmp_path).client_id != first
    assert session_of(tmp_path, mqtt={"client_id": "mine"}).client_id == "mine"


def test_the_broker_is_asked_to_queue_only_what_has_stamps(tmp_path):
    mixed = session_of(tmp_path)
    assert (mixed.persistent, mixed.topics) == (True, {"pv/roof/poa_global": 0, "pv/inv1": 1})
    assert not session_of(tmp_path, stamped=()).persistent


async def test_packets_of_any_size_arrive_whole_and_in_order(tmp_path):
    """They end anywhere within what is read ahead, and some are longer than all of it."""
    sent = [("pv/a", str(n % 10) * (1 + n**3 % 90_000)) for n in range(200)]
    with Mosquitto(tmp_path) as broker:
        async with linked(broker.port) as heard:
            await until(lambda: heard.states, "the connection")
            broker.publish(sent)  # holds up the loop, so that they pile up in the socket
            await until(lambda: len(heard.messages) == len(sent), "all messages")
    assert [(topic, payload.decode()) for topic, payload, _ in heard.messages] == sent
