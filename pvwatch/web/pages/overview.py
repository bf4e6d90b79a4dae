"""The open alerts, today's power at a glance, then every inverter, the worst first."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from math import isnan

from aiohttp import web

from pvwatch.analysis.reports.chart import Chart
from pvwatch.analysis.reports.glance import MOST_BY_MINUTE, glance
from pvwatch.analysis.reports.periods import parse_period
from pvwatch.analysis.reports.subjects import Member
from pvwatch.analysis.reports.table import Column
from pvwatch.engine.yields.formulas import yields
from pvwatch.store import Store
from pvwatch.web.pages.inverter_states import WORST_FIRST, inverter_states, worst_first
from pvwatch.web.pages.page_request import PageRequest

MAX_ALERTS = 20
MAX_DRAWN = 1000  # inverters; reading each one's day takes time from the engine
KEPT, KEPT_OF_MANY = 30, 300  # s for which the charts are not drawn again

AC_COLUMNS = [
    Column("pr", "pr", ".2f"),
    Column("p_ac", "kW", ",.2f", 1e-3),
    Column("Yf", "Yf today, h", ".2f"),
    Column("energy_ac_wh", "kWh today", ",.1f", 1e-3),
    Column("PR", "PR today", ".2f"),
]
DC_COLUMNS = [
    Column("pr_dc", "ya/yr", ".2f"),
    Column("p_dc", "kW DC", ",.2f", 1e-3),
    Column("Ya", "Ya today, h", ".2f"),
    Column("PR_dc", "Ya/Yr today", ".2f"),
]


def page(request: PageRequest) -> web.Response:
    alerts = worst_first(request.status.snapshot.open_alerts)
    lines = sorted(inverter_states(request), key=lambda line: WORST_FIRST.index(line.state))
    wanted = request.query.get("find", "").strip().casefold()
    shown, more = request.paged(
        [line for line in lines if wanted in line.member.address.casefold()]
    )
    rows = []
    with request.context.store() as store:
        for line in shown:
            site, inverter = line.member.site, line.member.inverter
            today = datetime.fromtimestamp(request.now, request.zone(site)).date().isoformat()
            figures = yields(store.sums(site, inverter, today))
            figures |= {"pr": line.pr, "pr_dc": line.pr_dc}
            rows.append((line, figures | {"p_ac" if line.member.has_ac else "p_dc": line.power}))
        charts = _charts(request, store, [line.member for line in lines]) if lines else []
    powers = [line.power for line in lines if line.member.has_ac and not isnan(line.power)]
    of_some = f" from {len(powers):,} of them" * (len(powers) < len(lines))
    return request.render(
        "overview.html",
        "Overview",
        alerts=[request.described(alert) for alert in alerts[:MAX_ALERTS]],
        alert_count=len(alerts),
        counts=Counter(line.state for line in lines),
        power=f"{sum(powers) / 1000:,.1f} kW{of_some}" if powers else None,
        charts=charts,
        rows=rows,
        columns=_columns([line.member for line in shown]),
        more=more,
        total=len(lines),
    )


def _columns(members: list[Member]) -> list[Column]:
    ac = AC_COLUMNS if any(not member.dc_only for member in members) else []
    dc = DC_COLUMNS if any(member.dc_only for member in members) else []
    return list(dict.fromkeys(ac + dc))


def _charts(request: PageRequest, store: Store, members: list[Member]) -> list[Chart]:
    """The day is that of the first site. `members` come worst first."""
    context, tz = request.context, request.context.subjects.members[0].tz
    today = parse_period(str(datetime.fromtimestamp(request.now, tz).date()))
    start, end = today.bounds(tz)
    drawn_at, charts = context.glance
    kept = KEPT if len(members) <= MOST_BY_MINUTE else KEPT_OF_MANY
    if not max(request.now - kept, start) <= drawn_at <= request.now:
        charts = glance(store, members[:MAX_DRAWN], tz, start, end)
        if len(members) > MAX_DRAWN:
            of_some = f", of the first {MAX_DRAWN:,} inverters below"
            charts = [replace(one, title=one.title + of_some) for one in charts]
        context.glance = request.now, charts
    return charts
