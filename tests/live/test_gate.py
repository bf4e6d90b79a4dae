"""The HTTP server on a real socket: TLS, the login, and clients that are slow or many."""

import asyncio
import ssl
import time
from base64 import b64encode
from contextlib import asynccontextmanager

import aiohttp
import pytest
from aiohttp import web

from harness.servers import HOST, PATIENCE
from pvwatch.config.schema import Http, ServerTls
from pvwatch.errors import InputError
from pvwatch.web import gate
from pvwatch.web.gate import Access, Gate
from pvwatch.web.server import serving


@asynccontextmanager
async def served(**http):
    async def page(request):
        return web.Response(body=bytes(2**24) if request.path == "/large" else b"page")

    app = web.Application()
    app.router.add_get("/{any:.*}", page)
    async with (
        asyncio.timeout(PATIENCE),
        serving(app, f"{HOST}:0", Gate(Access.of(Http(**http)))) as url,
    ):
        yield url


async def status(url, authorization=None, **options):
    headers = {"Authorization": authorization} if authorization else {}
    async with (
        aiohttp.ClientSession() as session,
        session.get(url, headers=headers, **options) as got,
    ):
        return got.status


def basic(pair):
    return f"Basic {b64encode(pair.encode()).decode()}"


async def test_all_but_healthz_needs_the_login():
    async with served(username="prom", password="sön:ne") as url:
        for path in ("/", "/metrics", "/healthz/", "/api/alerts"):
            assert await status(url + path) == 401
        for wrong in (basic("prom:sön"), basic("other:sön:ne"), "Basic", "Basic ä", "Bearer x"):
            assert await status(url, wrong) == 401
        assert await status(url, basic("prom:sön:ne")) == 200
        assert await status(f"{url}/healthz") == 200


async def test_tls_serves_its_certificate_and_outlasts_a_plain_client(certificates):
    tls = ServerTls(cert_file=certificates / "broker.pem", key_file=certificates / "broker.key")
    async with served(tls=tls) as url:
        with pytest.raises(aiohttp.ClientError):
            await status(url.replace("https:", "http:"))
        trusting = ssl.create_default_context(cafile=certificates / "ca.pem")
        assert await status(url, ssl=trusting) == 200


def test_a_key_of_another_certificate_is_an_input_error(certificates):
    tls = ServerTls(cert_file=certificates / "broker.pem", key_file=certificates / "other.key")
    with pytest.raises(InputError, match="matching pair"):
        Access.of(Http(tls=tls))


@pytest.mark.parametrize("sent", [b"", b"GET / HT", b"GET /large HTTP/1.1\r\nHost: a\r\n\r\n"])
async def test_stuck_clients_make_room_for_a_new_one(monkeypatch, caplog, sent):
    monkeypatch.setattr(gate, "MAX_CONNECTIONS", 4)
    async with served() as url:
        stuck = []
        for _ in range(6):
            stuck.append(await asyncio.open_connection(HOST, int(url.rpartition(":")[2])))
            stuck[-1][1].write(sent)
        assert await status(url) == 200
        assert len(await stuck[0][0].read()) < 2**24  # the oldest was cut off
        for _, writer in stuck:
            writer.close()
    assert caplog.records == []


async def test_requests_take_turns(monkeypatch):
    monkeypatch.setattr(gate, "REQUESTS_PER_SECOND", 10)
    async with served() as url:
        began = time.monotonic()
        assert await asyncio.gather(*(status(url) for _ in range(6))) == [200] * 6
        assert time.monotonic() - began >= 0.5
