"""The history of alerts, by unit, date, name and severity."""

from typing import Any

from aiohttp import web

from pvwatch.analysis.reports.periods import parse_period
from pvwatch.analysis.reports.subjects import FLEET
from pvwatch.config.addresses import no_such_unit
from pvwatch.detectors import BUILT_IN
from pvwatch.errors import InputError, nearest
from pvwatch.store import Store
from pvwatch.web.pages.page_request import PAGE_SIZE, PageRequest

SEVERITIES = ("critical", "warning", "info")
FOLDED = 20  # notices


def page(request: PageRequest) -> web.Response:
    asked = {
        key: request.query.get(key, "").strip()
        for key in ("unit", "state", "from", "to", "name", "severity")
    }
    names = {rule.name for rule in BUILT_IN} | {name for name, *_ in request.status.layout.watched}
    form: dict[str, Any] = {"asked": asked, "names": sorted(names), "severities": SEVERITIES}
    with request.context.store() as store:
        try:
            unit, wanted = _filters(request, store, asked, names)
        except InputError as error:
            return request.render("history.html", "Alerts", 404, problem=str(error), **form)
        folds = not (asked["severity"] or asked["name"])
        severities = SEVERITIES[:2] if folds else [*filter(None, [asked["severity"]])]
        skip = (request.page - 1) * PAGE_SIZE
        found = store.alerts(**wanted, severities=severities, latest=PAGE_SIZE + 1, skip=skip)
        notices = store.alerts(**wanted, severities=["info"], latest=FOLDED + 1) if folds else []
    only_notices = asked | {"severity": "info"}
    return request.render(
        "history.html",
        "Alerts",
        problem=None,
        unit=unit,
        alerts=[request.described(alert) for alert in found[:PAGE_SIZE]],
        more=len(found) > PAGE_SIZE,
        notices=[request.described(alert) for alert in notices[:FOLDED]],
        all_notices=len(notices) > FOLDED and request.link("alerts", **only_notices),
        **form,
    )


def _filters(
    request: PageRequest, store: Store, asked: dict[str, str], names: set[str]
) -> tuple[str, dict[str, Any]]:
    """The unit's whole address, and the store's arguments. A typo must not look like peace."""
    unit, wanted = _of_unit(request, store, asked["unit"].strip("/"))
    if asked["severity"] not in ("", *SEVERITIES):
        raise InputError(f"The severities are {', '.join(SEVERITIES)}.")
    name = {known.casefold(): known for known in names}.get(asked["name"].casefold(), asked["name"])
    if name and name not in names and not store.alerts(name=name, latest=1):
        near = ", ".join(nearest(name, names))
        raise InputError(f"No alert is named '{name}'." + f" The nearest: {near}." * bool(near))
    if asked["from"] or asked["to"]:
        tz = request.zone(wanted.get("site") or next(iter(request.context.config.sites), None))
        start = parse_period(asked["from"]).bounds(tz)[0] if asked["from"] else 0
        end = parse_period(asked["to"]).bounds(tz)[1] if asked["to"] else 2**53
        if end <= start:
            raise InputError("The first date must not be after the last.")
        wanted["during"] = start, end
    return unit, wanted | {"name": name, "only_open": asked["state"] == "open"}


def _of_unit(request: PageRequest, store: Store, text: str) -> tuple[str, dict[str, Any]]:
    """The end of an address is enough, if only one unit has it."""
    units = request.context.addresses
    if text in ("", FLEET) and text not in units:
        return "", {}
    matches = [text] if text in units else [unit for unit in units if unit.endswith(f"/{text}")]
    if len(matches) > 1:
        raise InputError(f"Several units are called '{text}', such as {', '.join(matches[:5])}.")
    if not matches:  # perhaps it has left the config
        labels = dict(zip(("site", "inverter"), text.split("/", 1), strict=False))
        if not store.alerts(labels=labels, latest=1):
            raise no_such_unit(text, units)
        return text, {"labels": labels}
    labels = units[matches[0]]
    if tuple(labels) == ("site", "inverter"):
        sensors = request.context.subjects.named(matches[0]).sensors
        return matches[0], labels | {"sensors": sensors}
    return matches[0], {"site": labels["site"], "labels": labels}
