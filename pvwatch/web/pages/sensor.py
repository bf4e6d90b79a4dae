"""A sensor: its readings now and through a day, and the inverters that it serves."""

from datetime import date, datetime, timedelta

import numpy as np
from aiohttp import web

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.diagram import Clock
from pvwatch.analysis.reports.marks import Marks
from pvwatch.analysis.reports.periods import parse_period
from pvwatch.analysis.reports.subjects import Member
from pvwatch.config.channels import BASE_UNITS, WEATHER
from pvwatch.config.tree import Labels, Source, address
from pvwatch.engine.yields.records import HOUR, MINUTE
from pvwatch.store import Store
from pvwatch.web.pages.channel_states import ChannelStates
from pvwatch.web.pages.happenings import happenings
from pvwatch.web.pages.page_request import PageRequest


def page(request: PageRequest, labels: Labels) -> web.Response:
    name, site, tz = address(labels), labels["site"], request.zone(labels["site"])
    today = datetime.fromtimestamp(request.now, tz).date()
    day = parse_period(request.query.get("date") or str(today), "day")
    during, sources = day.bounds(tz), request.status.layout.sources
    own = [source for source in sources if source.labels == labels]
    members = request.context.subjects.members
    served = [m for m in members if m.site == site and labels["sensor"] in m.sensors]
    with request.context.store() as store:
        alerts = store.alerts(site, during=during, labels=labels)
        marks = Marks(name, alerts, store.logbook(name, during), min(request.now, during[1]))
        clock, charts = Clock(tz, sum(during) / 2), list[chart.Chart]()
        for channel in dict.fromkeys(source.channel for source in own):
            member = _witness(channel, served, sources)
            if member and (drawn := _line(store, member, channel, during, clock)):
                layout = clock.layout(marks, during, labelled=not charts)
                unit = BASE_UNITS[channel]
                charts.append(chart.Chart(channel, [drawn], clock.title, unit, layout, is_low=True))
        happened = happenings(request, store, name, day, during, site=site, labels=labels)

    def link(other: date) -> str:
        return request.link("unit", name=name, date=None if other == today else other)

    states = ChannelStates(request.status, request.now)
    return request.render(
        "sensor.html",
        name,
        labels=labels,
        rows=[states.of(source) for source in own if source.spec.topic],
        served=served,
        charts=charts,
        day=day.first,
        earlier=link(day.first - timedelta(1)),
        later=link(day.first + timedelta(1)) if day.first < today else None,
        happened=happened,
    )


def _witness(channel: str, served: list[Member], sources: list[Source]) -> Member | None:
    """The store keeps the weather by inverter, so this finds one that has it from here alone."""
    measuring = {
        (source.labels["site"], source.labels.get("inverter"))
        for source in sources
        if source.channel == channel
    }
    fit = (
        member
        for member in served
        if len(member.sensors) == 1
        and not (member.modelled and channel == "poa_global")
        and (member.site, member.inverter) not in measuring
    )
    return next(fit, None) if channel in WEATHER else None


def _line(
    store: Store, member: Member, channel: str, during: tuple[int, int], clock: Clock
) -> chart.Trace | None:
    for period in (MINUTE, HOUR):
        series = store.series(period, member.address, *during)
        if not np.isnan(series[channel]).all():
            x, gaps = clock.with_gaps(series.starts, series.spans)
            return chart.line(channel, x, np.insert(series[channel], gaps, np.nan).round(2))
    return None
