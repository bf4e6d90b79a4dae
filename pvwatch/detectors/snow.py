"""Snow: one notice for a site whose modules are probably covered.

It fires when an MPP input gives little from the first light on, after frost, for longer than an
inverter takes to wake and hoar frost to melt. `diagnosis/snow.py` decides that.
"""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import among, any_of, conditions, expectation, is_idle
from pvwatch.diagnosis.conditions.excuses import LIT
from pvwatch.diagnosis.conditions.snow import COVERED, SNOW_LIGHT
from pvwatch.engine.rules.api import IDLE


@rule(
    "Snow",
    level="site",
    hold="2h",
    clear_after="10m",
    severity="info",
    summary="Probably snow: {achieved:.0%} of the nameplate's power at {light:.0f} W/m², with the "
    "modules at {temperature:.0f} °C",
    loses_energy=True,
)
def snow_cover(frame: Frame) -> Verdict:
    tracker, inverter = frame.at("tracker"), frame.at("inverter")
    e, covered = expectation(frame), conditions(frame)["snow"]
    if is_idle(frame, covered):
        return IDLE
    achieved = frame.normal.measured / e["nameplate"]
    visible = covered & (e["light"] >= SNOW_LIGHT) & ~np.isnan(achieved + tracker.temp_module)
    # Snow falls on the whole site. What only a few inputs show is their shadow or their frost.
    seen = (e["light"] >= SNOW_LIGHT) & ~np.isnan(achieved)
    faulty = among(frame, seen, visible & (achieved < COVERED), "median") > 0
    lit = (e["light"] >= LIT) & ~np.isnan(achieved)
    clear = any_of(frame, "tracker", lit) & ~any_of(frame, "tracker", covered)
    lost_power = inverter.p_expected - np.maximum(inverter.output, 0.0)
    return verdict(
        faulty,
        faulty | clear,
        lost_power=np.where(any_of(inverter, "tracker", covered), lost_power, 0.0),
        achieved=among(frame, visible, achieved, "min"),
        light=among(frame, visible, 1000 * e["light"], "min"),
        temperature=among(frame, visible, tracker.temp_module, "min"),
    )
