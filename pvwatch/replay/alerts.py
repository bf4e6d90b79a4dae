"""Merges a replay's alerts with the stored ones. Replacing data also replaces its alerts."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from pvwatch.engine.results import Alert
from pvwatch.engine.state.memory import site_of
from pvwatch.store import Store
from pvwatch.store.timeline import spans
from pvwatch.store.timeline.spans import Span


class AlertMerger:
    def __init__(
        self,
        store: Store,
        written: Mapping[str, list[Span]],
        start: int,
        end: int,
        spared: Collection[str],
    ) -> None:
        """`written` is the time that each inverter has from the files. `spared` are ids."""
        self._store, self._written, self._spared = store, written, spared
        self._start, self._end = start, end
        self._units: dict[str, list[str]] = defaultdict(list)
        for unit in written:
            self._units[site_of(unit)].append(unit)

    def merge(self, found: Sequence[Alert], *, goes_on: bool) -> None:
        """Stores the alerts. They stay open only if later files or a daemon can continue them."""
        ids = {alert.id for alert in found}
        standing: dict[object, list[Alert]] = defaultdict(list)
        for site in self._units:
            for alert in self._store.alerts(site, during=(self._start, self._end)):
                if kept := self._of_stored(alert, is_found=alert.id in ids, goes_on=goes_on):
                    standing[_kind(kept)].append(kept)
        for alert in found:
            own = self._of_found(alert, goes_on)
            if own and not any(_overlap(own, other) for other in standing[_kind(own)]):
                self._store.put_alerts([own])

    def _of_stored(self, alert: Alert, *, is_found: bool, goes_on: bool) -> Alert | None:
        """Keeps, closes or drops a stored alert, and returns what remains of it."""
        if alert.id in self._spared:
            return alert
        if is_found and alert.resolved is None and goes_on:
            return None  # the replay carries it on
        until = alert.resolved or self._end
        covered = self._ours(alert, alert.since, until) and not self._theirs(
            alert, alert.fired, until
        )
        if covered and self._start < alert.fired and (alert.resolved or goes_on):
            if not is_found:
                self._store.drop_alerts([alert])
            return None
        if alert.resolved is None and goes_on:
            alert = replace(alert, resolved=max(self._start, alert.fired))
            self._store.put_alerts([alert])
        return alert

    def _of_found(self, alert: Alert, goes_on: bool) -> Alert | None:
        """Ends a replayed alert where another writer's data begins; None if it fired in that."""
        until = alert.resolved or self._end
        theirs = self._theirs(alert, max(alert.fired, self._start + 1) - 1, until)
        if theirs:
            return replace(alert, resolved=theirs[0][0]) if theirs[0][0] >= alert.fired else None
        return alert if goes_on else replace(alert, resolved=until)

    def _ours(self, alert: Alert, begin: int, end: int) -> list[Span]:
        units = self._beneath(alert)
        return spans.joined(s for u in units for s in spans.within(self._written[u], begin, end))

    def _theirs(self, alert: Alert, begin: int, end: int) -> list[Span]:
        """When the store has data for the alert's inverters, and the files have given none."""
        with self._store.timelines() as timelines:
            every = [timelines.present(unit).known(begin, end) for unit in self._beneath(alert)]
        known = spans.joined(span for own in every for span in own)
        return spans.minus(known, self._ours(alert, begin, end))

    def _beneath(self, alert: Alert) -> list[str]:
        site, inverter = alert.labels.get("site", ""), alert.labels.get("inverter")
        if inverter is None:
            return self._units.get(site, [])
        return [unit] if (unit := f"{site}/{inverter}") in self._written else []


def _kind(alert: Alert) -> object:
    return alert.name, frozenset(alert.labels.items())


def _overlap(one: Alert, other: Alert) -> bool:
    ends = (alert.resolved for alert in (one, other) if alert.resolved is not None)
    return max(one.since, other.since) < min(ends, default=float("inf"))
