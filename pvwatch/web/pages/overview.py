"""The open alerts, then every inverter, those that need attention first."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from math import isnan, nan

import numpy as np
from aiohttp import web

from pvwatch.engine.results import Alert
from pvwatch.engine.yields import yields
from pvwatch.physics import sun
from pvwatch.reports.diagram import DIM
from pvwatch.reports.subjects import Member
from pvwatch.reports.table import Column
from pvwatch.web.pages.visit import Visit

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

COLUMNS = [
    Column("pr", "pr", ".2f"),
    Column("power", "kW", ",.2f", 1e-3),
    Column("Yf", "Yf today, h", ".2f"),
    Column("energy_ac_wh", "kWh today", ",.1f", 1e-3),
    Column("PR", "PR today", ".2f"),
]


@dataclass(frozen=True)
class Line:
    member: Member
    state: str
    alert: Alert | None
    pr: float
    power: float  # W


def page(visit: Visit) -> web.Response:
    alerts = sorted(
        visit.status.snapshot.open_alerts, key=lambda a: (_STATES.index(a.severity), -a.since)
    )
    lines = sorted(_lines(visit, alerts), key=lambda line: _STATES.index(line.state))
    counts = Counter(line.state for line in lines)
    wanted = visit.query.get("find", "").strip().casefold()
    shown, more = visit.paged([line for line in lines if wanted in line.member.address.casefold()])
    rows = []
    with visit.plant.store() as store:
        for line in shown:
            site, inverter = line.member.site, line.member.inverter
            today = datetime.fromtimestamp(visit.now, visit.zone(site)).date().isoformat()
            figures = yields(store.sums(site, inverter, today))
            rows.append((line, figures | {"pr": line.pr, "power": line.power}))
    powers = [line.power for line in lines if not isnan(line.power)]
    return visit.render(
        "overview.html",
        "Overview",
        alerts=[visit.described(alert) for alert in alerts[:MAX_ALERTS]],
        alert_count=len(alerts),
        counts=counts,
        power=f"{sum(powers) / 1000:,.1f} kW" if powers else None,
        rows=rows,
        columns=COLUMNS,
        more=more,
        total=len(lines),
    )


def _lines(visit: Visit, alerts: list[Alert]) -> list[Line]:
    """`alerts` come worst first."""
    worst: dict[tuple[str | None, str | None], Alert] = {}
    for alert in alerts:
        worst.setdefault((alert.labels.get("site"), alert.labels.get("inverter")), alert)
    ratios = (visit.status.snapshot.ratios[name].tolist() for name in ("yr", "ya", "yf", "pr"))
    night = _after_sunset(visit.plant.subjects.members, visit.now)
    lines = []
    for member, yr, ya, yf, pr in zip(visit.plant.subjects.members, *ratios, strict=True):
        own, output = worst.get((member.site, member.inverter)), ya if isnan(yf) else yf
        state = own.severity if own else _state(member, yr, output, member.site in night)
        lines.append(Line(member, state, own, pr if yr >= DIM else nan, output * member.p0))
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
