"""Both commands against a real Mosquitto."""

import re
import signal
import subprocess
import sys

import pytest
import trustme

from harness.servers import HOST, PATIENCE, Mosquitto, eventually, free_port
from pvwatch.config.load import parse_config
from pvwatch.daemon.signals import STOP_SIGNALS
from tests.commands import pvwatch, write_config

LOGIN = {"username": "pv", "password": "hunter2"}
BRIEFLY = ("--duration", "0.4s")


@pytest.fixture(autouse=True)
def signal_handlers():
    """A command leaves the signals ignored, for the moment until its process ends."""
    before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(
        tmp_path, "log_type all", "set_tcp_nodelay true", users={"pv": "hunter2"}
    ) as broker:
        yield broker


def plant(folder, port, p_ac, **login):
    site = {
        "sensors": {"roof": {"channels": {"poa_global": {"topic": "pv/roof/iradiance"}}}},
        "inverters": {"inv": {"p0": 6000, "channels": {"p_ac": p_ac}}},
    }
    mqtt = {"host": HOST, "port": port, "client_id": "the-daemon"} | LOGIN | login
    return write_config(folder, {"mqtt": mqtt, "sites": {"lab": site}})


def published(broker):
    return set(re.findall(r"Received PUBLISH from pvwatch.*?'(.*)'", broker.log()))


def test_a_draft_passes_check_once_it_is_filled_in(broker, tmp_path, monkeypatch):
    monkeypatch.setenv("PVWATCH_MQTT_PASSWORD", "hunter2")
    messages = [("solar/116100000001/0/powerdc", "781.0"), ("garden/gate", "1")]
    broker.publish(messages, retain=True, auth=LOGIN)
    where = ("--host", HOST, "--port", broker.port, "--username", "pv", "--topic", "solar/#")
    ran = pvwatch("discover", *where, *BRIEFLY)
    assert ran.status == 0, ran.err
    assert "profile: opendtu" in ran.out
    assert "hunter2" not in ran.out and "garden" not in ran.out
    assert not published(broker)
    (draft := tmp_path / "draft.yaml").write_text(ran.out)
    assert pvwatch("check", "-c", draft).status == 2
    draft.write_text(ran.out.replace("FILL_IN", "800"))
    assert pvwatch("check", "-c", draft).status == 0


@pytest.mark.parametrize("command", [("check", "--live"), ("discover",)])
def test_a_guest_session_that_publishes_only_keep_alives(broker, tmp_path, command):
    p_ac = {"topic": "spBv1.0/g/DDATA/n/d", "path": "P", "rebirth": True}
    config = plant(tmp_path, broker.port, p_ac | {"keep_alive": {"topic": "R/1/keepalive"}})
    ran = pvwatch(*command, "-c", config, *BRIEFLY)
    assert ran.status == 0, ran.err
    clients = re.findall(r"New client connected .* as (\S+) \(p\d, c(\d)", broker.log())
    assert clients and all(name != "the-daemon" and clean == "1" for name, clean in clients)
    assert published(broker) == {"R/1/keepalive"}
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize("command", [("check", "--live"), ("discover",)])
def test_a_broker_that_cannot_be_used(broker, tmp_path, command):
    for port, cause in (
        (broker.port, "Check username and password"),
        (free_port(), "Cannot reach"),
    ):
        ran = pvwatch(*command, "-c", plant(tmp_path, port, {"topic": "p"}, password="wrong"))
        assert ran.status == 1
        assert cause in ran.err and f"{HOST}:{port}" in ran.err
        assert "keeps trying" not in ran.err


def test_tls_needs_a_trusted_broker(tmp_path):
    authority, ca, pem = trustme.CA(), tmp_path / "ca.pem", tmp_path / "broker.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(pem)
    with Mosquitto(tmp_path, f"certfile {pem}", f"keyfile {pem}") as broker:
        where = ("discover", "--host", HOST, "--port", broker.port, *BRIEFLY)
        untrusted, trusted = pvwatch(*where, "--tls"), pvwatch(*where, "--ca-file", ca)
    assert (untrusted.status, trusted.status) == (1, 0)
    assert "Set --ca-file" in untrusted.err
    assert parse_config(trusted.out).mqtt.tls.ca_file == ca


def test_ctrl_c_ends_the_listening_and_still_prints(broker, tmp_path):
    p_ac = {"topic": "pv/inv", "keep_alive": {"topic": "tick", "every": "1s"}}
    config = plant(tmp_path, broker.port, p_ac)
    command = [sys.executable, "-m", "pvwatch", "check", "--live", "--duration", "1h", "-c", config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as p:
        try:
            assert "Listening" in p.stderr.readline()
            eventually(lambda: broker.log().count("Sending SUBACK") == 2, "both subscriptions")
            broker.publish([("pv/roof/irradiance", "800"), ("pv/inv", "-4000")], auth=LOGIN)
            # Two more keep-alives show that it has had time to read its sockets.
            ticks = broker.log().count("'tick'")
            eventually(lambda: broker.log().count("'tick'") >= ticks + 2, "two keep-alives")
            p.send_signal(signal.SIGINT)
            out, err = p.communicate(timeout=PATIENCE)
        finally:
            p.kill()
    text = " ".join(out.split())
    assert (p.returncode, err) == (0, "")
    assert "Did you mean pv/roof/irradiance?" in text
    assert "sign is probably reversed" in text
    assert re.search(r"Waiting for usable .*poa_global.*: .*InverterTrip", text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("check", "--duration", "5s"), "only applies with --live"),
        (("discover", "--duration", "soon"), "not a duration"),
        (("discover", "--duration", "0"), "longer than 0"),
        (("discover", "--topic", "a/#/b"), "must be the last level"),
        (("discover", "--host", f"{HOST}:1883"), "Use --port"),
        (("discover", "--broker", "x"), "Add -c"),
        (("discover", "--key-file", "key.pem"), "needs --cert-file"),
        (("discover", "-c", "config.yaml", "--tls"), "Leave out -c or --tls"),
    ],
)
def test_bad_usage(arguments, message, monkeypatch):
    monkeypatch.delattr("pvwatch.discover.listen.listen")  # none of these may reach a broker
    ran = pvwatch(*arguments)
    assert ran.status == 2
    assert message in ran.err
