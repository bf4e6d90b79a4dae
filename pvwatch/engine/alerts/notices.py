"""Gives the alerts about pvwatch itself the same life as those of its detectors."""

from dataclasses import replace

from pvwatch.engine.results import Alert, Notice, Transition


class Notices:
    def __init__(self) -> None:
        self.wanted: list[Notice] = []
        self.open: list[Alert] = []

    def transitions(self, now: int) -> list[Transition]:
        ended = [a for a in self.open if not any(_same(a, notice) for notice in self.wanted)]
        begun = [
            Alert(notice.name, notice.severity, notice.labels, now, now, None, None, notice.summary)
            for notice in self.wanted
            if not any(_same(alert, notice) for alert in self.open)
        ]
        self.open = [alert for alert in self.open if alert not in ended] + begun
        return [
            *(Transition("resolved", replace(alert, resolved=now)) for alert in ended),
            *(Transition("fired", alert) for alert in begun),
        ]


def _same(alert: Alert, notice: Notice) -> bool:
    return (alert.name, alert.labels) == (notice.name, notice.labels)
