"""The simplest kind of rule: a function, a threshold and an option."""

from pvwatch import Frame, Verdict, rule, verdict


@rule(
    "HotModule",
    needs=["temp_module"],
    hold="5m",
    clear_after="10m",
    summary="The modules are at {temperature:.0f} °C, above the limit of {limit:g} °C",
)
def hot_module(frame: Frame, limit: float = 75.0) -> Verdict:
    """Most modules are rated to 85 °C, and their cells run a few kelvin above the back sheet."""
    temperature = frame.mean("temp_module", "1m")
    return verdict(temperature > limit, temperature=temperature)
