"""Snow: one notice for a site whose modules are probably covered."""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.shortfall import shortfall
from pvwatch.detectors.evidence.sight import sight
from pvwatch.detectors.evidence.snow import SEEN, snow
from pvwatch.detectors.evidence.timing import Floats, any_of, readings


@rule(
    "Snow",
    level="site",
    hold="40m",  # longer than an inverter takes to wake on a frosty morning
    clear_after="10m",
    severity="info",
    summary="Probably snow: {achieved:.0%} of the nameplate's power at {light:.0f} W/m², with the "
    "modules at {temperature:.0f} °C",
    loses_energy=True,
)
def snow_cover(frame: Frame) -> Verdict:
    tracker, inverter = frame.at("tracker"), frame.at("inverter")
    seen = tracker.shared(sight)
    covered = tracker.shared(snow)
    visible = covered & (tracker.yr >= SEEN) & ~np.isnan(seen.achieved)
    faulty = any_of(frame, "tracker", visible & (readings(tracker, visible, ~covered) >= 2))
    clear = any_of(frame, "tracker", seen.lit) & ~any_of(frame, "tracker", covered)

    def least(values: Floats) -> Floats:
        return frame.gather("tracker", np.where(visible, values, np.nan), "min")

    return verdict(
        faulty,
        faulty | clear,
        lost_power=np.where(
            any_of(inverter, "tracker", covered), inverter.shared(shortfall).of_output, 0.0
        ),
        achieved=least(seen.achieved),
        light=least(tracker.poa_global),
        temperature=least(tracker.temp_module),
    )
