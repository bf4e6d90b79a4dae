"""An inverter, a site or the fleet: its diagram, statistics and losses, by date."""

from datetime import date, datetime, timedelta

from aiohttp import web

from pvwatch.errors import InputError
from pvwatch.reports.diagram import day_diagram
from pvwatch.reports.losses import losses
from pvwatch.reports.periods import EXAMPLES, parse_period
from pvwatch.reports.statistics import statistic
from pvwatch.web.pages.visit import Visit

# Each view's title, and the period that it spans.
VIEWS = {
    "diagram": ("Diagram", "day"),
    "day": ("Day", "day"),
    "month": ("Month", "month"),
    "year": ("Year", "year"),
    "losses": ("Losses", "month"),
}
MAX_ALERTS = 50


def page(visit: Visit) -> web.Response:
    subject = visit.plant.subjects.named(visit.query.get("name", ""))
    view = visit.query.get("view", "diagram")
    if view not in VIEWS:
        raise InputError(f"There is no view '{view}'. There are: {', '.join(VIEWS)}.")
    today = datetime.fromtimestamp(visit.now, subject.tz).date()
    day = parse_period(visit.query.get("date") or str(today), "day").first
    kind = VIEWS[view][1]
    period = parse_period(str(day)[: len(EXAMPLES[kind])])
    with visit.plant.store() as store:
        if view == "diagram":
            report = day_diagram(store, [subject], period, visit.now)
            report.tables.clear()  # the day's sums stand beside the chart
        elif view == "losses":
            report = losses(store, [subject], period, visit.now)
        else:
            report = statistic(store, [subject], view, period, visit.now)
        during = period.bounds(subject.tz)
        alerts = store.alerts(subject.site, subject.inverter, during, latest=MAX_ALERTS)

    def link(other_view: str, other_day: date) -> str:
        chosen = None if other_day == today else other_day
        return visit.link("unit", name=subject.name, view=other_view, date=chosen)

    return visit.render(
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
        alerts=[visit.described(alert) for alert in alerts],
        is_live=period.last >= today and kind == "day",
    )
