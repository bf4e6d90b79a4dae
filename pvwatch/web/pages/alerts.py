"""An alert: what to do about it, and its evidence."""

from aiohttp import web

from pvwatch.analysis.reports.alert_chart import evidence_charts, evidence_csv, statuses
from pvwatch.analysis.reports.chart import Chart
from pvwatch.analysis.reports.diagram import diagram, stored_powers
from pvwatch.analysis.reports.marks import Marks
from pvwatch.config.addresses import subject
from pvwatch.engine.alerts.evidence import AFTER, BEFORE
from pvwatch.engine.results import Alert, Evidence
from pvwatch.errors import InputError
from pvwatch.store import Store
from pvwatch.store.logbook import Entry
from pvwatch.web.pages import manual
from pvwatch.web.pages.inverter_states import inverter_states
from pvwatch.web.pages.page_request import PageRequest

CONTEXT = 3 * 3600  # s on either side of an alert in its second diagram
LONGEST_CONTEXT = 7 * 86400  # s
MAX_CHANGES = 6  # of the status


def page(request: PageRequest) -> web.Response:
    with request.context.store() as store:
        alert = _alert(request, store)
        site, evidence = alert.labels.get("site"), store.evidence(alert.id)
        evidence = evidence if evidence and len(evidence.values) else None
        charts = _charts(request, store, alert, evidence)
        entries = _entries(request, store, alert)
    ends = evidence.start + evidence.step * len(evidence.values) if evidence else 0
    own = site, alert.labels.get("inverter")
    present = (s for s in inverter_states(request) if (s.member.site, s.member.inverter) == own)
    return request.render(
        "alert.html",
        alert.name,
        alert=request.described(alert),
        fired=request.when(alert.fired, site),
        resolved=alert.resolved and request.when(alert.resolved, site),
        advice=manual.advice(alert.name),
        reported=_status(request, evidence, site) if evidence and own[1] else None,
        present=next(present, None),
        entries=[request.logged(entry) for entry in entries],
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


def _charts(
    request: PageRequest, store: Store, alert: Alert, evidence: Evidence | None
) -> list[Chart]:
    site, now = alert.labels.get("site"), request.now
    if site is None:
        return []
    inverter = evidence.inverter.partition("/")[2] if evidence else alert.labels.get("inverter")
    owner, tz = f"{site}/{inverter}" if inverter else site, request.zone(site)
    start = max(alert.since - CONTEXT, alert.fired - LONGEST_CONTEXT)
    end = min((alert.resolved or now) + CONTEXT, now, alert.fired + LONGEST_CONTEXT)
    if owner not in request.context.units:  # it has left the config
        marks = Marks(owner, [alert], [], now)
        return evidence_charts(evidence, alert, marks, tz, None) if evidence else []
    unit = request.context.subjects.named(owner)
    marks, p0 = Marks.of(store, unit, (start, end), now), unit.members[0].p0
    charts = evidence_charts(evidence, alert, marks, tz, p0) if evidence else []
    powers = stored_powers(store, unit, start, end)
    if len(powers.starts):
        view = max(start, powers.starts[0]), min(end, powers.starts[-1] + powers.spans[-1])
        charts.append(diagram(f"{owner}, before and after", powers, marks, tz, view))
    return charts


def _entries(request: PageRequest, store: Store, alert: Alert) -> list[Entry]:
    """Its own, and what was noted or planned for its unit around that time."""
    during = alert.since - CONTEXT, (alert.resolved or request.now) + CONTEXT
    around = store.logbook(subject(alert.labels), during) if "site" in alert.labels else []
    found = [*store.logbook(alert=alert.id), *(entry for entry in around if not entry.alert)]
    return sorted(found, key=lambda entry: (entry.start, entry.id))


def _status(request: PageRequest, evidence: Evidence, site: str | None) -> str:
    if not (reported := statuses(evidence)):
        return "none reported"
    changes = [f"{word} from {request.when(time, site)[11:]}" for time, word in reported[1:]]
    further = " and further changes" * (len(changes) > MAX_CHANGES)
    return ", ".join([reported[0][1], *changes[:MAX_CHANGES]]) + further
