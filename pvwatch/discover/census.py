"""Which numbers come on which topics, with samples and rates. It is told the time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from pvwatch.discover.fields import Place, fits_clock, numbers_in
from pvwatch.discover.tally import Pace, Roll
from pvwatch.discover.words import EXCERPT, figure, span

# Together about 20 MB at the most, whatever the broker carries and however long we listen.
MAX_TOPICS = 5000  # a hundred OpenDTU inverters with all their topics
MAX_FIELDS = 10_000
MAX_TOPIC_LENGTH = 256  # characters; devices stay under 100, and MQTT allows 65,535


@dataclass(slots=True)
class Series:
    pace: Pace = field(default_factory=Pace)  # of the values that were not retained
    last: float = math.nan
    low: float = math.inf
    high: float = -math.inf
    time: str | None = None  # the path of a stamp that agrees with our clock
    lag: float = 0.0  # s, the longest from such a stamp to its arrival
    stray_lag: float | None = None  # of a stamp that does not, and that a channel would use

    def __str__(self) -> str:
        value = "no value" if math.isnan(self.last) else figure(self.last)
        if self.low < self.high:
            value += f" ({figure(self.low)} to {figure(self.high)})"
        if interval := self.pace.interval:
            value += f", every {span(interval)}"
        else:
            value += ", once" if self.pace.count else ", retained"
        if lag := self.stray_lag:
            side = "behind" if lag > 0 else "ahead of"
            value += f"; stamped {span(abs(lag))} {side} UTC, so set `timezone`"
        return value


@dataclass(slots=True)
class Topic:
    numeric: bool = False
    sample: bytes = b""


class Census:
    def __init__(self) -> None:
        self.messages = 0
        self.overlong = 0
        self.topics: Roll[str, Topic] = Roll(MAX_TOPICS, Topic)
        self.fields: Roll[tuple[str, Place], Series] = Roll(MAX_FIELDS, Series)

    def note_topic(self, topic: str) -> Topic | None:
        if len(topic) > MAX_TOPIC_LENGTH:
            self.overlong += 1
            return None
        return self.topics.admit(topic)

    def receive(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        self.messages += 1
        if (entry := self.note_topic(topic)) is None:
            return
        entry.sample = payload[: EXCERPT + 1]
        for number in numbers_in(topic, payload, now):
            entry.numeric = True
            if (
                series := self.fields.admit((_data_topic(topic, number.place), number.place))
            ) is None:
                continue
            series.last = number.value
            if not math.isnan(number.value):
                series.low, series.high = (
                    min(series.low, series.last),
                    max(series.high, series.last),
                )
            if not retained:
                lag = 0.0 if number.stamp is None else now - number.stamp
                series.time, series.stray_lag = number.time, None if fits_clock(lag) else lag
                series.pace.note(now - lag if fits_clock(lag) else now)
                series.lag = max(series.lag, lag if fits_clock(lag) else 0.0)

    def __iter__(self) -> Iterator[tuple[str, Place, Series]]:
        return ((topic, place, series) for (topic, place), series in self.fields.entries.items())


def _data_topic(topic: str, place: Place) -> str:
    """A Sparkplug metric is named in a birth, but a channel gives the topic of its data."""
    if place.format != "sparkplug":
        return topic
    namespace, group, kind, rest = topic.split("/", 3)
    return "/".join((namespace, group, kind.replace("BIRTH", "DATA"), rest))
