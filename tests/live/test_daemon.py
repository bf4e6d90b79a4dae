"""`pvwatch run` as a process, between a real Mosquitto and a real Prometheus."""

import signal
import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest

from harness.servers import HOST, Mosquitto, Prometheus, Pvwatch, eventually, promtool_findings
from pvwatch.engine.results import iso
from pvwatch.store import Store
from tests.commands import pvwatch
from tests.live.plant import HEALTHY, TRIPPED, messages, settings

BOTH = ("roof", "inv1")
INV1 = {"site": "lab", "inverter": "inv1"}

# Häberlin's worked example: P0 5000 W, γ −0.004, G 800, Tc 45, P_dc 3500, P_ac 3380.
WORKED_EXAMPLE = {"yr": 0.8, "yt": 0.736, "ya": 0.7, "yf": 0.676}
WORKED_EXAMPLE |= {"lct": 0.064, "lcm": 0.036, "ls": 0.024, "pr": 0.845}


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@contextmanager
def plant(broker, readings):
    """Publishes the same readings once a second."""
    stop = threading.Event()

    def publish():
        while not stop.wait(1 - (time.time() - 0.1) % 1):
            broker.publish(messages(readings, time.time()))

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def send_seconds(broker, readings, seconds):
    """Stamped readings, sent at once, so that the outcome does not depend on the test's pace."""
    broker.publish([m for second in seconds for m in messages(readings, second, stamped=BOTH)])


def connected(daemon):
    eventually(lambda: daemon.value("pvwatch_broker_connected"), "the connection")


def test_the_worked_example_reaches_prometheus(tmp_path, broker):
    daemon = Pvwatch(tmp_path, settings(broker.port))
    with Prometheus(tmp_path, daemon.address) as prometheus, daemon, plant(broker, HEALTHY):
        connected(daemon)
        broker.publish([("pv/inv1", b"\xff{"), ("pv/roof/poa_global", "bright")])
        eventually(lambda: prometheus.query("pvwatch_yf_seconds_total > 0"), "a yield")

        for name, expected in WORKED_EXAMPLE.items():
            found = prometheus.query(f'pvwatch_{name}_ratio{{site="lab",inverter="inv1"}}')
            assert found == [pytest.approx(expected, abs=5e-4)], name
        pr = prometheus.query("pvwatch_yf_seconds_total / pvwatch_yr_seconds_total")
        assert pr == [pytest.approx(0.845, abs=5e-4)]
        assert prometheus.query('pvwatch_alert_firing{alert="InverterTrip"}') == [0]
        for reason in ("bad_json", "not_a_number"):
            assert prometheus.query(f'pvwatch_rejected_readings_total{{reason="{reason}"}}') == [1]
        assert promtool_findings(daemon.get("/metrics")) == (0, "")
        assert '"ok"' in daemon.get("/healthz")
        assert daemon.stop(signal.SIGINT) == 0


def test_a_trip_fires_after_five_seconds_and_outlasts_a_crash(tmp_path, broker):
    with Pvwatch(tmp_path, settings(broker.port, stamped=BOTH)) as daemon:
        connected(daemon)
        trip = int(time.time()) + 1
        send_seconds(broker, HEALTHY, [trip - 1])
        send_seconds(broker, TRIPPED, range(trip, trip + 50))
        firing = {"alert": "InverterTrip", "severity": "critical", **INV1}
        eventually(lambda: daemon.value("pvwatch_alert_firing", **firing), "the trip")

        [alert] = daemon.alerts()
        assert (alert["name"], alert["labels"]) == ("InverterTrip", INV1)
        assert (alert["since"], alert["fired"]) == (iso(trip), iso(trip + 5))
        assert [event["alert"] for event in daemon.events("alert_fired")] == ["InverterTrip"]
        assert promtool_findings(daemon.get("/metrics")) == (0, "")

        lost = "pvwatch_lost_energy_joules_total"
        joules = eventually(lambda: daemon.value(lost, cause="InverterTrip"), "the commit")
        reference_yield = daemon.value("pvwatch_yr_seconds_total")
        daemon.stop(signal.SIGKILL)
        daemon.start()
        assert daemon.value(lost, cause="InverterTrip") >= joules
        assert daemon.value("pvwatch_yr_seconds_total") >= reference_yield > 0
        assert [alert["since"] for alert in daemon.alerts()] == [iso(trip)]
        assert daemon.events("alert_fired") == []


def test_alerts_and_accept_work_beside_a_running_daemon(tmp_path, broker):
    config = ("-c", tmp_path / "config.yaml")
    with Pvwatch(tmp_path, settings(broker.port, stamped=BOTH)) as daemon:
        connected(daemon)
        trip = int(time.time()) + 1
        send_seconds(broker, HEALTHY, [trip - 1])
        send_seconds(broker, TRIPPED, range(trip, trip + 6))
        send_seconds(broker, HEALTHY, range(trip + 6, trip + 50))
        [alert] = eventually(lambda: pvwatch("alerts", *config, "--json").json, "the trip")
        assert (alert["name"], alert["resolved"]) == ("InverterTrip", None)

        assert pvwatch("accept", "lab/inv1", *config).status == 0
        eventually(lambda: daemon.events("alert_resolved"), "the alert to close")
        assert daemon.stop() == 0
        assert [event["unit"] for event in daemon.events("accepted")] == ["lab/inv1"]
    assert pvwatch("alerts", *config, "--json", "--open").json == []
    with Store(tmp_path / "state", read_only=True) as store:
        assert store.commands() == []


def test_the_yields_of_a_restarted_daemon_include_its_backlog(tmp_path, broker):
    config = settings(broker.port, stamped=BOTH)
    site = config["sites"]["lab"]
    for unit in (site["sensors"]["roof"], site["inverters"]["inv1"]):
        for channel in unit["channels"].values():
            channel["max_age"] = "0.5s"  # each reading counts for its own second only
    with Pvwatch(tmp_path, config) as daemon:
        connected(daemon)
        send_seconds(broker, HEALTHY, [int(time.time())])
        eventually(lambda: daemon.value("pvwatch_messages_total") == 2, "the messages")
        assert daemon.stop() == 0

        away = int(time.time()) + 1
        send_seconds(broker, HEALTHY, range(away, away + 3))
        eventually(lambda: time.time() > away + 3, "the readings to age")
        daemon.start()
        eventually(lambda: daemon.value("pvwatch_messages_total") == 6, "the backlog")
        judged = "pvwatch_evaluated_timestamp_seconds"
        eventually(lambda: (daemon.value(judged) or 0) >= away + 3, "the backlog to be judged")
        assert daemon.stop() == 0

        daemon.start()
        assert daemon.value("pvwatch_yf_seconds_total") == pytest.approx(4 * 0.676, abs=1e-3)


def refusal(daemon):
    result = subprocess.run(daemon.command, capture_output=True, text=True, timeout=60)
    assert "Traceback" not in result.stderr
    return result.returncode, result.stderr


def test_a_port_in_use_is_a_clear_error(tmp_path, broker):
    with socket.create_server((HOST, 0)) as taken:
        http = {"listen": f"{HOST}:{taken.getsockname()[1]}"}
        status, message = refusal(Pvwatch(tmp_path, settings(broker.port, http=http)))
    assert status == 1
    assert "the port is in use" in message


@pytest.mark.parametrize(("keep_broker", "named"), [(False, "No broker"), (True, "`topic`")])
def test_a_config_for_files_only_is_a_clear_error(tmp_path, broker, keep_broker, named):
    config = settings(broker.port)
    site = config["sites"]["lab"]
    for unit in (site["sensors"]["roof"], site["inverters"]["inv1"]):
        unit["channels"] = {name: {"column": name} for name in unit["channels"]}
    if not keep_broker:
        del config["mqtt"]
    status, message = refusal(Pvwatch(tmp_path, config))
    assert status == 2
    assert named in message
