"""Serves the daemon's latest status. A request never touches the engine."""

import asyncio
import errno
import os
import socket
import time
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from aiohttp import web

from pvwatch.engine.results import iso
from pvwatch.errors import Failure
from pvwatch.export import metrics
from pvwatch.export.status import Status
from pvwatch.store.logbook import alerts_as_json
from pvwatch.web.gate import MAX_CONNECTIONS, Gate

SHUTDOWN_WAIT = 0.5  # s for requests in flight; a slow client must not hold up the exit


def application(
    status: Callable[[], Status], stalled_after: Callable[[], float]
) -> web.Application:
    """`stalled_after` is how long the engine may stand still before /healthz fails."""
    rendering = asyncio.Lock()
    rendered: tuple[Status, list[bytes]] | None = None

    async def scrape(_: web.Request) -> web.Response:
        nonlocal rendered
        async with rendering:  # however many ask, each status is rendered once
            now = status()
            if rendered is None or rendered[0] is not now:
                rendered = None  # so that two are not held at once
                rendered = now, await asyncio.to_thread(metrics.pieces, now)
            body = _one_by_one(rendered[1])
            return web.Response(body=body, headers={"Content-Type": metrics.CONTENT_TYPE})

    async def alerts(_: web.Request) -> web.Response:
        now = status()
        return web.json_response(alerts_as_json(now.snapshot.open_alerts, now.logbook))

    async def health(_: web.Request) -> web.Response:
        # A lost broker or a full disk is shown but does not fail: a restart would cure neither.
        now = status()
        stalled = time.monotonic() - now.advanced > stalled_after()
        degraded = now.store.failing or now.unwatched or not all(now.input.connected.values())
        evaluated = now.snapshot.evaluated
        body = {
            "status": "stalled" if stalled else "degraded" if degraded else "ok",
            "evaluated": None if evaluated is None else iso(evaluated),
            "brokers": now.input.connected,
            "saving": not now.store.failing,
        }
        return web.json_response(body, status=503 if stalled else 200)

    app = web.Application()
    pages = {"/metrics": scrape, "/api/alerts": alerts, "/healthz": health}
    app.add_routes(web.get(path, handler) for path, handler in pages.items())
    return app


async def _one_by_one(pieces: list[bytes]) -> AsyncIterator[bytes]:
    for piece in filter(None, pieces):
        yield piece


@asynccontextmanager
async def serving(app: web.Application, listen: str, gate: Gate) -> AsyncIterator[str]:
    """Listen on `host:port`, with every route behind the gate, and give the URL."""
    app.middlewares.insert(0, gate.middleware)
    # A body that its handler has not asked for is not read.
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=SHUTDOWN_WAIT, lingering_time=0)
    await runner.setup()
    assert runner.server
    async with AsyncExitStack() as stack:
        stack.push_async_callback(runner.cleanup)
        listeners = [stack.enter_context(listener) for listener in await _listeners(listen)]
        accepting = [asyncio.create_task(gate.accept(one, runner.server)) for one in listeners]
        scheme, host = "https" if gate.access.tls else "http", listen.rpartition(":")[0]
        try:
            yield f"{scheme}://{host}:{listeners[0].getsockname()[1]}"
        finally:
            gate.closed = True
            for task in accepting:
                task.cancel()
            await asyncio.wait(accepting)


async def _listeners(listen: str) -> list[socket.socket]:
    """One for each address of the host. Port 0 is any free one."""
    host, _, port = listen.rpartition(":")
    try:
        async with await asyncio.get_running_loop().create_server(
            asyncio.Protocol, host.strip("[]"), int(port), start_serving=False
        ) as bound:
            listeners = [one.dup() for one in bound.sockets]
        for listener in listeners:
            listener.listen(MAX_CONNECTIONS)
    except OSError as error:
        raise _cannot_listen(listen, error) from error
    return listeners


def _cannot_listen(listen: str, error: OSError) -> Failure:
    if error.errno == errno.EADDRINUSE:
        return Failure(
            f"Cannot listen on {listen}: the port is in use. "
            "Stop the program that holds it, or choose another under http.listen."
        )
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
    return Failure(f"Cannot listen on {listen}: {cause}. Check http.listen.")
