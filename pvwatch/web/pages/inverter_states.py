"""Each inverter's present state and power."""

from collections import defaultdict
from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from pvwatch.analysis.reports.diagram import DIM
from pvwatch.analysis.reports.subjects import Member
from pvwatch.engine.results import Alert
from pvwatch.physics import sun
from pvwatch.web.pages.page_request import PageRequest

WORST_FIRST = (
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


@dataclass(frozen=True)
class InverterState:
    member: Member
    activity: str  # what it does, whatever its alerts
    alert: Alert | None  # the worst
    pr: float
    pr_dc: float  # ya / yr, of a unit without AC power
    power: float  # W; DC for a member without AC power

    @property
    def state(self) -> str:
        return self.alert.severity if self.alert else self.activity

    @property
    def kilowatts(self) -> str:
        if isnan(self.power):
            return "–"
        return f"{round(self.power / 1000, 2) + 0:,.2f} kW" + " DC" * (not self.member.has_ac)


def worst_first(alerts: list[Alert]) -> list[Alert]:
    return sorted(alerts, key=lambda alert: (WORST_FIRST.index(alert.severity), -alert.since))


def inverter_states(request: PageRequest) -> list[InverterState]:
    """A warning about a site or a sensor counts for each of its inverters."""
    members, snapshot = request.context.subjects.members, request.status.snapshot
    about: dict[tuple[str | None, ...], list[Alert]] = defaultdict(list)
    for alert in snapshot.open_alerts:
        if "inverter" in alert.labels or alert.severity != "info":
            about[tuple(map(alert.labels.get, ("site", "inverter", "sensor")))].append(alert)
    ratios = (snapshot.ratios[name].tolist() for name in ("yr", "ya", "yf", "pr"))
    night = _after_sunset(members, request.now)
    states = []
    for member, yr, ya, yf, pr in zip(members, *ratios, strict=True):
        shared = [a for s in (*member.sensors, None) for a in about[member.site, None, s]]
        alerts = worst_first(about[member.site, member.inverter, None]) + worst_first(shared)
        worst = min(alerts, key=lambda alert: WORST_FIRST.index(alert.severity), default=None)
        activity = _activity(member, yr, ya if isnan(yf) else yf, member.site in night)
        power = (yf if member.has_ac else ya) * member.p0
        pr, pr_dc = (pr, ya / yr if member.dc_only else nan) if yr >= DIM else (nan, nan)
        states.append(InverterState(member, activity, worst, pr, pr_dc, power))
    return states


def _after_sunset(members: list[Member], now: float) -> set[str]:
    """Of the sites that have a location."""
    places = {m.site: (m.latitude, m.longitude) for m in members if not isnan(m.latitude)}
    if not places:
        return set()
    elevation, _ = sun.position(np.array([[now]]), *np.array(list(places.values())).T)
    return {site for site, degrees in zip(places, elevation[0], strict=True) if degrees < 0}


def _activity(member: Member, yr: float, output: float, after_sunset: bool) -> str:
    if output > _RUNNING:
        return "producing"
    if yr < DIM:  # many inverters say nothing at night
        return "dark"
    if after_sunset and isnan(yr):
        return "dark"
    if member.only_counts:
        return "counter only"
    return "no data" if isnan(output) else "standing"
