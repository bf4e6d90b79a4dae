"""What happened at the real plants, told without pvwatch. All of it is model-labelled."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf

import pandas as pd

from benchmarks.scorecard.field.recordings import Recording
from pvwatch.engine.results import Alert

OUTAGE_LIGHT = 300  # W/m². Every inverter starts far below this.
OUTAGE_TIME = pd.Timedelta(minutes=30)  # A check of the grid or the insulation is over sooner.
OUTAGE_RULE = (
    "An outage is a spell in which an inverter reports no AC output, with at least "
    f"{OUTAGE_TIME.seconds // 60} min in which a sensor reads over {OUTAGE_LIGHT} W/m² and another "
    "inverter produces. It is found if an `InverterTrip` of that inverter is open during it."
)

TRIP, DEAD, WEAK = ("InverterTrip",), ("StringFailure",), ("StringMismatch", "StringFailure")


@dataclass(frozen=True)
class Event:
    what: str
    names: tuple[str, ...]  # any of these would be right
    labels: Mapping[str, str]  # that the alert must have
    begin: float = -inf
    end: float = inf
    optional: bool = False  # too doubtful to demand an alert

    def overlaps(self, alert: Alert) -> bool:
        return alert.fired <= self.end and (alert.resolved or inf) > self.begin

    def matches(self, alert: Alert) -> bool:
        is_own = self.labels.items() <= alert.labels.items()
        return alert.name in self.names and is_own and self.overlaps(alert)

    def is_called_snow(self, alert: Alert) -> bool:
        is_own = alert.labels.get("inverter") in (None, self.labels["inverter"])
        return alert.name == "Snow" and is_own and self.overlaps(alert)


def outages(recording: Recording) -> Iterator[Event]:
    """By `OUTAGE_RULE`. Only output ends a spell, so an outage of weeks is one event."""
    rows = recording.rows
    step = recording.step
    powers = rows.filter(regex=r"\.p_ac$")
    # The brightest sensor decides, so that one that has died hides no outage.
    is_bright = rows.filter(like="poa_").max(axis="columns") > OUTAGE_LIGHT
    should_produce = is_bright & (powers > 0).any(axis="columns")
    for column, power in powers.items():
        inverter = column.removesuffix(".p_ac")
        spells = (power > 0).cumsum()[should_produce & (power <= 0)]
        for times in spells.groupby(spells).groups.values():
            if len(times) * step >= OUTAGE_TIME:
                begin, end = times[0], times[-1] + step
                what = f"outage of {inverter}, {begin:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
                yield Event(what, TRIP, {"inverter": inverter}, *map(recording.unix, (begin, end)))


def thai_events(recording: Recording) -> Iterator[Event]:
    """The events of the set's README, with their times read off the string currents."""

    def event(
        unit: str, what: str, names: tuple[str, ...], *times: str, optional: bool = False
    ) -> Event:
        labels = dict(zip(("inverter", "string"), unit.split(), strict=False))
        span = (recording.unix(f"2025-{time}") for time in times)
        return Event(f"{unit} {what}", names, labels, *span, optional=optional)

    yield event("inv3 s6", "dies", DEAD, "04-05 08:35")
    yield event("inv2 s8", "is out on 04-04", DEAD, "04-04 07:04", "04-04 16:54")
    yield event("inv2 s8", "is out on 04-05", DEAD, "04-05 08:35", "04-05 12:47")
    yield event("inv3 s6", "is weak", WEAK, "04-04 00:00", "04-05 08:35")
    yield event("inv7 s4", "is weak", WEAK)
    yield event("inv8 s2", "is weak", WEAK)
    yield event("inv9", "trips", TRIP, "04-05 13:18")
    # The README does not list this one: a single reading of 4 W between two gaps.
    yield event("inv10", "stops briefly", TRIP, "04-05 13:17", "04-05 13:30", optional=True)
    yield event("inv2 s18", "may be unused", WEAK, optional=True)
    yield event("inv8 s18", "may be unused", WEAK, optional=True)
