"""Each source of readings with its present state, the worst first."""

from collections import Counter

from aiohttp import web

from pvwatch.config.tree import address
from pvwatch.web.pages.channel_states import ChannelStates
from pvwatch.web.pages.page_request import PageRequest


def page(request: PageRequest) -> web.Response:
    status, wanted = request.status, request.query.get("find", "").strip().casefold()
    states = ChannelStates(status, request.now)
    found = [
        states.of(source)
        for source in status.layout.sources
        if source.spec.topic
        and wanted in f"{address(source.labels)}/{source.channel} {source.spec.topic}".casefold()
    ]
    found.sort(key=lambda one: one.rank)
    rows, more = request.paged(found)
    return request.render(
        "channels.html",
        "Channels",
        rows=rows,
        more=more,
        counts=Counter(one.state for one in found),
        reasons=Counter(status.input.rejected) + Counter(status.snapshot.rejected),
    )
