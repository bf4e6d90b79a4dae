"""Shading: a loss that comes back whenever the sun stands in the same place."""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.lasting import lasting
from pvwatch.detectors.evidence.timing import any_of


@rule(
    "Shading",
    needs=["output"],
    has=["yr"],
    hold="10m",
    clear_after="10m",
    severity="info",
    summary="Power is {loss:.0%} low at {poa_global:.0f} W/m². On recent days it was up to "
    "{usual:.0%} low at this time",
    loses_energy=True,
    stops_learning=False,  # the learner leaves the shaded hours out by itself
)
def shading(frame: Frame) -> Verdict:
    slow = frame.at("tracker").shared(lasting)
    usual = frame.gather("tracker", frame.normal.shade, "max")
    return verdict(
        any_of(frame, "tracker", slow.shaded),
        loss=frame.gather(
            "tracker", np.where(slow.shaded, 1 - slow.achieved / slow.normal, np.nan), "max"
        ),
        usual=usual,
    )
