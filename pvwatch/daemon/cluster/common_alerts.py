"""The alerts that belong to no site. Each is announced once, however many actors find it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pvwatch.engine.results import Alert, Notice, Transition
from pvwatch.phrases import some_of


def is_common(alert: Alert) -> bool:
    return "site" not in alert.labels


def gap_alert(actor: int, sites: Sequence[str], cause: str, since: float, now: float) -> Alert:
    summary = f"No one is watching {some_of(sites)}. {cause}"
    gap = Notice("SitesUnwatched", "critical", {"actor": str(actor)}, summary)
    return Alert(gap.name, gap.severity, gap.labels, int(since), int(now), None, None, gap.summary)


class CommonAlerts:
    """An alert is open for as long as any actor reports it."""

    def __init__(self, stored: Iterable[Alert]) -> None:
        self._open = {_key(alert): alert for alert in stored}
        self.unsaved: dict[str, Alert] = {}  # by id

    @property
    def open(self) -> list[Alert]:
        return list(self._open.values())

    def follow(
        self, found: Iterable[Alert], news: Iterable[Transition], complete: bool, now: float
    ) -> list[Transition]:
        """Resolves alerts only if `found` is `complete`, since a starting actor may report them."""
        present = {_key(a): a for a in sorted(found, key=lambda alert: -alert.fired)}
        ends = {_key(t.alert): t.alert.resolved for t in news if t.kind == "resolved"}
        transitions = []
        for key in [key for key in self._open if complete and key not in present]:
            alert = self._open.pop(key)
            end = max(ends.get(key) or int(now), alert.fired)
            transitions.append(Transition("resolved", replace(alert, resolved=end)))
        for key, alert in present.items():
            if key not in self._open:
                self._open[key] = alert
                transitions.append(Transition("fired", alert))
        self.unsaved |= {t.alert.id: t.alert for t in transitions}
        return transitions

    def saved(self, alerts: Iterable[Alert]) -> None:
        for alert in alerts:
            if self.unsaved.get(alert.id) is alert:
                del self.unsaved[alert.id]


def _key(alert: Alert) -> object:
    return alert.name, frozenset(alert.labels.items())
