"""The logbook as metrics and as alerts."""

from collections.abc import Iterator
from dataclasses import replace

from pvwatch.config.tree import Labels
from pvwatch.engine.results import Alert, Transition
from pvwatch.export.status import Status
from pvwatch.store import Entry
from pvwatch.store.logbook import LATEST, acknowledged

LONGEST_LABEL = 200  # characters
# Grafana reads an annotation's text as HTML.
_NO_MARKUP = str.maketrans("<>", "\u2039\u203a")


def acknowledged_series(status: Status) -> Iterator[tuple[Labels, float]]:
    seen = {alert.id for alert in acknowledged(status.snapshot.open_alerts, status.logbook)}
    for alert in status.snapshot.open_alerts:
        yield {"alert": alert.name, "severity": alert.severity} | alert.labels, alert.id in seen


def entry_series(status: Status) -> Iterator[tuple[Labels, float]]:
    for entry in sorted(status.logbook, key=lambda entry: entry.id)[-LATEST:]:
        yield _labels(entry), entry.start


def _labels(entry: Entry) -> Labels:
    words = {"text": entry.text, "who": entry.who}
    labels = {"entry": str(entry.id), "kind": entry.kind, "unit": entry.unit}
    return labels | {key: text[:LONGEST_LABEL].translate(_NO_MARKUP) for key, text in words.items()}


class Twins:
    """A notice beside each acknowledged alert, by which Alertmanager inhibits it.

    The alert itself has to stay as it is: with other labels it would seem to have recovered.
    """

    def __init__(self) -> None:
        self._open: dict[str, Alert] = {}

    def follow(self, status: Status) -> tuple[list[Alert], list[Transition]]:
        """The open ones, and what has changed since the last call."""
        seen = acknowledged(status.snapshot.open_alerts, status.logbook)
        before, self._open = self._open, {alert.id: _twin(alert) for alert in seen}
        news = [Transition("resolved", before[key]) for key in before.keys() - self._open.keys()]
        news += [Transition("fired", self._open[key]) for key in self._open.keys() - before.keys()]
        return list(self._open.values()), news


def _twin(alert: Alert) -> Alert:
    labels = alert.labels | {"acknowledged": "true"}
    return replace(alert, severity="info", labels=labels, former_id=alert.id)
