"""Each live source's present state, and the reason for it."""

from dataclasses import dataclass
from math import isnan

from pvwatch.config.channels import BASE_UNITS, STATUS_WORDS
from pvwatch.config.tree import Source, address
from pvwatch.durations import spoken
from pvwatch.engine.results import Alert
from pvwatch.export.status import Status
from pvwatch.ingest.live.payloads.reasons import NO_VALUE
from pvwatch.ingest.live.refusals import explained, no_refusals

WORST_FIRST = (
    "not watched",
    "no broker",
    "refused",
    "out of range",
    "silent",
    "never heard",
    "offline",
    "no value",
    "critical",
    "warning",
    "info",
    "ok",
)


@dataclass(frozen=True)
class ChannelState:
    source: Source
    name: str
    state: str
    reason: str
    reading: str
    age: float  # s since the last reading
    refused: int
    alert: Alert | None

    @property
    def heard(self) -> str:
        return "never" if isnan(self.age) else _ago(self.age)

    @property
    def rank(self) -> tuple[bool, int, int]:
        return self.alert is None, WORST_FIRST.index(self.state), -self.refused


class ChannelStates:
    def __init__(self, status: Status, now: float) -> None:
        self._status, self._now = status, now
        sources, snapshot = status.layout.sources, status.snapshot
        self._alerts = {address(a.labels): a for a in snapshot.open_alerts if "channel" in a.labels}
        refusals = status.input.refusals
        self._refusals = refusals if len(refusals) else no_refusals(len(sources))
        self._readings = snapshot.sources["reading"].tolist()
        self._offline = {
            _device(source)
            for source in sources
            if source.channel == "online" and self._readings[source.index] == 0
        }

    def of(self, source: Source) -> ChannelState:
        index, status = source.index, self._status
        name = f"{address(source.labels)}/{source.channel}"
        alert, (state, reason) = self._alerts.get(name), self._judged(source)
        if alert and state == "ok":
            state, reason = alert.severity, alert.summary
        out_of_range = status.snapshot.sources["refused"][index]
        refused = status.input.rejected_by_source[index] + self._refusals[index]["unreadable"]
        refused += 0 if isnan(out_of_range) else int(out_of_range)
        reading = _shown(source.channel, self._readings[index])
        age = self._now - status.input.last_seen[index]
        return ChannelState(source, name, state, reason, reading, age, int(refused), alert)

    def _judged(self, source: Source) -> tuple[str, str]:
        index, status = source.index, self._status
        seen, refusal = status.input.last_seen[index], self._refusals[index]
        if source.labels["site"] in status.unwatched:
            return "not watched", "The process that watches its site is away."
        if not status.input.connected[source.spec.broker]:
            return "no broker", f"The broker '{source.spec.broker}' is not connected."
        if _device(source) in self._offline:
            return "offline", "Its device is reported offline."
        if not (isnan(refusal["time"]) or seen >= refusal["time"]):
            reason, fix = explained(refusal["reason"])
            if reason == NO_VALUE:
                return "no value", fix
            return "refused", f"{reason}, last {_ago(self._now - refusal['time'])}. {fix}"
        if status.snapshot.sources["impossible"][index] == 1:
            return "out of range", "No working device reads this. Check `unit`, `scale`, `invalid`."
        if not isnan(self._readings[index]):
            return "ok", ""
        if isnan(seen):
            return "never heard", "Nothing has come for it since pvwatch started. Check `topic`."
        if seen >= (status.snapshot.evaluated or 0):  # the engine has yet to reach that reading
            return "ok", ""
        return "silent", "Its next reading is overdue."


def _device(source: Source) -> tuple[str, ...]:
    return tuple(source.labels.values())[:2]


def _ago(seconds: float) -> str:
    return f"{spoken(max(seconds, 0))} ago"


def _shown(channel: str, value: float) -> str:
    if isnan(value):
        return "–"
    if channel == "status" and 0 <= value < len(STATUS_WORDS):
        return STATUS_WORDS[int(value)]
    number = f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"
    return f"{number} {BASE_UNITS.get(channel, '')}".strip()
