"""How the logbook changes the results that were stored before it was written in.

They are amended as they are read. So it takes effect at once, whoever holds the store, and neither
the daemon's next commit nor a replay undoes it.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvwatch.config.addresses import device_of, subject
from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.results import Alert, DaySums
from pvwatch.engine.yields.records import HOUR, MINUTE, SUM
from pvwatch.engine.yields.sums import LOST
from pvwatch.store import alerts, logbook
from pvwatch.store.adoption import EVER
from pvwatch.store.history import Layouts, Series, read_series
from pvwatch.store.timeline import spans
from pvwatch.store.timeline.days import bounds_of
from pvwatch.store.timeline.every import Timelines
from pvwatch.store.timeline.spans import Span

EARLY = 60  # s by which an alert may precede its window, since people give times in minutes
LATE = 900  # s by which it may outlast it, since it takes a while to clear

# With its site's own. Given a plain OR, SQLite would go through all the alerts of the site.
_OF_INVERTER = (
    "rowid IN (SELECT rowid FROM alert WHERE site = :site AND inverter = :inverter"
    " UNION ALL SELECT rowid FROM alert WHERE site = :site AND inverter IS NULL)"
)


class _Void(NamedTuple):
    """The time in which an alert's loss was no fault's."""

    alert: Alert
    spans: list[Span]
    planned: bool  # or else it was no loss at all


class Amendments:
    """Good for as long as the store does not change."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._dismissed = {e.alert: e.when for e in logbook.read(db, kind="dismiss")}
        # The engine has seen to the windows that it knew of in time.
        self._late = [e for e in logbook.read(db, kind="maintenance") if e.start < e.when]
        declared: dict[str, list[Span]] = defaultdict(list)
        for entry in self._late:
            span = entry.start, min(entry.end or EVER, entry.when)
            declared[device_of(entry.unit)].append(span)
        self._declared = {unit: spans.joined(own) for unit, own in declared.items()}

    def alert(self, alert: Alert) -> Alert:
        if self._dismissed and (when := self._dismissed.get(alert.id)):
            resolved = alert.resolved or max(when, alert.fired)
            return replace(alert, resolved=resolved, lost_energy_wh=alert.lost_energy_wh and 0.0)
        if alert.resolved and not alert.superseded_by and self._planned(alert) == [(0, EVER)]:
            return replace(alert, superseded_by=PLANNED)
        return alert

    def days(self, days: list[DaySums], timelines: Timelines) -> list[DaySums]:
        return [self._day(day, timelines) for day in days] if self._voids else days

    def hours(self, unit: str, hours: Series) -> Series:
        if not self._voids:
            return hours
        columns = {name: values.copy() for name, values in hours.columns.items()}
        for row, start in enumerate(hours.starts.tolist()):
            for name, share, planned in self._shares(unit, start):
                if (joules := share * hours[SUM + LOST + name][row]) > 0:
                    columns[SUM + LOST + name][row] -= joules
                    if planned:
                        into = columns.setdefault(SUM + LOST + PLANNED, hours[SUM + LOST + PLANNED])
                        into[row] = joules + (into[row] if into[row] > 0 else 0.0)
        return replace(hours, columns=columns)

    def _day(self, day: DaySums, timelines: Timelines) -> DaySums:
        unit, place = f"{day.site}/{day.inverter}", timelines.places.get(day.site)
        own = [void.alert for void in self._voids_of(unit) if LOST + void.alert.name in day.sums]
        if not (own and place):
            return day
        begin, end = bounds_of(date.fromisoformat(day.date), place)
        if not any(alert.since < end and begin < (alert.resolved or EVER) for alert in own):
            return day
        sums = dict(day.sums)
        for hour in timelines.present(unit).hours(begin, end):
            for name, share, planned in self._shares(unit, hour.start):
                if joules := share * hour.sums.get(LOST + name, 0.0):
                    sums[LOST + name] = sums.get(LOST + name, 0.0) - joules
                    sums[LOST + PLANNED] = sums.get(LOST + PLANNED, 0.0) + joules * planned
        # Less than a joule is what rounding has left.
        kept = {name: n for name, n in sums.items() if n >= 1 or not name.startswith(LOST)}
        return replace(day, sums=kept)

    def _shares(self, unit: str, hour: int) -> Iterator[tuple[str, float, bool]]:
        """The parts of an hour's losses that are void, by cause."""
        for alert, void, planned in self._voids_of(unit):
            begin, end = _booked(alert, hour)
            if begin < end and (part := spans.within(void, begin, end)):
                rivals = (
                    a for a in self._alerts(unit, hour - 1, hour + HOUR) if a.name == alert.name
                )
                whole = [span for a in rivals if (span := _booked(a, hour))[0] < span[1]]
                yield alert.name, self._share(unit, part, whole), planned

    def _share(self, unit: str, part: list[Span], whole: list[Span]) -> float:
        """By the shortfall in the stored minutes, or by time once they have expired."""
        if spans.length(part) >= spans.length(whole):
            return 1.0
        begin, end = min(whole)[0] - HOUR, max(end for _, end in whole)
        minutes = read_series(self._db, Layouts(self._db), MINUTE, unit, begin, end)
        output = np.where(np.isnan(minutes["yf"]), minutes["ya"], minutes["yf"])
        shortfall = np.fmax(minutes["expected"] - output, 0.0)

        def lost(during: list[Span]) -> float:
            starts, ends = minutes.starts, minutes.starts + minutes.spans
            overlaps = (np.clip(ends, *span) - np.clip(starts, *span) for span in during)
            return sum(float(shortfall @ seconds) for seconds in overlaps)

        total = lost(whole)
        return lost(part) / total if total else spans.length(part) / spans.length(whole)

    def _voids_of(self, unit: str) -> list[_Void]:
        return [*self._voids.get(unit, ()), *self._voids.get(unit.partition("/")[0], ())]

    @cached_property
    def _voids(self) -> dict[str, list[_Void]]:
        """By the address of the alert's inverter, or else of its site."""
        voids: dict[str, _Void] = {}
        for entry in self._late:
            for alert in self._alerts(device_of(entry.unit), entry.start, entry.end or EVER):
                voids[alert.id] = _Void(alert, self._planned(alert), planned=True)
        dismissed = "id IN (SELECT alert FROM logbook WHERE kind = 'dismiss')"
        for alert in map(self.alert, alerts.read(self._db, dismissed, {})):
            for one in (alert, *self._forerunners(alert)):
                voids[one.id] = _Void(one, [(0, EVER)], planned=False)
        by_owner = defaultdict(list)
        for void in voids.values():
            if void.spans:
                by_owner[_owner(void.alert)].append(void)
        return dict(by_owner)

    def _forerunners(self, alert: Alert) -> Iterable[Alert]:
        """The vaguer alerts whose loss it took over. The hours hold it under their names."""
        for other in self._alerts(_owner(alert), alert.since, alert.fired + 1):
            handed_over = (other.superseded_by, other.resolved) == (alert.name, alert.fired)
            if handed_over and other.since >= alert.since and other.name != alert.name:
                yield other

    def _planned(self, alert: Alert) -> list[Span]:
        """The time of an alert that was afterwards declared planned: all, if it lies within."""
        if not self._declared or alert.severity == "info" or "site" not in alert.labels:
            return []
        unit = subject(alert.labels)
        owners = {unit.partition("/")[0], device_of(unit)}
        found = spans.joined(span for owner in owners for span in self._declared.get(owner, ()))
        for begin, end in found:
            if begin - EARLY <= alert.since < end and (alert.resolved or EVER) <= end + LATE:
                return [(0, EVER)]
        return found

    def _alerts(self, unit: str, begin: int, end: int) -> list[Alert]:
        site, _, inverter = unit.partition("/")
        found = alerts.read(
            self._db,
            f"{_OF_INVERTER if inverter else 'site = :site'}"
            " AND since < :end AND (resolved IS NULL OR resolved > :begin)"
            " ORDER BY inverter, since, rowid",
            {"site": site, "inverter": inverter, "begin": begin, "end": end},
        )
        return [self.alert(alert) for alert in found]


def _owner(alert: Alert) -> str:
    return "/".join(alert.labels[key] for key in ("site", "inverter") if key in alert.labels)


def _booked(alert: Alert, hour: int) -> Span:
    """The alert's time whose loss this hour holds. What precedes its firing is booked then."""
    begin = alert.since if hour < alert.fired <= hour + HOUR else max(alert.fired, hour)
    return begin, min(alert.resolved or EVER, hour + HOUR)
