"""Maintenance: the inverter's status tells of planned work, which explains its other alerts."""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.diagnosis.basics import HOUR
from pvwatch.engine.rules.status import says, works
from pvwatch.engine.rules.stepping import last_known

# An inverter that is switched off for the work falls silent. After a working day, that is news.
WORKING_DAY = 12 * HOUR


@rule(
    "Maintenance",
    has=["status"],
    hold=0,
    clear_after="10m",  # to reconnect, and for the losses that the work caused to be seen to end
    severity="info",
    explains=[
        "InverterTrip",
        "MpptError",
        "StringFailure",
        "StringMismatch",
        "ModuleFault",
        "EfficiencyLow",
        "Underperformance",
        "DataMissing",
        "SensorFault",
    ],
    loses_energy=True,
)
def maintenance(frame: Frame) -> Verdict:
    """Its status says "maintenance". Its other alerts wait until the work is over"""
    at_work = says(frame, "maintenance")
    _, age = last_known(frame, "Maintenance/said", np.where(at_work, 1.0, np.nan))
    # The notice hides faults, so it must end even if no other word ever follows.
    lapsed = np.isfinite(age) & (age > WORKING_DAY)
    return verdict(at_work, ~np.isnan(frame.status) | works(frame) | lapsed)
