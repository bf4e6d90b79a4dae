"""What a unit's page lists of its parts and sensors."""

from dataclasses import dataclass
from math import isnan, nan
from statistics import median

from pvwatch.analysis.reports.subjects import Subject
from pvwatch.config.tree import address
from pvwatch.engine.results import Alert
from pvwatch.web.pages.inverter_states import worst_first
from pvwatch.web.pages.page_request import PageRequest

LEAST_CURRENT = 0.2  # A; below it, a share would be one of offsets


@dataclass(frozen=True)
class StringState:
    address: str
    name: str  # within its inverter
    current: str
    share: str  # of the median on its MPP input
    alert: Alert | None


def strings(request: PageRequest, subject: Subject) -> list[StringState]:
    if not subject.inverter:
        return []
    snapshot = request.status.snapshot
    every = (unit for unit in request.context.addresses.values() if tuple(unit)[-1] == "string")
    own = [
        (labels, current)
        for labels, current in zip(every, snapshot.string_currents.tolist(), strict=True)
        if (labels["site"], labels["inverter"]) == (subject.site, subject.inverter)
    ]
    alerts, found = worst_first(snapshot.open_alerts), []
    for labels, current in own:
        peers = [i for of, i in own if of.get("tracker") == labels.get("tracker") and not isnan(i)]
        typical = median(peers) if len(peers) > 1 else nan
        comparable = typical >= LEAST_CURRENT and not isnan(current)
        found.append(
            StringState(
                address(labels),
                address(labels).removeprefix(f"{subject.name}/"),
                "–" if isnan(current) else f"{round(current, 2) + 0:.2f} A",
                f"{round(100 * current / typical)} %" if comparable else "–",
                next((a for a in alerts if labels.items() <= a.labels.items()), None),
            )
        )
    return found


def sensors(request: PageRequest, subject: Subject) -> list[str]:
    """The addresses of a site's sensors, or of those that serve an inverter."""
    if subject.site is None:
        return []
    names = request.context.config.sites[subject.site].sensors
    chosen = (name for name in names if subject.sensors is None or name in subject.sensors)
    return [f"{subject.site}/{name}" for name in chosen]
