"""What happened in the period: alerts, silences, planned work, and what people noted."""

from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo

from pvwatch.analysis.reports.performance.ledger import SILENT
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.subjects import Member
from pvwatch.analysis.reports.table import Row
from pvwatch.config.addresses import subject
from pvwatch.config.schema import Config
from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.results import Alert
from pvwatch.store import Entry, Store

NOTE = "note"
_OUTAGE = "No readings, and the energy counter shows that production was lost"


def incidents(
    store: Store, config: Config, members: Sequence[Member], period: Period, gaps: Iterable[Row]
) -> list[Row]:
    """Oldest first. Notices such as clipping come daily, so they show only among the losses."""
    alerts: dict[str, Alert] = {}
    entries: dict[int, Entry] = {}
    for member in members:
        during = period.bounds(member.tz)
        alerts |= {a.id: a for a in store.alerts(member.site, member.inverter, during)}
        sensors = (f"{member.site}/{name}" for name in config.sites[member.site].sensors)
        for unit in (member.address, *sensors):
            entries |= {e.id: e for e in store.logbook(unit, during) if e.unit and not e.alert}
    windows = [entry for entry in entries.values() if entry.kind == "maintenance"]
    rows = []
    for alert in alerts.values():
        about = store.logbook(alert=alert.id)
        if alert.severity != "info" or alert.name == PLANNED or about:
            own = [w for w in windows if alert.name == PLANNED and _overlap(alert, w)]
            rows.append(_of_alert(alert, [*own, *about]))
            for window in own:
                entries.pop(window.id, None)
    rows += map(_of_entry, entries.values())
    rows += (_of_gap(gap) for gap in gaps if gap["verdict"] == "outage")
    rows.sort(key=lambda row: (row["from"], row["unit"]))
    return [with_local_times(row, config.zone_of(row["unit"].partition("/")[0])) for row in rows]


def with_local_times(row: Row, tz: tzinfo) -> Row:
    return row | {
        key: datetime.fromtimestamp(row[key], tz).isoformat(timespec="minutes")
        for key in ("from", "to")
        if row[key] is not None
    }


def _overlap(alert: Alert, window: Entry) -> bool:
    one, other = sorted((f"{subject(alert.labels)}/", f"{window.unit}/"), key=len)
    begun = alert.resolved is None or window.start < alert.resolved
    return other.startswith(one) and begun and (window.end is None or alert.since < window.end)


def _of_alert(alert: Alert, entries: Sequence[Entry]) -> Row:
    dismissed = any(entry.kind == "dismiss" for entry in entries)
    planned = ", during planned work" * (alert.superseded_by == PLANNED)
    return {
        "unit": subject(alert.labels),
        "name": alert.name,
        "from": alert.since,
        "to": alert.resolved,
        "lost_energy_wh": alert.lost_energy_wh,
        "summary": "Dismissed as a false alarm: " * dismissed + alert.summary + planned,
        "notes": _notes(entries),
    }


def _of_entry(entry: Entry) -> Row:
    name = PLANNED if entry.kind == "maintenance" else NOTE
    row: Row = {"unit": entry.unit, "name": name, "from": entry.start, "to": entry.end}
    return row | {"lost_energy_wh": None, "summary": "", "notes": _notes([entry])}


def _of_gap(gap: Row) -> Row:
    row = {"unit": f"{gap['site']}/{gap['inverter']}", "name": SILENT}
    row |= {key: gap[key] for key in ("from", "to", "lost_energy_wh")}
    return row | {"summary": _OUTAGE + ", during planned work" * gap["planned"], "notes": []}


def _notes(entries: Iterable[Entry]) -> list[str]:
    return [f"{entry.text} ({entry.who})" for entry in entries if entry.text]
