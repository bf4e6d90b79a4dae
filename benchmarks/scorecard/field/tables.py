"""Prints how quiet and how sensitive pvwatch was on the real plants as they are."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from benchmarks.scorecard.field.events import OUTAGE_RULE, Event
from benchmarks.scorecard.field.recordings import Recording
from benchmarks.scorecard.real import DATA_PROBLEMS
from pvwatch.engine.results import Alert

HALF_DEAD_SINCE = "2015-08-01"  # Madrid's 30° cell, as labelled by the data's publisher


@dataclass(frozen=True)
class Result:
    recording: Recording
    alerts: list[Alert]
    events: list[Event]

    @property
    def warnings(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.severity != "info"]

    @property
    def notices(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.severity == "info"]

    @property
    def demanded(self) -> list[Event]:
        return [event for event in self.events if not event.optional]

    @property
    def missed(self) -> list[Event]:
        return [event for event in self.demanded if not any(map(event.matches, self.alerts))]

    def is_called_snow(self, event: Event) -> bool:
        return any(map(event.is_called_snow, self.alerts))


def print_markdown(heads: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    heads = list(heads)
    for cells in (heads, ["---"] * len(heads), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)


def by_name(alerts: Iterable[Alert]) -> str:
    counts = Counter(alert.name for alert in alerts)
    return ", ".join(f"{name} {count}" for name, count in counts.most_common()) or "–"


def _total(alerts: list[Alert]) -> str:
    return f"{len(alerts)} ({by_name(alerts)})" if alerts else "0"


def _found(result: Result) -> str:
    demanded, missed = len(result.demanded), result.missed
    snow = f"; {sum(map(result.is_called_snow, missed))} of the missed are `Snow`" if missed else ""
    return f"{demanded - len(missed)} of {demanded}{snow}" if demanded else "–"


def _row(name: str, result: Result) -> tuple[object, ...]:
    days = result.recording.inverter_days()
    plant = [a for a in result.warnings if a.name not in ("InverterTrip", *DATA_PROBLEMS)]
    daily = Counter(
        (alert.name, alert.labels.get("inverter"), result.recording.local(alert.fired).date())
        for alert in result.notices
    )
    return (
        name,
        days,
        _total(plant),
        f"{100 * len(plant) / days:.1f}",
        _found(result),
        sum(alert.name == "InverterTrip" for alert in result.warnings),
        by_name(alert for alert in result.warnings if alert.name in DATA_PROBLEMS),
        by_name(result.notices),
        max(daily.values(), default=0),
    )


def _hard_cases(results: Mapping[str, Result]) -> Iterator[tuple[str, str]]:
    if result := results.get("madrid-2019"):
        own = [alert for alert in result.warnings if alert.labels.get("inverter") == "inv4"]
        yield "madrid's inv4, which keeps tripping in 2019: its warnings", _total(own)
    if result := results.get("madrid-sensor"):
        since = result.recording.unix(HALF_DEAD_SINCE)
        faults = [a for a in result.alerts if a.name == "SensorFault" and a.fired >= since]
        on_sensor = sum(alert.labels.get("sensor") == "s30" for alert in faults)
        on_inverters = sum("inverter" in alert.labels for alert in faults)
        yield (
            "madrid's half-dead sensor, 2015-08 to 2016-03: `SensorFault`",
            f"{on_sensor} on the sensor, {on_inverters} on inverters, "
            f"{len(faults) - on_sensor - on_inverters} elsewhere",
        )
    if result := results.get("thai-strings"):
        others = [a for a in result.warnings if not any(e.matches(a) for e in result.events)]
        yield "thai-strings: events missed", "; ".join(e.what for e in result.missed) or "none"
        yield "thai-strings: warnings that match no event", _total(others)


def print_tables(results: Mapping[str, Result]) -> None:
    print("## Real plants\n")
    heads = (
        *("plant", "inverter-days", "plant warnings", "per 100", "events found", "trips"),
        *("data warnings", "notices", "most notices of a name on one inverter and day"),
    )
    print_markdown(heads, (_row(name, result) for name, result in results.items()))
    print(
        "Each row is replayed from a cold start, and superseded alerts count. A plant warning is "
        "any warning but a trip or a data problem, real faults included. The events are "
        "model-labelled: dead and weak strings and a trip in thai-strings, and outages elsewhere. "
        f"{OUTAGE_RULE}\n"
    )
    if cases := list(_hard_cases(results)):
        print_markdown(("hard case", "pvwatch"), cases)


def print_list(name: str, result: Result) -> None:
    print(name)
    for alert in result.alerts:
        print(f"  {result.recording.describe(alert)}")
    for event in result.missed:
        print(f"  MISSED {event.what}" + " (Snow)" * result.is_called_snow(event))
    print()
