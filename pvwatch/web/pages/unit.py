"""An inverter, a site or the fleet: its diagram, statistics and losses, by date."""

from datetime import date, datetime, timedelta

from aiohttp import web

from pvwatch.analysis.reports.diagram import day_diagram
from pvwatch.analysis.reports.losses import losses
from pvwatch.analysis.reports.periods import EXAMPLES, parse_period
from pvwatch.analysis.reports.shadows import shadows
from pvwatch.analysis.reports.statistics import statistic
from pvwatch.errors import InputError
from pvwatch.web.pages import sensor, unit_parts
from pvwatch.web.pages.happenings import happenings
from pvwatch.web.pages.inverter_states import inverter_states
from pvwatch.web.pages.page_request import PageRequest

# Each view's title, and the period that it spans.
VIEWS = {
    "diagram": ("Diagram", "day"),
    "day": ("Day", "day"),
    "month": ("Month", "month"),
    "year": ("Year", "year"),
    "losses": ("Losses", "month"),
    "shadows": ("Shadows", "day"),
}
LIVE, SLOW = 30, 60  # s between refreshes: of today, and of what changes little


def page(request: PageRequest) -> web.Response:
    asked = request.query.get("name", "")
    if "sensor" in (labels := request.context.addresses.get(asked, {})):
        return sensor.page(request, labels)
    subject = request.context.subjects.named(asked)
    views = {name: view for name, view in VIEWS.items() if subject.inverter or name != "shadows"}
    view = request.query.get("view", "diagram")
    if view not in views:
        raise InputError(f"There is no view '{view}'. There are: {', '.join(views)}.")
    today = datetime.fromtimestamp(request.now, subject.tz).date()
    day = parse_period(request.query.get("date") or str(today), "day").first
    kind = VIEWS[view][1]
    period = parse_period(str(day)[: len(EXAMPLES[kind])])
    with request.context.store() as store:
        if view == "diagram":
            report = day_diagram(store, [subject], period, request.now)
            report.tables.clear()  # the day's sums stand beside the chart
        elif view == "losses":
            report = losses(store, [subject], period, request.now)
        elif view == "shadows":
            report = shadows(store.load(), subject, request.now)
        else:
            report = statistic(store, [subject], view, period, request.now)
        during = period.bounds(subject.tz)
        own = subject.keys | {"sensors": subject.sensors}
        happened = happenings(request, store, subject.address, period, during, **own)
    present = (one for one in inverter_states(request) if one.member.address == subject.name)

    def link(other_view: str, other_day: date) -> str:
        chosen = None if other_day == today else other_day
        return request.link("unit", name=subject.name, view=other_view, date=chosen)

    return request.render(
        "unit.html",
        subject.name,
        subject=subject,
        rating=f"{sum(member.p0 for member in subject.members) / 1000:,.1f} kWp",
        report=report,
        view=view,
        day=day,
        tabs=[(title, link(name, day), name == view) for name, (title, _) in views.items()],
        earlier=link(view, period.first - timedelta(1)),
        later=link(view, period.last + timedelta(1)) if period.last < today else None,
        present=next(present, None),
        sensors=unit_parts.sensors(request, subject),
        strings=unit_parts.strings(request, subject) if view == "diagram" and day == today else [],
        happened=happened,
        refresh=LIVE if period.last >= today and view in ("diagram", "day") else SLOW,
    )
