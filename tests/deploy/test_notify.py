"""systemd's notification protocol, on real sockets."""

import os
import signal
import socket
import uuid
from types import SimpleNamespace as Fake

import pytest
from structlog.testing import capture_logs

from harness.servers import HOST, PATIENCE, Pvwatch, eventually
from pvwatch.daemon.systemd import Notifier
from tests.live.plant import settings

WATCHED = {"WATCHDOG_USEC": "60000000"}
STATUS = "STATUS=Inverters: 1, brokers connected: 0 of 1, open alerts: 0"


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path_factory):
    """systemd's end of the socket, and the environment that names it."""
    path = str(tmp_path_factory.mktemp("n") / "notify")
    name = path if request.param == "path" else f"@pvwatch-test-{uuid.uuid4()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(name.replace("@", "\0"))
        yield Fake(socket=listener, environ={"NOTIFY_SOCKET": name})


def heard(manager):
    messages = []
    while True:
        try:
            messages.append(manager.socket.recv(4096, socket.MSG_DONTWAIT).decode().split("\n"))
        except BlockingIOError:
            return messages


def daemon(advanced=0):
    layout, snapshot = Fake(inverters=[{}]), Fake(open_alerts=[])
    lost = Fake(connected={"default": False})
    status = Fake(advanced=advanced, layout=layout, snapshot=snapshot, input=lost)
    return Fake(stalled_after=62, status=status)


def test_the_watchdog_is_fed_only_while_the_engine_advances(manager):
    notify = Notifier(manager.environ | WATCHED, clock=lambda: 100)
    for advanced in (100, 40, 37, 30, 100):
        notify(daemon(advanced), [])
    assert heard(manager) == [
        ["READY=1", STATUS, "WATCHDOG=1"],
        ["WATCHDOG=1"],  # it may be waiting for a backlog
        ["STATUS=The engine stands still"],
        [STATUS, "WATCHDOG=1"],
    ]


@pytest.mark.parametrize(
    ("environ", "fed"),
    [({}, 0), (WATCHED | {"WATCHDOG_PID": "0"}, 0), (WATCHED | {"WATCHDOG_PID": "ours"}, 1)],
)
def test_only_our_own_watchdog_is_fed(manager, environ, fed):
    environ = {key: value.replace("ours", str(os.getpid())) for key, value in environ.items()}
    Notifier(manager.environ | environ, clock=lambda: 0)(daemon(), [])
    assert heard(manager) == [["READY=1", STATUS] + fed * ["WATCHDOG=1"]]


def test_a_manager_that_does_not_read_holds_nothing_up(manager):
    notify = Notifier(manager.environ | WATCHED, clock=lambda: 0)
    with capture_logs() as log:
        for _ in range(2000):  # more than a socket's queue takes
            notify(daemon(), [])
    assert [line["event"] for line in log] == ["notify_failed"]
    heard(manager)
    notify(daemon(), [])
    assert heard(manager) == [["WATCHDOG=1"]]


def test_without_a_socket_nothing_happens():
    with capture_logs() as log:
        Notifier(WATCHED)(daemon(), [])
    assert log == []


@pytest.mark.parametrize("manager", ["path"], indirect=True)
def test_the_daemon_is_ready_without_its_broker_and_goes_on_through_a_reload(manager, tmp_path):
    manager.socket.settimeout(PATIENCE)
    with socket.socket() as deaf:  # bound, so that no one else listens there
        deaf.bind((HOST, 0))
        running = Pvwatch(tmp_path, settings(deaf.getsockname()[1]))
        variables = [f"{key}={value}" for key, value in (manager.environ | WATCHED).items()]
        running.command = ["env", *variables, *running.command]
        with running:
            assert manager.socket.recv(4096).decode() == f"READY=1\n{STATUS}\nWATCHDOG=1"
            assert running.value("pvwatch_broker_connected") == 0
            running.process.send_signal(signal.SIGHUP)
            eventually(lambda: running.events("reloaded"), "the reload")
            manager.socket.settimeout(None)
            heard(manager)
            assert "WATCHDOG=1" in eventually(lambda: heard(manager), "a further tick")[0]
            assert running.stop() == 0
