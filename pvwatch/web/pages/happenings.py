"""A unit's alerts and logbook entries in a period, for the foot of its page."""

from typing import Any

from pvwatch.analysis.reports.periods import Period
from pvwatch.store import Store
from pvwatch.web.pages.page_request import PageRequest

MOST = 50  # of each severity, so that many warnings never hide a critical alert; and of entries


def happenings(
    request: PageRequest,
    store: Store,
    unit: str | None,
    period: Period,
    during: tuple[int, int],
    **filters: Any,
) -> dict[str, Any]:
    """`filters` choose the unit's alerts from the store."""
    shown, cut = {}, {}
    for severity in ("critical", "warning", "info"):
        found = store.alerts(during=during, severities=[severity], latest=MOST + 1, **filters)
        shown[severity] = [request.described(alert) for alert in found[:MOST]]
        if len(found) > MOST:
            dates = {"from": period.first, "to": period.last}
            cut[severity] = request.link("alerts", unit=unit, severity=severity, **dates)
    entries = store.logbook(unit, during)
    return {
        "period": period.name,
        "alerts": shown["critical"] + shown["warning"],
        "notices": shown["info"],
        "cut": cut,
        "most": MOST,
        "entries": [request.logged(entry) for entry in reversed(entries[-MOST:])],
        "entry_count": len(entries),
    }
