"""Takes the logbook's forms, if `http.edit` allows it."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from aiohttp import web

from pvwatch.config.hosts import is_loopback
from pvwatch.config.schema import Http
from pvwatch.errors import Failure, InputError
from pvwatch.export.status import Status
from pvwatch.logbook.desk import Desk
from pvwatch.store import Store
from pvwatch.web.pages.page_request import PageContext, PageRequest

PATIENCE = 5.0  # s for a form to arrive; meanwhile it takes one of the gate's few places
_PROXIED = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_HEADERS = {"Content-Security-Policy": "default-src 'self' data:"}


def add_forms(
    app: web.Application, status: Callable[[], Status], context: Callable[[], PageContext]
) -> None:
    async def post(request: web.Request) -> web.Response:
        def problem(code: int, message: str) -> web.Response:
            page = PageRequest(context(), status(), {}, "./")
            response = page.render("problem.html", "Nothing was written", code, message=message)
            response.headers.update(_HEADERS)
            return response

        if refusal := _refusal(request, context().config.http):
            return problem(403, refusal)
        try:
            async with asyncio.timeout(PATIENCE):
                body = await request.read()
        except TimeoutError:
            return problem(408, "The form did not arrive in time. Send it again.")
        form = defaultdict(str, parse_qsl(body.decode(errors="replace")))
        try:
            await asyncio.to_thread(_act, context(), form)
        except Failure as failure:
            return problem(400 if isinstance(failure, InputError) else 503, str(failure))
        return web.Response(status=303, headers={"Location": _page_of(form)})

    async def forbid_frames(_: web.Request, response: web.StreamResponse) -> None:
        """Another site could otherwise lay its own page over the buttons."""
        if context().config.http.edit:
            response.headers["X-Frame-Options"] = "SAMEORIGIN"

    app.add_routes([web.post("/logbook", post)])
    app.on_response_prepare.append(forbid_frames)


def _refusal(request: web.Request, http: Http) -> str | None:
    if not http.edit:
        return "The pages are read-only. Set `http.edit: true` in the config, or use the commands."
    # Another site can point its own name at this machine, and is then of the same origin.
    is_local = is_loopback(request.host) and not any(h in request.headers for h in _PROXIED)
    if http.username is None and not is_local:
        return (
            "Without a login, forms are taken only at localhost and through no proxy. "
            "Set `http.username` and `http.password_file`."
        )
    if not _is_from_own_page(request, http):
        return (
            "The form did not come from one of pvwatch's pages. Open the page and send it from "
            "there. Behind a proxy, set `http.url` to the address that the browser shows."
        )
    return None


def _is_from_own_page(request: web.Request, http: Http) -> bool:
    """No page can set these headers. A browser sends the first only by HTTPS or to localhost."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site == "same-origin"
    own = [f"{request.scheme}://{request.host}"]
    if http.url:
        own.append("://".join(urlsplit(http.url)[:2]))
    return request.headers.get("Origin") in own


def _act(context: PageContext, form: Mapping[str, str]) -> None:
    with Store(context.state_dir, guest=True) as store:
        desk = Desk(store, context.config, context.config.http.username or "web", int(time.time()))
        match form["action"]:
            case "ack":
                desk.ack(form["alert"], form["text"])
            case "dismiss":
                desk.dismiss(form["alert"], form["text"])
            case "note":
                desk.note(form["alert"] or form["unit"], form["text"], form["at"])
            case "maintenance":
                desk.plan(form["unit"], form["text"], form["for"], form["from"], form["to"])
            case "end":
                desk.end(form["unit"])
            case _:
                raise InputError("The form names no known action. Load its page again.")


def _page_of(form: Mapping[str, str]) -> str:
    """Relative, like all links, so that it works behind a proxy's prefix."""
    if form["alert"].isalnum():
        return f"./alerts/{quote(form['alert'])}#logbook"
    return f"./unit?{urlencode({'name': form['unit']}, safe='/')}#logbook"
