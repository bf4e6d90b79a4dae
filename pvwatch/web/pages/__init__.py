"""The daemon's pages. They are drawn in a worker thread, from the status and the store."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from pvwatch.errors import Failure, InputError
from pvwatch.export.status import Status
from pvwatch.reports.html import assets
from pvwatch.web.pages import alerts, channels, overview, unit
from pvwatch.web.pages.visit import Plant, Visit

Page = Callable[[Visit], web.Response]

_PAGES: dict[str, Page] = {
    "/": overview.page,
    "/unit": unit.page,
    "/alerts": alerts.history,
    "/alerts/{id}": alerts.page,
    "/alerts/{id}/evidence.csv": alerts.download,
    "/channels": channels.page,
}
_HEADERS = {
    # plotly.js writes its own styles, and draws its icons from data: addresses.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:"
    ),
    "X-Content-Type-Options": "nosniff",
}


def add_pages(
    app: web.Application, status: Callable[[], Status], plant: Callable[[], Plant]
) -> None:
    drawing = asyncio.Lock()  # one at a time: each further thread takes time from the engine
    files = assets() | {path.name: path for path in (Path(__file__).parent / "static").iterdir()}

    def handler(page: Page) -> Handler:
        async def handle(request: web.Request) -> web.Response:
            async with drawing:
                root = "../" * (request.path.count("/") - 1) or "./"
                visit = Visit(plant(), status(), {**request.query, **request.match_info}, root)
                response = await asyncio.to_thread(_drawn, page, visit)
            response.headers.update(_HEADERS)
            return response

        return handle

    async def static(request: web.Request) -> web.FileResponse:
        if (file := files.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound
        return web.FileResponse(file, headers={"Cache-Control": "no-cache"})

    app.add_routes(web.get(path, handler(page)) for path, page in _PAGES.items())
    app.add_routes([web.get("/static/{name}", static)])


def _drawn(page: Page, visit: Visit) -> web.Response:
    try:
        return page(visit)
    except Failure as failure:
        status = 404 if isinstance(failure, InputError) else 503
        return visit.render("problem.html", "Nothing to show", status, message=str(failure))


__all__ = ["Plant", "add_pages"]
