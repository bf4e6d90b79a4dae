"""A rule with a window, a gate and a look at the unit's siblings."""

from collections.abc import Mapping

from pvwatch import Frame, Verdict, rule, verdict

STRONG_LIGHT = 0.6  # yr; feed-in lifts the voltage, so only now does it show how close it gets
OWN_RISE = 3.0  # V above the other inverters; more than their meters differ


def summary(values: Mapping[str, float]) -> str:
    text = (
        f"The grid voltage averages {values['voltage']:.1f} V at {values['poa_global']:.0f} W/m², "
        f"and the inverter trips at {values['trip_limit']:g} V"
    )
    if values["rise"] > OWN_RISE:
        text += f". It is {values['rise']:.1f} V above the other inverters: check its AC cable"
    return text


@rule(
    "GridVoltageHigh",
    needs=["v_ac", "yr"],
    only_if=lambda frame: frame.yr > STRONG_LIGHT,
    hold="2m",
    clear_after="15m",
    summary=summary,
)
def grid_voltage(frame: Frame, trip_limit: float = 253.0, margin: float = 3.0) -> Verdict:
    """Many European grid codes disconnect when the 10-minute mean passes 230 V + 10 %."""
    voltage = frame.mean("v_ac", "10m")
    rise = voltage - frame.siblings(voltage)
    return verdict(voltage > trip_limit - margin, voltage=voltage, rise=rise)
