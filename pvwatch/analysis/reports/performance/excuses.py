"""When an inverter stood still for a reason that is not the plant's."""

from typing import NamedTuple

from pvwatch.analysis.reports.performance.hours import Hours
from pvwatch.analysis.reports.subjects import Member
from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.yields.records import HOUR
from pvwatch.store import Store
from pvwatch.store.timeline.spans import Span, joined, minus

TRIP, CURTAILED = "InverterTrip", "Curtailment"


class Excuses(NamedTuple):
    """The seconds of each hour."""

    planned: Floats
    excluded: Floats  # planned or curtailed
    tripped: Floats  # which is no excuse


def excuses(store: Store, member: Member, hours: Hours) -> Excuses:
    during = int(hours.starts[0]), int(hours.starts[-1]) + HOUR
    # Work on the site's sensor is no reason for an inverter to stand still.
    alerts = [
        a for a in store.alerts(member.site, member.inverter, during) if "inverter" in a.labels
    ]

    def spans(name: str) -> list[Span]:
        return joined((a.since, a.resolved or during[1]) for a in alerts if a.name == name)

    # A window counts even if no engine was running to raise the notice.
    windows = [
        (entry.start, entry.end or during[1])
        for entry in store.logbook(member.address, during, kind="maintenance")
        if entry.unit
    ]
    planned, tripped = spans(PLANNED) + windows, spans(TRIP)
    # The notice stays open between a day's spells of curtailment, and must not excuse a trip.
    curtailed = minus(spans(CURTAILED), tripped)
    return Excuses(*map(hours.inside, (planned, planned + curtailed, tripped)))
