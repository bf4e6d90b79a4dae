"""The daemon's pages. They are drawn in a worker thread, from the status and the store."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from pvwatch.analysis.reports.html import assets
from pvwatch.errors import Failure, InputError
from pvwatch.export.status import Status
from pvwatch.web.pages import alerts, channels, history, overview, unit
from pvwatch.web.pages.page_request import PageContext, PageRequest

Page = Callable[[PageRequest], web.Response]

_PAGES: dict[str, Page] = {
    "/": overview.page,
    "/unit": unit.page,
    "/alerts": history.page,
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
    app: web.Application, status: Callable[[], Status], context: Callable[[], PageContext]
) -> None:
    drawing = asyncio.Lock()  # one at a time: each further thread takes time from the engine
    files = assets() | {path.name: path for path in (Path(__file__).parent / "static").iterdir()}

    def serve(page: Page) -> Handler:
        async def handle(request: web.Request) -> web.Response:
            async with drawing:
                root = "../" * (request.path.count("/") - 1) or "./"
                asked = PageRequest(
                    context(), status(), {**request.query, **request.match_info}, root
                )
                response = await asyncio.to_thread(_drawn, page, asked)
            response.headers.update(_HEADERS)
            return response

        return handle

    async def static(request: web.Request) -> web.FileResponse:
        if (file := files.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound
        return web.FileResponse(file, headers={"Cache-Control": "no-cache"})

    no_page = serve(_no_page)

    @web.middleware
    async def explain(request: web.Request, handler: Handler) -> web.StreamResponse:
        """Answers an unknown path with a page that leads back to the others."""
        unknown = isinstance(request.match_info.http_exception, web.HTTPNotFound)
        return await (no_page if unknown else handler)(request)

    app.middlewares.append(explain)
    app.add_routes(web.get(path, serve(page)) for path, page in _PAGES.items())
    app.add_routes([web.get("/static/{name}", static)])


def _no_page(_: PageRequest) -> web.Response:
    raise InputError("pvwatch has no page at this address.")


def _drawn(page: Page, asked: PageRequest) -> web.Response:
    try:
        return page(asked)
    except Failure as failure:
        status = 404 if isinstance(failure, InputError) else 503
        return asked.render("problem.html", "Nothing to show", status, message=str(failure))


__all__ = ["PageContext", "add_pages"]
