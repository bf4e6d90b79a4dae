"""Shading: a loss that comes back whenever the sun shines from the same place.

It fires when direct light has lost a quarter or more at this time of day on recent days
(diagnosis/habits.py), and does so now. Reflection and haze take less, and clouds do not recur.
"""

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import among, any_of, conditions, expectation, is_idle, shortfall
from pvwatch.detectors.spells import once_a_day
from pvwatch.engine.rules.api import IDLE

SHADOW = 0.25  # of the power; in the light below, the glass reflects up to a fifth
LEAST_LIGHT = 0.2  # suns


@rule(
    "Shading",
    needs=["output"],
    has=["yr"],
    hold="10m",
    clear_after="10m",
    severity="info",
    summary="Power is {loss:.0%} low at {light:.0f} W/m². On recent days it was {usual:.0%} low at "
    "this time",
    loses_energy=True,
    stops_learning=False,  # the models leave the shaded hours out by themselves
)
def shading(frame: Frame) -> Verdict:
    e, c = expectation(frame), conditions(frame)
    loss = 1 - frame.normal.measured / e["usual"]
    shaded = (e["shade"] > SHADOW) & (loss > SHADOW) & (e["light"] > LEAST_LIGHT)
    shaded &= c["comparable"] & ~c["limited"] & ~frame.normal._in_loss
    faulty, known = once_a_day(frame, "Shading", any_of(frame, "tracker", shaded))
    if is_idle(frame, faulty):
        return IDLE
    return verdict(
        faulty,
        known,
        lost_power=shortfall(frame, e["usual"], shaded),
        loss=among(frame, shaded, loss, "max"),
        usual=among(frame, shaded, e["shade"], "max"),
        light=among(frame, shaded, 1000 * e["light"], "max"),
    )
