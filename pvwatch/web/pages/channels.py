"""Each source of readings: when it was last heard, and what is wrong with it."""

from math import isnan

from aiohttp import web

from pvwatch.config.tree import address
from pvwatch.durations import spoken
from pvwatch.web.pages.page_request import PageRequest

QUIET = 300.0  # s without a reading that are worth a look, unless the config expects longer
_STATES = ("critical", "warning", "never heard", "quiet", "info", "ok")


def page(request: PageRequest) -> web.Response:
    status, wanted = request.status, request.query.get("find", "").strip().casefold()
    alerts = {address(a.labels): a for a in status.snapshot.open_alerts if "channel" in a.labels}
    seen, refused = status.input.last_seen.tolist(), status.input.rejected_by_source.tolist()
    found = []
    for source in status.layout.sources:
        name, spec = f"{address(source.labels)}/{source.channel}", source.spec
        if spec.topic and wanted in f"{name} {spec.topic}".casefold():
            age = request.now - seen[source.index]
            patience = max(QUIET, spec.max_age or 0, 3 * (spec.interval or 0))
            state = (
                "never heard"
                if isnan(age)
                else "quiet"
                if age > patience and not spec.on_change
                else "ok"
            )
            found.append((alerts[name].severity if name in alerts else state, name, source, age))
    found.sort(key=lambda one: (_STATES.index(one[0]), -refused[one[2].index]))
    shown, more = request.paged(found)
    rows = [
        {
            "state": state,
            "name": name,
            "alert": request.described(alerts[name]) if name in alerts else None,
            "source": " ".join(filter(None, (source.spec.topic, source.spec.path))),
            "age": "never" if isnan(age) else f"{spoken(max(age, 0))} ago",
            "refused": refused[source.index],
        }
        for state, name, source, age in shown
    ]
    reasons = {reason: count for reason, count in status.input.rejected.items() if count}
    for reason, count in status.snapshot.rejected.items():
        if count:
            reasons[reason] = reasons.get(reason, 0) + count
    return request.render("channels.html", "Channels", rows=rows, more=more, reasons=reasons)
