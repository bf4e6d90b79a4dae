"""The open alerts, then every inverter, those that need attention first."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from math import isnan, nan

import numpy as np
from aiohttp import web

from pvwatch.analysis.reports.diagram import DIM
from pvwatch.analysis.reports.subjects import Member
from pvwatch.analysis.reports.table import Column
from pvwatch.engine.results import Alert
from pvwatch.engine.yields.formulas import yields
from pvwatch.physics import sun
from pvwatch.web.pages.page_request import PageRequest

MAX_ALERTS = 20
_STATES = (
    "critical",
    "warning",
    "no data",
    "standing",
    "info",
    "producing",
    "counter only",
    "dark",
)
_RUNNING = 0.005  # output per P0; above a meter's offset

POWER = Column("power", "kW", ",.2f", 1e-3)
AC_COLUMNS = [
    Column("pr", "pr", ".2f"),
    POWER,
    Column("Yf", "Yf today, h", ".2f"),
    Column("energy_ac_wh", "kWh today", ",.1f", 1e-3),
    Column("PR", "PR today", ".2f"),
]
DC_COLUMNS = [
    Column("pr_dc", "ya/yr", ".2f"),
    POWER,
    Column("Ya", "Ya today, h", ".2f"),
    Column("PR_dc", "Ya/Yr today", ".2f"),
]


@dataclass(frozen=True)
class Line:
    member: Member
    state: str
    alert: Alert | None
    pr: float
    pr_dc: float  # ya / yr, of a unit without AC power
    power: float  # W


def page(request: PageRequest) -> web.Response:
    alerts = sorted(
        request.status.snapshot.open_alerts, key=lambda a: (_STATES.index(a.severity), -a.since)
    )
    lines = sorted(_lines(request, alerts), key=lambda line: _STATES.index(line.state))
    counts = Counter(line.state for line in lines)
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
            rows.append((line, figures | {"pr": line.pr, "pr_dc": line.pr_dc, "power": line.power}))
    powers = [line.power for line in lines if not isnan(line.power)]
    return request.render(
        "overview.html",
        "Overview",
        alerts=[request.described(alert) for alert in alerts[:MAX_ALERTS]],
        alert_count=len(alerts),
        counts=counts,
        power=f"{sum(powers) / 1000:,.1f} kW" if powers else None,
        rows=rows,
        columns=_columns([line.member for line in shown]),
        more=more,
        total=len(lines),
    )


def _columns(members: list[Member]) -> list[Column]:
    ac = AC_COLUMNS if any(not member.dc_only for member in members) else []
    dc = DC_COLUMNS if any(member.dc_only for member in members) else []
    return list(dict.fromkeys(ac + dc))


def _lines(request: PageRequest, alerts: list[Alert]) -> list[Line]:
    """`alerts` come worst first."""
    worst: dict[tuple[str | None, str | None], Alert] = {}
    for alert in alerts:
        worst.setdefault((alert.labels.get("site"), alert.labels.get("inverter")), alert)
    ratios = (request.status.snapshot.ratios[name].tolist() for name in ("yr", "ya", "yf", "pr"))
    night = _after_sunset(request.context.subjects.members, request.now)
    lines = []
    for member, yr, ya, yf, pr in zip(request.context.subjects.members, *ratios, strict=True):
        own, output = worst.get((member.site, member.inverter)), ya if isnan(yf) else yf
        state = own.severity if own else _state(member, yr, output, member.site in night)
        pr, pr_dc = (pr, ya / yr if member.dc_only else nan) if yr >= DIM else (nan, nan)
        lines.append(Line(member, state, own, pr, pr_dc, output * member.p0))
    return lines


def _after_sunset(members: list[Member], now: float) -> set[str]:
    """Of the sites that have a location."""
    places = {m.site: (m.latitude, m.longitude) for m in members if not isnan(m.latitude)}
    if not places:
        return set()
    elevation, _ = sun.position(np.array([[now]]), *np.array(list(places.values())).T)
    return {site for site, degrees in zip(places, elevation[0], strict=True) if degrees < 0}


def _state(member: Member, yr: float, output: float, after_sunset: bool) -> str:
    if output > _RUNNING:
        return "producing"
    if yr < DIM:  # many inverters say nothing at night
        return "dark"
    if after_sunset and isnan(yr):
        return "dark"
    if member.only_counts:
        return "counter only"
    return "no data" if isnan(output) else "standing"
