"""Maintenance: the logbook or a status tells of planned work, which explains the other alerts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import is_idle
from pvwatch.diagnosis.basics import HOUR
from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.input.samples import Array, Bools
from pvwatch.engine.rules.api import IDLE
from pvwatch.engine.rules.status import says, works
from pvwatch.engine.rules.stepping import last_known

# An inverter that is switched off for the work falls silent. After a working day, that is news.
WORKING_DAY = 12 * HOUR


def _summary(at: Mapping[str, Any]) -> str:
    if at["reason"]:
        return f"Planned work: {at['reason']}"
    return 'Its status says "maintenance". Its other alerts wait until the work is over'


@rule(
    PLANNED,
    hold=0,
    clear_after="10m",  # to reconnect, and for the losses that the work caused to be seen to end
    severity="info",
    explains=[
        "InverterTrip",
        "MpptError",
        "StringFailure",
        "StringMismatch",
        "ModuleFault",
        "MountFault",
        "EfficiencyLow",
        "Underperformance",
        "DataMissing",
        "SensorFault",
    ],
    loses_energy=True,
    summary=_summary,
)
def maintenance(frame: Frame) -> Verdict:
    planned, reason = _planned(frame)
    said = says(frame, "maintenance")
    # A window ends by the clock, whereas a status has to be taken back.
    source = np.where(said, 1.0, np.where(planned, 0.0, np.nan))
    by_status, age = last_known(frame, "Maintenance/said", source)
    if is_idle(frame, said | planned):
        return IDLE
    # The notice hides faults, so it must end even if no other word ever follows.
    lapsed = (by_status == 0) | ((by_status == 1) & (age > WORKING_DAY))
    heard = ~np.isnan(frame.status) | works(frame) | (~np.isnan(frame.output) & (by_status != 1))
    return verdict(said | planned, heard | lapsed, reason=reason)


@maintenance.also("sensor", summary=_summary)
def work_on_a_sensor(frame: Frame) -> Verdict:
    planned, reason = _planned(frame)
    # What its inverters lose is either unknown, or booked by their own notices.
    ever, _ = last_known(frame, "Maintenance/planned", np.where(planned, 1.0, np.nan))
    if is_idle(frame, planned):
        return IDLE
    heard = frame.gather("channel", ~np.isnan(frame.at("channel").reading), "max") > 0
    return verdict(planned, heard | (ever == 1), lost_power=np.nan, reason=reason)


def _planned(frame: Frame) -> tuple[Bools, Array | str]:
    work, times = frame._block.work, frame._block.quantities.times
    if work is None or (covered := work.covers(frame.level, times)) is None:
        return np.zeros(frame.shape, bool), ""
    return covered, work.reasons(frame.level, times)
