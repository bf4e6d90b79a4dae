"""The history of alerts, and each alert with its evidence."""

from dataclasses import replace

from aiohttp import web

from pvwatch.analysis.reports.alert_chart import evidence_charts, evidence_csv
from pvwatch.analysis.reports.diagram import diagram, stored_powers
from pvwatch.engine.alerts.evidence import AFTER, BEFORE
from pvwatch.engine.results import Alert
from pvwatch.errors import InputError
from pvwatch.store import Store
from pvwatch.web.pages.page_request import PAGE_SIZE, PageRequest

CONTEXT = 3 * 3600  # s on either side of an alert in its second diagram
LONGEST_CONTEXT = 7 * 86400  # s


def history(request: PageRequest) -> web.Response:
    unit = request.query.get("unit", "").strip()
    only_open = request.query.get("state") == "open"
    site, inverter, *_ = [*unit.split("/"), None]
    skip = (request.page - 1) * PAGE_SIZE
    with request.context.store() as store:
        found = store.alerts(site, inverter, only_open=only_open, latest=PAGE_SIZE + 1, skip=skip)
    shown = [request.described(alert) for alert in found[:PAGE_SIZE]]
    return request.render(
        "history.html",
        "Alerts",
        alerts=shown,
        more=len(found) > PAGE_SIZE,
        unit=unit,
        only_open=only_open,
    )


def page(request: PageRequest) -> web.Response:
    with request.context.store() as store:
        alert = _alert(request, store)
        site, evidence = alert.labels.get("site"), store.evidence(alert.id)
        evidence = evidence if evidence and len(evidence.values) else None
        owner = (
            evidence.inverter
            if evidence
            else "/".join(alert.labels.get(k, "") for k in ("site", "inverter"))
        )
        owner, tz = owner.rstrip("/"), request.zone(site)
        start = max(alert.since - CONTEXT, alert.fired - LONGEST_CONTEXT)
        end = min(
            (alert.resolved or request.now) + CONTEXT, request.now, alert.fired + LONGEST_CONTEXT
        )
        beside = store.alerts(site, owner.partition("/")[2], (start, end)) if site else []
        charts = evidence_charts(evidence, alert, beside, tz, request.now) if evidence else []
        if owner in request.context.units:
            powers = stored_powers(store, request.context.subjects.named(owner), start, end)
            if len(powers.starts):
                view = max(start, powers.starts[0]), min(end, powers.starts[-1] + powers.spans[-1])
                around = diagram(owner, powers, beside, tz, view, request.now)
                charts.append(replace(around, title=f"{owner}, before and after"))
    ends = evidence.start + evidence.step * len(evidence.values) if evidence else 0
    return request.render(
        "alert.html",
        alert.name,
        alert=request.described(alert),
        fired=request.when(alert.fired, site),
        resolved=alert.resolved and request.when(alert.resolved, site),
        charts=charts,
        csv=request.link(f"alerts/{alert.id}/evidence.csv") if evidence else None,
        note=_about_evidence(alert, evidence.start if evidence else None, ends, request.now),
    )


def download(request: PageRequest) -> web.Response:
    with request.context.store() as store:
        alert = _alert(request, store)
        if (evidence := store.evidence(alert.id)) is None:
            raise InputError("No evidence is kept for this alert.")
    saved_as = {"Content-Disposition": f'attachment; filename="{alert.name}-{alert.id}.csv"'}
    return web.Response(text=evidence_csv(evidence), content_type="text/csv", headers=saved_as)


def _alert(request: PageRequest, store: Store) -> Alert:
    """Prefers the status for an open alert: it is fresher, and a full disk cannot lose it."""
    wanted = request.query["id"]
    found = (alert for alert in request.status.snapshot.open_alerts if alert.id == wanted)
    if (alert := next(found, None) or store.alert(wanted)) is None:
        raise InputError("The store has no such alert.")
    return alert


def _about_evidence(alert: Alert, start: int | None, end: int, now: float) -> str:
    if start is None:
        if alert.severity == "info" or "site" not in alert.labels:
            return "Evidence is kept for warnings and critical alerts about a plant."
        return "No evidence is kept: it gave way to newer evidence, or could not be stored."
    if end < alert.fired + AFTER and now < alert.fired + AFTER + 30:
        return "The evidence goes on until five minutes after the alert fired."
    if start > alert.since - BEFORE + 60:
        return "The full resolution does not reach back to ten minutes before the fault began."
    return ""
