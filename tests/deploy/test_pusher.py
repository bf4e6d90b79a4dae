"""Pushes to a real Alertmanager, and to a stand-in for the ways in which one can fail."""

import asyncio
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import datetime
from email.utils import formatdate

import pytest
import trustme
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from structlog.testing import capture_logs

from harness.servers import HOST, Alertmanager
from pvwatch.config.load import parse_config
from pvwatch.daemon import pusher
from pvwatch.daemon.pusher import Pusher
from pvwatch.engine.results import Alert, Transition
from pvwatch.errors import InputError
from pvwatch.export.status import PushHealth
from tests.live.plant import NOON, settings

UNIT = {"site": 'Zürich "Süd"', "inverter": "inv1"}
TRIP = Alert("InverterTrip", "critical", UNIT, NOON, NOON + 5, None, 4.66, "No output")
PASSWORD = "sésame"
BCRYPT = "$2b$04$BQowTv4i0hvH7htO0gudeeTGQN4w/f/FPmmUod3YO2ja5WlRrz8OC"  # of PASSWORD


class Bench:
    """A pusher, with the test in the place of the daemon and of the steady clock."""

    def __init__(self, *urls, **more):
        self.config = parse_config(settings(alertmanager={"urls": list(urls), **more}))
        self.now, self.open = 0.0, []
        self.pusher = Pusher(self.config, lambda: self.now)

    def tick(self, after=1, fired=(), resolved=()):
        self.now += after
        self.open = [alert for alert in self.open if alert not in resolved] + list(fired)
        news = [Transition("resolved", alert) for alert in resolved]
        self.pusher.push(self.config, self.open, news + [Transition("fired", a) for a in fired])

    async def play(self, *args, **news):
        self.tick(*args, **news)
        await self.pusher.settle()


@asynccontextmanager
async def stand_in(status=200, clock_ahead=0):
    async def answer(request):
        server.posts.append(await request.json())
        await server.awake.wait()
        date = formatdate(time.time() + clock_ahead, usegmt=True)
        return web.Response(status=server.status, headers={"Date": date, "Location": "/other"})

    async with RawTestServer(answer, host=HOST) as server:
        server.posts, server.status, server.awake = [], status, asyncio.Event()
        server.url = str(server.make_url(""))
        server.awake.set()
        yield server
        server.awake.set()


def ends_in(alert):
    return datetime.fromisoformat(alert["endsAt"]).timestamp() - time.time()


@pytest.fixture
def real(tmp_path):
    with Alertmanager(tmp_path) as running:
        yield running


@pytest.mark.parametrize("fired", [NOON - 10**8, int(time.time()) + 3600], ids=["past", "ahead"])
async def test_an_alert_is_active_by_the_wall_clock_whatever_its_own_times(real, fired):
    bench, trip = (
        Bench(real.url, labels={"hall": "3"}),
        replace(TRIP, since=fired - 900, fired=fired),
    )
    await bench.play(fired=[trip])
    [alert] = real.alerts()
    own = {"alertname": "InverterTrip", "severity": "critical", "hall": "3"}
    assert alert["labels"] == UNIT | own | {"job": "pvwatch", "instance": "127.0.0.1:19724"}
    assert alert["annotations"]["lost_energy_wh"] == "4.7"
    assert alert["annotations"]["runbook_url"] == "docs/runbook.md#invertertrip"
    starts = datetime.fromisoformat(alert["startsAt"]).timestamp()
    assert starts == pytest.approx(min(fired, time.time()), abs=60)
    assert 200 < ends_in(alert) <= 240

    await bench.play(resolved=[trip])
    assert real.alerts() == []
    assert bench.pusher.health() == {real.url: PushHealth(True, 0)}


async def test_an_alertmanager_that_was_down_or_restarted_gets_the_open_alerts(real):
    bench = Bench(real.url)
    real.stop()
    with capture_logs() as log:
        await bench.play(fired=[TRIP])
        for _ in range(60):
            await bench.play(10)
        assert bench.pusher.health() == {real.url: PushHealth(False, 61)}
        real.start()
        await bench.play(8)
    assert len(real.alerts()) == 1
    assert [line["event"] for line in log] == ["alertmanager_unreachable", "alertmanager_reached"]

    real.stop()
    real.start()
    await bench.play(59)
    assert real.alerts() == []
    await bench.play(1)
    assert len(real.alerts()) == 1


async def test_a_whole_fleet_arrives_and_an_alert_that_came_back_stays(real):
    bench = Bench(real.url)
    trips = [replace(TRIP, labels=UNIT | {"inverter": f"i{n}"}) for n in range(600)]
    await bench.play(fired=trips)
    assert len(real.alerts()) == 600
    await bench.play(resolved=trips, fired=[replace(trips[0], since=NOON + 900)])
    assert [alert["labels"]["inverter"] for alert in real.alerts()] == ["i0"]


async def test_a_slow_instance_holds_up_neither_the_others_nor_the_exit(monkeypatch):
    monkeypatch.setattr(pusher, "FAREWELL", 0.01)
    async with stand_in() as slow, stand_in() as quick, asyncio.timeout(pusher.TIMEOUT / 2):
        slow.awake.clear()
        bench = Bench(slow.url, quick.url)
        bench.tick(fired=[TRIP])
        while len(quick.posts) < 3 or not slow.posts:
            await asyncio.sleep(0.01)
            bench.tick(60)
        await bench.pusher.finish()
        assert len(slow.posts) == 1  # nothing piled up
        assert bench.pusher.health()[slow.url] == PushHealth(None, 0)


async def test_an_instance_that_hung_is_asked_again(monkeypatch):
    async with stand_in() as slow:
        slow.awake.clear()
        bench = Bench(slow.url)
        with monkeypatch.context() as impatient, capture_logs() as log:
            impatient.setattr(pusher, "TIMEOUT", 0.05)
            await bench.play(fired=[TRIP])
        assert log[0]["error"] == "no answer within 0.05 s"
        slow.awake.set()
        await bench.play()
        assert bench.pusher.health() == {slow.url: PushHealth(True, 1)}
        assert len(slow.posts[-1]) == 1


@pytest.mark.parametrize(
    ("status", "posts", "event"),
    [(500, 5, "unreachable"), (400, 1, "refused"), (307, 1, "refused")],
)
async def test_server_errors_are_retried_ever_later_and_refusals_are_not(status, posts, event):
    async with stand_in(status) as server:
        bench = Bench(server.url)
        with capture_logs() as log:
            for _ in range(20):  # tries after 0, 1, 3, 7 and 15 s
                await bench.play()
        assert len(server.posts) == posts
        assert bench.pusher.health() == {server.url: PushHealth(False, posts)}
        assert [line["event"] for line in log] == [f"alertmanager_{event}"]


async def test_a_resolution_is_repeated_for_five_minutes():
    async with stand_in() as server:
        bench = Bench(server.url)
        await bench.play(fired=[TRIP])
        await bench.play(resolved=[TRIP])
        for _ in range(5):
            await bench.play(60)
        ended = [[round(ends_in(alert) / 60) for alert in post] for post in server.posts]
        assert ended == [[4], [0], [-1], [-2], [-3], [-4], []]


@pytest.mark.parametrize("ahead", [3600, -3600])
async def test_alerts_end_by_alertmanagers_clock(ahead):
    async with stand_in(clock_ahead=ahead) as server:
        await Bench(server.url).play(fired=[TRIP])
        _, [corrected] = server.posts
        assert ends_in(corrected) == pytest.approx(ahead + 240, abs=10)


async def test_a_reload_changes_the_instances():
    async with stand_in() as old, stand_in() as new:
        bench = Bench(old.url)
        await bench.play(fired=[TRIP])
        bench.config = Bench(new.url).config
        await bench.play()
        assert (len(old.posts), len(new.posts[0])) == (1, 1)
        assert list(bench.pusher.health()) == [new.url]


async def test_tls_a_client_certificate_and_a_login(tmp_path):
    authority = trustme.CA()
    ca, own, client, word = (tmp_path / name for name in ("ca", "own", "client", "word"))
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(own)
    authority.issue_cert("pvwatch").private_key_and_cert_chain_pem.write_to_path(client)
    word.write_text(f"{PASSWORD}\n", encoding="utf-8")
    demands = {"cert_file": str(own), "key_file": str(own), "client_ca_file": str(ca)}
    demands["client_auth_type"] = "RequireAndVerifyClientCert"
    guarded = {"tls_server_config": demands, "basic_auth_users": {"pv": BCRYPT}}
    tls = {"ca_file": str(ca), "cert_file": str(client)}
    right = {"username": "pv", "password_file": str(word), "tls": tls}
    with Alertmanager(tmp_path, web=guarded) as server:
        for change, event in [
            ({}, "reached"),
            ({"password_file": None, "password": "sésame2"}, "refused"),
            ({"tls": {"cert_file": str(client)}}, "unreachable"),  # an unknown authority
            ({"tls": {"ca_file": str(ca)}}, "unreachable"),
        ]:
            given = {key: value for key, value in (right | change).items() if value}
            with capture_logs() as log:
                await Bench(f"https://{server.address}", **given).play(fired=[TRIP])
            assert [line["event"] for line in log] == [f"alertmanager_{event}"]
            assert PASSWORD not in str(log)


@pytest.mark.parametrize(
    ("url", "more", "advice"),
    [
        ("localhost:9093", {}, "like http://localhost:9093"),
        ("http://pv:sesame@localhost:9093", {}, "go under username and password"),
        ("http://localhost:90930", {}, "like http://localhost:9093"),
        ("http://localhost:9093/api/v2/alerts", {}, "Leave out /api/"),
        ("http://localhost:9093", {"tls": True}, "https://"),
        ("http://localhost:9093", {"password": "sesame"}, "needs a 'username'"),
        ("http://localhost:9093", {"username": "a", "password_env": "UNSET_"}, "is not set"),
        ("http://localhost:9093", {"labels": {"site": "a"}}, "sets this label itself"),
        ("http://localhost:9093", {"labels": {"test-hall": "a"}}, "letters, digits and _"),
        ("https://localhost:9093", {"tls": {"ca_file": "missing.pem"}}, "readable PEM"),
    ],
)
def test_bad_settings_are_refused_at_the_start(url, more, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        Bench(url, **more)
    assert "sesame" not in str(refusal.value)
