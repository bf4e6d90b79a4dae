"""Holds the alerts of a replay with injected faults against those faults."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from statistics import median

from benchmarks.scorecard.field.faults import (
    CURRENT_SHARES,
    SHORTED,
    STUCK_HIGH,
    STUCK_LOW,
    TRIP,
    Fault,
)
from benchmarks.scorecard.field.recordings import Recording
from benchmarks.scorecard.field.schedule import WATCH
from benchmarks.scorecard.field.tables import by_name, print_markdown
from pvwatch.config.tree import address
from pvwatch.durations import spoken
from pvwatch.engine.results import Alert

# A loss of current has no single right name on an array whose strings are not known.
RIGHT_NAMES = {
    SHORTED: "ModuleFault",
    STUCK_LOW: "MpptError",
    STUCK_HIGH: "MpptError",
    TRIP: "InverterTrip",
}
GROUPS = {kind: (kind,) for kind in (*CURRENT_SHARES, *RIGHT_NAMES)} | {
    "all voltage faults": (SHORTED, STUCK_LOW, STUCK_HIGH),
    "all": (*CURRENT_SHARES, *RIGHT_NAMES),
}
SAME_ALERT = 1800  # s. Earlier faults change what was learned, which shifts a real alert a little.


@dataclass(frozen=True)
class Outcome:
    fault: Fault
    start: float
    end: float
    lost_wh: float
    alerts: list[Alert]  # the new ones on its inverter, until `WATCH` after its end

    @property
    def warnings(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.severity != "info"]

    @property
    def in_time(self) -> list[Alert]:
        return [alert for alert in self.warnings if alert.fired <= self.end]

    @property
    def has_one_alert(self) -> bool:
        return len(self.in_time) == len(self.warnings) == 1

    @property
    def is_rightly_named(self) -> bool:
        """The last name before the repair counts, since the repair is made on it."""
        return bool(self.in_time) and self.in_time[-1].name == RIGHT_NAMES.get(self.fault.kind)

    @property
    def time_to_resolve(self) -> float:
        return max(alert.resolved or inf for alert in self.warnings) - self.end

    @property
    def energy_error(self) -> float:
        return sum(alert.lost_energy_wh or 0 for alert in self.warnings) / self.lost_wh - 1


def new_alerts(alerts: Sequence[Alert], without_faults: Sequence[Alert]) -> list[Alert]:
    """Those that the replay without faults does not give too."""
    known = defaultdict(list)
    for alert in without_faults:
        known[alert.name, address(alert.labels)].append(alert.fired)
    return [
        alert
        for alert in alerts
        if all(
            abs(alert.fired - at) > SAME_ALERT for at in known[alert.name, address(alert.labels)]
        )
    ]


def judge(recording: Recording, losses: Mapping[Fault, float], new: list[Alert]) -> list[Outcome]:
    outcomes = []
    for fault, lost_wh in losses.items():
        start, end, last = map(recording.unix, (fault.start, fault.end, fault.end + WATCH))
        own = [
            alert
            for alert in new
            if alert.labels.get("inverter") == fault.inverter and start <= alert.fired < last
        ]
        outcomes.append(Outcome(fault, start, end, lost_wh, own))
    return outcomes


def _strays(outcomes: Sequence[Outcome], new: Sequence[Alert]) -> list[Alert]:
    credited = {alert.id for one in outcomes for alert in one.alerts}
    return [alert for alert in new if alert.severity != "info" and alert.id not in credited]


def _share(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} ({sum(flags) / len(flags):.0%})" if flags else "–"


def _time(seconds: float) -> str:
    return "never" if seconds == inf else "−" * (seconds < 0) + spoken(abs(seconds))


def _row(title: str, outcomes: Sequence[Outcome]) -> tuple[object, ...]:
    found = [one for one in outcomes if one.in_time]
    names = Counter(one.in_time[-1].name for one in found)
    return (
        title,
        len(outcomes),
        _share([bool(one.in_time) for one in outcomes]),
        _share([one.has_one_alert for one in outcomes]),
        _share([one.is_rightly_named for one in outcomes if one.fault.kind in RIGHT_NAMES]),
        _time(median(one.in_time[0].fired - one.start for one in found)) if found else "–",
        _time(median(one.time_to_resolve for one in found)) if found else "–",
        f"{median(abs(one.energy_error) for one in found):.1%}" if found else "–",
        ", ".join(f"{name} {count}" for name, count in names.most_common()) or "–",
    )


def print_table(recording: Recording, outcomes: Sequence[Outcome], new: Sequence[Alert]) -> None:
    print(f"## Faults injected into madrid, {recording.first} to {recording.last}\n")
    heads = (
        *("fault", "cases", "found", "by one alert", "rightly named", "delay"),
        *("repair to resolve", "energy error", "last name"),
    )
    rows = (
        _row(title, [one for one in outcomes if one.fault.kind in kinds])
        for title, kinds in GROUPS.items()
    )
    print_markdown(heads, rows)
    print(
        "Shares are of all cases; times and errors are medians of those found. Warnings count "
        "until a day after the repair, superseded ones too, unless the replay without faults also "
        "gives them. The name is that of the last warning before the repair. "
        f"New warnings on other units or at other times: {by_name(_strays(outcomes, new))}.\n",
        flush=True,
    )


def print_list(recording: Recording, outcomes: Sequence[Outcome], new: Sequence[Alert]) -> None:
    for one in outcomes:
        fault, is_found = one.fault, bool(one.in_time)
        flaws = {
            "MISSED": not is_found,
            "DOUBLED": is_found and not one.has_one_alert,
            "MISNAMED": is_found and fault.kind in RIGHT_NAMES and not one.is_rightly_named,
        }
        if verdicts := [word for word, applies in flaws.items() if applies]:
            when = f"{fault.start:%Y-%m-%d %H:%M} to {fault.end:%m-%d %H:%M}"
            print(*verdicts, f"{fault.kind} on {fault.inverter}, {when}, {one.lost_wh:.0f} Wh")
            # Notices may explain a miss, but they would bury the warnings of other faults.
            for alert in one.warnings if is_found else one.alerts:
                print(f"  {recording.describe(alert)}")
    for alert in _strays(outcomes, new):
        print(f"STRAY {recording.describe(alert)}")
    print()
