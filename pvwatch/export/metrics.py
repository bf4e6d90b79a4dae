"""Renders a status in Prometheus' text format."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

from prometheus_client import Metric, generate_latest
from prometheus_client.registry import Collector

from pvwatch.config.tree import Labels
from pvwatch.export.logbook import acknowledged_series, entry_series
from pvwatch.export.plant import plant_metrics
from pvwatch.export.status import Status

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Series = Iterable[tuple[Labels, float | None]]


def render(status: Status) -> bytes:
    return b"".join(pieces(status))


def pieces(status: Status) -> list[bytes]:
    """To be sent one after the other, since a large fleet's text is too long to copy about."""
    return [*chain.from_iterable(plant_metrics(status)), generate_latest(_Metrics(status))]


@dataclass
class _Metrics(Collector):
    status: Status

    def collect(self) -> Iterator[Metric]:
        yield from _input(self.status)
        yield from _daemon(self.status)
        yield from _pushes(self.status)
        yield from _logbook(self.status)


def _metric(name: str, help_text: str, series: Series) -> Metric:
    """A counter if its name says so, else a gauge. Unknown values are left out."""
    kind = "counter" if name.endswith("_total") else "gauge"
    metric = Metric(name.removesuffix("_total"), help_text, kind)
    for labels, value in series:
        if value is not None and math.isfinite(value):
            metric.add_sample(name, labels, value)
    return metric


def _by(label: str, values: Mapping[str, float]) -> Series:
    return [({label: key}, value) for key, value in values.items()]


def _input(status: Status) -> Iterator[Metric]:
    health = status.input
    yield _metric(
        "pvwatch_broker_connected",
        "1 while connected to the broker and subscribed.",
        _by("broker", health.connected),
    )
    yield _metric(
        "pvwatch_messages_total", "MQTT messages received.", _by("broker", health.messages)
    )
    rejected = Counter(health.rejected)
    rejected.update(status.snapshot.rejected)
    yield _metric(
        "pvwatch_rejected_readings_total",
        "Readings that could not be used, by reason.",
        _by("reason", rejected),
    )
    yield _metric(
        "pvwatch_strings_omitted",
        "Measured strings that have no series, because of max_string_series.",
        [({}, status.layout.strings_omitted)],
    )
    yield _metric(
        "pvwatch_gauges_omitted",
        "Channels and numbers of rules that have no series, because of max_gauge_series.",
        [({}, status.layout.gauges_omitted)],
    )
    yield _metric(
        "pvwatch_buffered_readings", "Readings that wait for their step.", [({}, health.buffered)]
    )


def _pushes(status: Status) -> Iterator[Metric]:
    pushes = [({"alertmanager": url}, health) for url, health in status.alertmanagers.items()]
    yield _metric(
        "pvwatch_last_push_successful",
        "1 if this Alertmanager accepted the last push.",
        [(labels, health.accepted) for labels, health in pushes],
    )
    yield _metric(
        "pvwatch_push_failures_total",
        "Pushes that this Alertmanager did not accept.",
        [(labels, health.failures) for labels, health in pushes],
    )


def _logbook(status: Status) -> Iterator[Metric]:
    yield _metric(
        "pvwatch_alert_acknowledged",
        "1 if someone has acknowledged this open alert.",
        acknowledged_series(status),
    )
    yield _metric(
        "pvwatch_logbook_timestamp_seconds",
        "The time that each of the logbook's latest entries is about.",
        entry_series(status),
    )


def _daemon(status: Status) -> Iterator[Metric]:
    yield _metric(
        "pvwatch_evaluated_timestamp_seconds",
        "The time up to which the plant has been judged.",
        [({}, status.snapshot.evaluated)],
    )
    yield _metric(
        "pvwatch_config_last_reload_successful",
        "0 if the last reload was refused, and an older config still runs.",
        [({}, int(status.reloaded))],
    )
    yield _metric(
        "pvwatch_clock_lead_seconds",
        "How far pvwatch's time runs ahead of a host clock that stepped back.",
        [({}, status.input.clock_lead)],
    )
    yield _metric(
        "pvwatch_detector_errors_total",
        "Times that a detector raised an error.",
        _by("detector", status.detector_errors),
    )
    yield _metric(
        "pvwatch_detector_seconds_total",
        "Time spent in each detector.",
        _by("detector", status.detector_seconds),
    )
    yield _metric(
        "pvwatch_committed_timestamp_seconds",
        "When the state was last saved.",
        [({}, status.store.committed)],
    )
    yield _metric(
        "pvwatch_commit_failures_total",
        "Times that the state could not be saved.",
        [({}, status.store.failures)],
    )
