"""Alerts and logbook entries, as bands and labels on a time axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import Any

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.subjects import Subject
from pvwatch.config.addresses import subject as subject_of
from pvwatch.engine.results import Alert
from pvwatch.store import Store
from pvwatch.store.logbook import Entry

MAX_MARKS = 30  # of alerts, and again of entries
LABEL_WIDTH = 32  # characters of a user's text; the page has all of it

_COLOURS = {"critical": chart.RED, "warning": chart.ORANGE, "info": chart.GREY}


@dataclass(frozen=True)
class _Mark:
    words: str
    start: float
    end: float
    colour: str


@dataclass(frozen=True)
class Marks:
    unit: str  # the chart's own address, which its labels leave out
    alerts: Sequence[Alert]
    entries: Sequence[Entry]
    now: float

    @classmethod
    def of(cls, store: Store, subject: Subject, during: tuple[float, float], now: float) -> "Marks":
        alerts = store.alerts(subject.site, subject.inverter, during, sensors=subject.sensors)
        return cls(subject.name, alerts, store.logbook(subject.address, during), now)

    def layout(self, at: Callable[[float], str], *, labelled: bool) -> dict[str, Any]:
        """`at` writes a time as the axis takes it. The browser finds each label its place."""
        shapes, labels = [], []
        for mark in self._worst_first():
            shape = {"yref": "paper", "y0": 0, "y1": 1, "x0": at(mark.start), "x1": at(mark.end)}
            if mark.end > mark.start:
                shape |= {"type": "rect", "layer": "below", "line": {"width": 0}}
                shape |= {"fillcolor": mark.colour, "opacity": 0.14}
            else:
                shape |= {"type": "line", "line": {"color": mark.colour, "dash": "dot"}}
            shapes.append(shape)
            labels.append(
                {
                    "text": chart.literal(mark.words),
                    "x": at(mark.start),
                    "xanchor": "left",
                    "yref": "paper",
                    "y": 1,
                    "yanchor": "top",
                    "showarrow": False,
                    "bgcolor": "rgba(255,255,255,0.85)",
                    "bordercolor": mark.colour,
                    "font": {"size": 12},
                }
            )
        if labelled:
            return {"shapes": shapes, "annotations": labels, "meta": "marked"}
        return {"shapes": shapes}

    def _worst_first(self) -> list[_Mark]:
        named = (alert for alert in self.alerts if alert.superseded_by in (None, alert.name))
        alerts = sorted(named, key=lambda alert: list(_COLOURS).index(alert.severity))
        marks = [
            _Mark(
                self._about(alert.name, subject_of(alert.labels)),
                alert.since,
                alert.resolved or self.now,
                _COLOURS[alert.severity],
            )
            for alert in alerts[:MAX_MARKS]
        ]
        for entry in self.entries[-MAX_MARKS:]:
            text = shorten(entry.text, LABEL_WIDTH, placeholder="…")
            words = self._about(entry.kind, entry.unit) + f": {text}" * bool(text)
            marks.append(_Mark(words, entry.start, entry.end or entry.start, chart.BLUE))
        return marks

    def _about(self, what: str, address: str) -> str:
        own, other = self.unit.split("/"), address.split("/")
        while own and other and own[0] == other[0]:
            del own[0], other[0]
        return f"{what} {'/'.join(other)}".strip()
