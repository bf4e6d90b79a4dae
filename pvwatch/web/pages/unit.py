"""An inverter, a site or the fleet: its diagram, statistics and losses, by date."""

from datetime import date, datetime, timedelta

from aiohttp import web

from pvwatch.analysis.reports.diagram import day_diagram
from pvwatch.analysis.reports.losses import losses
from pvwatch.analysis.reports.periods import EXAMPLES, parse_period
from pvwatch.analysis.reports.statistics import statistic
from pvwatch.errors import InputError
from pvwatch.web.pages.page_request import PageRequest

# Each view's title, and the period that it spans.
VIEWS = {
    "diagram": ("Diagram", "day"),
    "day": ("Day", "day"),
    "month": ("Month", "month"),
    "year": ("Year", "year"),
    "losses": ("Losses", "month"),
}
MAX_ALERTS = 50


def page(request: PageRequest) -> web.Response:
    subject = request.context.subjects.named(request.query.get("name", ""))
    view = request.query.get("view", "diagram")
    if view not in VIEWS:
        raise InputError(f"There is no view '{view}'. There are: {', '.join(VIEWS)}.")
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
        else:
            report = statistic(store, [subject], view, period, request.now)
        during = period.bounds(subject.tz)
        alerts = store.alerts(subject.site, subject.inverter, during, latest=MAX_ALERTS)

    def link(other_view: str, other_day: date) -> str:
        chosen = None if other_day == today else other_day
        return request.link("unit", name=subject.name, view=other_view, date=chosen)

    return request.render(
        "unit.html",
        subject.name,
        subject=subject,
        rating=f"{sum(member.p0 for member in subject.members) / 1000:,.1f} kWp",
        report=report,
        period=period.name,
        view=view,
        day=day,
        tabs=[(title, link(name, day), name == view) for name, (title, _) in VIEWS.items()],
        earlier=link(view, period.first - timedelta(1)),
        later=link(view, period.last + timedelta(1)) if period.last < today else None,
        alerts=[request.described(alert) for alert in alerts],
        is_live=period.last >= today and kind == "day",
    )
